"""The first jump that a failure causes at each node: its order and its size."""

from dataclasses import dataclass

import numpy as np

from ..core.agent import Agent
from ..core.arrays import Floats
from ..core.checker.derive import derivation
from ..core.failures.links import LinkFailures
from ..core.matrices import laplacian
from ..core.names import Node
from ..core.network import Network
from ..core.relation.degree import relative_degree


@dataclass(frozen=True)
class Jump:
    """The first jump in a node's derivatives.

    Attributes:
        node: where it is seen.
        order: of the derivative.
        size: the value after, less the value before.

    Examples:
        >>> path = linkwatch.read_network("path:2")
        >>> linkwatch.simulate(path, until=1, step=1, x0=[1, 0], fail=(1, 2), at=0).jumps
        (Jump(node=2, order=1, size=-1.0),)
    """

    node: Node
    order: int
    size: float


def first_jumps(network: Network, agent: Agent, failure: int, outputs: Floats) -> tuple[Jump, ...]:
    """The jump at each node that has one, for a failure that happens at these `outputs`.

    The failure takes w (y_j - y_i) from the input of its head. Each agent on the way delays that
    by its relative degree r and scales it by C A^(r-1) B, and each link passes it on through -L.
    The orders come from exact arithmetic; only the sizes are floats.
    """
    everywhere = np.ones(network.size, dtype=bool)
    orders = derivation(LinkFailures(network), network.size)
    hops = orders.signatures(np.array([failure]), everywhere).toarray()[0]
    tail, head, degree = network.tails[failure], network.heads[failure], relative_degree(agent)
    scale = agent.C @ np.linalg.matrix_power(agent.A, degree - 1) @ agent.B
    wave, sizes = np.zeros(network.size), np.zeros(network.size)
    wave[head] = -scale * network.weights[failure] * (outputs[tail] - outputs[head])
    wave[tail] = -wave[head] if network.model == "two-way" else 0
    step = -scale * laplacian(network, network.weights)
    for hop in range(1, int(hops.max()) + 1):
        sizes[hops == hop] = wave[hops == hop]
        wave = step @ wave
    nodes = np.flatnonzero(hops).tolist()
    return tuple(Jump(network.nodes[p], degree * int(hops[p]), float(sizes[p])) for p in nodes)
