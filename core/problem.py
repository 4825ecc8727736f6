"""One placement problem, validated: the network, the goal and the planner's options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .agent import Agent
from .arrays import Floats, Mask
from .errors import InputError
from .names import Node
from .network import Network
from .prices import Prices, approximate
from .values import amount, one_of, plain, whole

GOALS = ("detect", "isolate")
Costs = Mapping[Any, float] | str | None


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    goal: str
    order: int | None
    weight: str | None
    agent: Agent
    prices: Prices
    required: Mask
    allowed: Mask
    redundancy: int
    budget: Fraction | None

    @classmethod
    def create(
        cls,
        graph: Any,
        *,
        goal: str = "detect",
        order: int | None = None,
        model: str = "paper",
        weight: str | None = None,
        agent: Any = None,
        costs: Costs = None,
        require: Iterable[Node] = (),
        forbid: Iterable[Node] = (),
        redundancy: int = 0,
        budget: float | None = None,
    ) -> "Problem":
        network = Network.from_graph(graph, model, weight)
        required, forbidden = network.mask(require, "require"), network.mask(forbid, "forbid")
        if both := network.names(required & forbidden):
            raise InputError(f"node {both[0]!r} is both required and forbidden")
        problem = cls(
            network=network,
            goal=one_of("goal", goal, GOALS),
            order=None if order is None else whole("order", order, 1),
            weight=weight,
            agent=Agent.create(agent),
            prices=_prices(graph, network, costs),
            required=required,
            allowed=~forbidden,
            redundancy=whole("redundancy", redundancy, 0),
            budget=None if budget is None else amount("budget", budget),
        )
        if not problem.affords(required):
            cost = plain(problem.prices.total(required))
            raise InputError(f"the required sensors cost {cost}, over the budget of {budget}")
        return problem

    @property
    def reach(self) -> int:
        """The highest order that matters, counted as for single integrators.

        An agent's own dynamics multiply every order by its relative degree, which changes no
        comparison between orders. A first jump never comes later than order n.
        """
        size = self.network.size
        return size if self.order is None else min(self.order // self.agent.relative_degree, size)

    @property
    def depth(self) -> int:
        """How many sensors each row needs, where it has that many allowed nodes."""
        return min(self.redundancy, self.network.size) + 1

    @property
    def costs(self) -> Floats:
        """The costs as floats in proportion, for heuristics to rank nodes by."""
        return approximate(self.prices.whole)[0]

    @property
    def whole_budget(self) -> int | None:
        """The budget in the unit of the prices."""
        return None if self.budget is None else self.budget // self.prices.unit

    def affords(self, sensors: Mask) -> bool:
        return self.budget is None or self.prices.total(sensors) <= self.budget


def _prices(graph: Any, network: Network, costs: Costs) -> Prices:
    if isinstance(costs, str):
        name = costs
        costs = {node: data[name] for node, data in graph.nodes(data=True) if name in data}
        if not costs and network.size:
            raise InputError(f"no node has the cost attribute {name!r}")
    elif costs is not None and not hasattr(costs, "items"):
        raise InputError("costs must map nodes to numbers, or name a node attribute")
    exact = {
        network.index(node, "costs"): amount(f"the cost of node {node!r}", cost)
        for node, cost in (() if costs is None else costs.items())
    }
    return Prices.of(network.size, exact)
