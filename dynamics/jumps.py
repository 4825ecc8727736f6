"""The first jump that a failure causes at each node: its order and its size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.core.checker.derive import derivation
from linkwatch.core.failures.stating import Request, failures_of
from linkwatch.core.names import Node
from linkwatch.core.relation.degree import relative_degree

from .agent_network import AgentNetwork


@dataclass(frozen=True)
class Jump:
    """The first jump in a node's derivatives.

    Attributes:
        node: where it is seen.
        order: of the derivative.
        size: the value after, less the value before. With several outputs, one for each.

    Examples:
        >>> path = linkwatch.read_network("path:2")
        >>> linkwatch.simulate(path, until=1, step=1, x0=[1, 0], fail=(1, 2), at=0).jumps
        (Jump(node=2, order=1, size=-1.0),)
    """

    node: Node
    order: int
    size: Any


def first_jumps(agents: AgentNetwork, links: list[int], state: Floats) -> dict[Node, Jump]:
    """The jump at each node that has one, if these links fail in this state.

    Derivative k jumps by -C M^(k-1) D x. The orders come from exact arithmetic; only the sizes are
    floats.
    """
    network, dynamics = agents.network, agents.dynamics
    if not links:
        return {}
    failures = failures_of(network, Request({"": network.links(links)}, agents=dynamics.mixed))
    found = derivation(failures, failures.latest).signatures(
        np.zeros(1, int), np.ones(network.size, bool)
    )
    orders = found.toarray()[0].astype(np.int64) * relative_degree(dynamics.common)
    wave, matrix = -(agents.coupling(links) @ state), agents.matrix()
    sizes = np.zeros((network.size, agents.channels))
    with np.errstate(over="ignore", invalid="ignore"):
        for order in range(1, int(orders.max()) + 1):
            sizes[orders == order] = (agents.C @ wave).reshape(sizes.shape)[orders == order]
            wave = matrix @ wave
    return {
        node: Jump(node, order, size[0] if len(size) == 1 else tuple(size))
        for node, order, size in zip(network.nodes, orders.tolist(), sizes.tolist(), strict=True)
        if order
    }
