"""One placement problem, validated: the network, the goal and the planner's options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Floats, Mask
from .errors import InputError
from .names import Node
from .network import Network, as_graph
from .values import as_typed, non_negative, one_of, plain, whole

GOALS = ("detect", "isolate")
# Costs too finely spaced for whole-number arithmetic are compared to this relative precision.
COST_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    goal: str
    order: int | None
    weight: str | None
    costs: Floats
    required: Mask
    allowed: Mask
    redundancy: int
    budget: float | None

    @classmethod
    def create(
        cls,
        graph: Any,
        *,
        goal: str = "detect",
        order: int | None = None,
        model: str = "paper",
        weight: str | None = None,
        costs: Mapping[Any, float] | str | None = None,
        require: Iterable[Node] = (),
        forbid: Iterable[Node] = (),
        redundancy: int = 0,
        budget: float | None = None,
    ) -> "Problem":
        graph = as_graph(graph)
        network = Network.from_graph(graph, model, weight)
        required, forbidden = network.mask(require, "require"), network.mask(forbid, "forbid")
        if both := network.names(required & forbidden):
            raise InputError(f"node {both[0]!r} is both required and forbidden")
        problem = cls(
            network=network,
            goal=one_of("goal", goal, GOALS),
            order=None if order is None else whole("order", order, 1),
            weight=weight,
            costs=_costs(graph, network, costs),
            required=required,
            allowed=~forbidden,
            redundancy=whole("redundancy", redundancy, 0),
            budget=None if budget is None else plain(non_negative("budget", budget)),
        )
        if not problem.affords(required):
            raise InputError(
                f"the required sensors cost {problem.cost(required)}, over the budget of {budget}"
            )
        return problem

    @property
    def reach(self) -> int:
        """The highest order that matters: a first jump never comes later than order n."""
        return min(self.order or self.network.size, self.network.size)

    @property
    def depth(self) -> int:
        """How many sensors each row needs, where it has that many allowed nodes."""
        return min(self.redundancy, self.network.size) + 1

    def cost(self, sensors: Mask) -> float:
        values, counts = np.unique(self.costs[sensors], return_counts=True)
        terms = zip(values.tolist(), counts.tolist(), strict=True)
        return plain(sum((as_typed(value) * count for value, count in terms), Fraction()))

    def affords(self, sensors: Mask) -> bool:
        return self.budget is None or self.cost(sensors) <= self.budget * (1 + COST_TOLERANCE)


def _costs(graph: Any, network: Network, costs: Mapping[Any, float] | str | None) -> Floats:
    if isinstance(costs, str):
        name = costs
        costs = {node: data[name] for node, data in graph.nodes(data=True) if name in data}
        if not costs and network.size:
            raise InputError(f"no node has the cost attribute {name!r}")
    elif costs is not None and not hasattr(costs, "items"):
        raise InputError("costs must map nodes to numbers, or name a node attribute")
    values = np.ones(network.size)
    for node, cost in () if costs is None else costs.items():
        values[network.index(node, "costs")] = non_negative(f"the cost of node {node!r}", cost)
    return values
