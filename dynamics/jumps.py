"""The first jump that a failure causes at each node: its order and its size."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.checker.orders import Orders
from ..core.names import Node
from ..core.network import Network
from .system import direction, system_matrix


@dataclass(frozen=True)
class Jump:
    """Derivative `order` of the node's state changes by `size` (after minus before)."""

    node: Node
    order: int
    size: float


def first_jumps(network: Network, failure: int, state: Floats) -> tuple[Jump, ...]:
    """The jump at each node that has one, for a failure that happens in `state`.

    The failure adds -w (x_j - x_i) times its direction to x', and each further derivative
    multiplies that by -L. The orders come from exact arithmetic; only the sizes are floats.
    """
    orders = next(Orders(network).far(np.array([failure]), network.size))[0]
    gap = state[network.tails[failure]] - state[network.heads[failure]]
    wave = -network.weights[failure] * gap * direction(network, failure)
    matrix, sizes = system_matrix(network), np.zeros(network.size)
    for order in range(1, int(orders.max()) + 1):
        sizes[orders == order] = wave[orders == order]
        wave = matrix @ wave
    nodes = np.flatnonzero(orders).tolist()
    return tuple(Jump(network.nodes[p], int(orders[p]), float(sizes[p])) for p in nodes)
