"""A problem as the solvers and the checker take it: validated, and with numbers for names."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .agent import Agent
from .agents import StoredKind
from .arrays import Floats, Mask, Sparse
from .errors import InputError
from .failures.base import Failures
from .failures.composed import with_types
from .features import HasFeatures, features_of
from .limits import Limits
from .names import Node
from .objectives import (
    COVERED,
    Objective,
    amounts_by_failure,
    settled_objective,
    stated_undetected,
    undetected_impacts,
)
from .prices import Prices, approximate
from .sensor_types import SensorType
from .sites import Sites
from .values import amount, lossless, one_of, plain, whole
from .wording import option

GOALS = ("detect", "isolate")
# The features that only price sites, fix them, or weigh failures.
BASIC_FEATURES = frozenset({"costs", "require", "forbid", "importance"})


@dataclass(frozen=True, eq=False)
class ProblemData(HasFeatures):
    """A sensor on site p costs `prices` and sees `failures` up to the `order`."""

    failures: Failures
    goal: str
    order: int | None
    weight: str | None
    agent: Agent
    prices: Prices
    required: Mask
    allowed: Mask
    redundancy: int
    budget: Fraction | None
    importance: Prices  # of the failures
    objective: Objective
    limits: Limits
    undetected: Fraction | dict[int, Fraction] | None  # the impacts of unseen failures, as stated
    agents: tuple[StoredKind, ...] = ()  # as they were given. They end in the failures, or `agent`.
    read_with: tuple[tuple[str, Any], ...] = ()  # a table's, as a result stores it
    on_nodes: "ProblemData | None" = None  # with types of sensor: as stated for the nodes
    notes: tuple[str, ...] = ()  # on how it was understood
    other_options: tuple[str, ...] = ()  # those that were given, and that no field above holds

    @classmethod
    def create(
        cls,
        failures: Failures,
        *,
        goal: str,
        order: int | None,
        weight: str | None,
        agent: Agent,
        costs: Mapping[Any, Any] | None,
        require: Iterable[Node] = (),
        forbid: Iterable[Node] = (),
        redundancy: int = 0,
        budget: float | None = None,
        importance: Mapping[Any, Any] | None = None,
        objective: str = "covered",
        limits: Any = None,
        undetected: Any = None,
        sensor_types: tuple[SensorType, ...] = (),
        agents: tuple[StoredKind, ...] = (),
        read_with: tuple[tuple[str, Any], ...] = (),
        notes: Iterable[str] = (),
        other_options: Iterable[str] = (),
    ) -> "ProblemData":
        """With `sensor_types`, the `order` is the highest of theirs."""
        sites, typed = failures.sites, with_types(failures, sensor_types) if sensor_types else None
        if typed is not None:
            choices = typed.sites.on_nodes_of(require, option("require"))
            require = typed.sites.node_names(choices)
        elif isinstance(require, Mapping) and any(isinstance(v, str) for v in require.values()):
            raise InputError(f"the types in {option('require')} need {option('sensor_types')}")
        required, forbidden = (
            sites.mask(require, option("require")),
            sites.mask(forbid, option("forbid")),
        )
        if both := sites.names(required & forbidden):
            raise InputError(f"node {both[0]!r} is both required and forbidden")
        problem = cls(
            failures=failures,
            goal=one_of(option("goal"), goal, GOALS),
            order=None if order is None else whole(option("order"), order, 1),
            weight=weight,
            agent=agent,
            prices=_prices(sites, costs),
            required=required,
            allowed=~forbidden,
            redundancy=whole(option("redundancy"), redundancy, 0),
            budget=None if budget is None else amount(option("budget"), budget),
            importance=_importance(failures, importance),
            objective=settled_objective(objective, goal, redundancy, failures),
            limits=Limits.create(sites, limits),
            undetected=stated_undetected(failures, undetected),
            agents=agents,
            read_with=read_with,
            notes=tuple(notes),
            other_options=tuple(other_options),
        )
        if problem.objective.needs_impacts:
            undetected_impacts(failures, problem.undetected, problem.allowed)
        elif undetected is not None:
            raise InputError(f"{option('undetected')} goes with {option('objective', 'impact')}")
        if typed is not None:
            problem = _on_types(problem, typed, sensor_types, choices)
        if not problem.affords(problem.least_sensors):
            cost = plain(problem.prices.total(problem.least_sensors))
            raise InputError(f"the required sensors cost {cost}, over the budget of {budget}")
        return problem

    @cached_property
    def features(self) -> frozenset[str]:
        """Options by their keywords, and the goal and the objective by their names."""
        end_in_the_relation = dict.fromkeys(["order", "weight", "agent", "agents", "read_with"])
        return frozenset(self.other_options) | features_of(
            self,
            **end_in_the_relation,
            failures=self._feature_of_failures,
            on_nodes=self.counts_nodes and "sensor_types",
            goal=self.goal != "detect" and self.goal,
            prices=bool((self.prices.whole != 1).any()) and "costs",
            required=bool(self.required.any()) and "require",
            allowed=not self.allowed.all() and "forbid",
            redundancy=self.redundancy > 0 and "redundancy",
            budget=self.budget is not None and "budget",
            importance=self.has_importance and "importance",
            objective=self.objective != COVERED and self.objective.name,
            limits=len(self.limits) > 0 and "limits",
            undetected=None,  # it belongs to its objective
            notes=None,
            other_options=None,
        )

    @property
    def _feature_of_failures(self) -> str | None:
        """Topologies end in the relation, but for the pairs: each has its own "no failure"."""
        if self.failures.by_topology():
            return "topologies" if self.objective.name == "pairs" else None
        return "margin" if self.goal == "isolate" and self.failures.reals is not None else None

    @property
    def counts_nodes(self) -> bool:
        """Whether it matters that a row's sites share nodes. If not, types are only more sites."""
        return self.sites.per_node > 1 and self.redundancy > 0

    def require_only(self, handled: Set[str], who: str, advice: str = "") -> None:
        """Refuse a feature that `who` cannot handle. The limits that types bring are theirs."""
        for name in sorted(self.features - handled - (set() if self.limits.stated else {"limits"})):
            is_objective = name == self.objective.name
            asked = option("objective", name) if is_objective else option(name)
            raise InputError(f"{who} takes no {asked}{advice and '; '}{advice}")

    @property
    def sites(self) -> Sites:
        return self.failures.sites

    @property
    def depth(self) -> int:
        """How many sensors each row needs, where it has that many allowed nodes."""
        return min(self.redundancy, self.sites.size) + 1

    @property
    def costs(self) -> Floats:
        """The costs as floats in proportion, for heuristics to rank nodes by."""
        return approximate(self.prices.whole)[0]

    @property
    def is_scored(self) -> bool:
        """Whether the objective comes first and the cost second. If not, all must be covered."""
        return self.budget is not None or self.objective != COVERED

    @property
    def money(self) -> int:
        """The most that a placement can cost, in the unit of the prices."""
        total = int(self.prices.whole[self.allowed].sum())
        return total if self.budget is None else min(self.budget // self.prices.unit, total)

    @property
    def least_cost(self) -> int:
        """That of the required sites, in the unit of the prices."""
        return int(self.prices.whole[self.required].sum())

    @property
    def of_nodes(self) -> "ProblemData":
        """For the costs, and the required and forbidden nodes, as they were stated."""
        return self.on_nodes or self

    @cached_property
    def least_sensors(self) -> Mask:
        """The required sites, and the cheapest type on any other required node."""
        sensors, count = self.required.copy(), self.sites.per_node
        for node in np.flatnonzero(self.of_nodes.required).tolist() if count > 1 else ():
            own = node * count + np.flatnonzero(self.allowed[node * count :][:count])[::-1]
            sensors[own[np.argmin(self.prices.whole[own])]] = True
        return sensors

    @property
    def fullest(self) -> Mask:
        """The placement that sees the most: on each allowed node, the sensor of highest order."""
        return self.sites.one_a_node(self.allowed)

    def has_required(self, sensors: Mask) -> bool:
        has_one = np.asarray(sensors.reshape(-1, self.sites.per_node).any(axis=1))
        return not (self.required & ~sensors).any() and bool(has_one[self.of_nodes.required].all())

    def by_topology(self) -> dict[str, "ProblemData"]:
        """Each topology's own problem, if there are topologies."""
        parts, start = {}, 0
        for name, failures in self.failures.by_topology().items():
            own, undetected = range(start, start := start + len(failures)), self.undetected
            if isinstance(undetected, dict):
                undetected = {e - own.start: value for e, value in undetected.items() if e in own}
            importance = Prices(self.importance.whole[own.start : own.stop], self.importance.unit)
            parts[name] = replace(
                self, failures=failures, importance=importance, undetected=undetected
            )
        return parts

    def with_one_sensor_a_node(self, nodes: Mask | None = None) -> "ProblemData":
        """With that as a limit on these nodes, or on all, where they have a choice of types."""
        has_choice = self.allowed.reshape(-1, self.sites.per_node).sum(axis=1) > 1
        groups = _sites_of(self.sites, has_choice if nodes is None else has_choice & nodes)
        ones = np.ones(groups.shape[0], dtype=np.int64)
        return replace(self, limits=self.limits.with_groups(groups, 0 * ones, ones))

    @property
    def stored_margin(self) -> Any:
        """As a result has it: None, one number, or each site with its own."""
        if self.failures.reals is None or not (margins := self.failures.reals.margins):
            return None
        numbers = [lossless(Fraction(margin)) for margin in margins]
        return (
            numbers[0]
            if len(set(margins)) == 1
            else tuple(zip(self.sites.nodes, numbers, strict=True))
        )

    @property
    def capped(self) -> Mask:
        """The sites that a limit may keep from taking a sensor."""
        return self.limits.members(self.limits.caps(self.allowed))

    def in_full(self) -> "ProblemData":
        """The problem of covering everything, at the least cost."""
        return replace(self, budget=None, objective=COVERED, undetected=None)

    @property
    def has_importance(self) -> bool:
        return self.importance.unit != 1 or bool((self.importance.whole != 1).any())

    def require_settled(self) -> None:
        """Ask about a site that may be none, unless it has a cost, or is required or forbidden."""
        for site, question in self.failures.doubts.items():
            is_priced = self.prices.whole[site] * self.prices.unit != 1
            if self.allowed[site] and not (self.required[site] or is_priced):
                raise InputError(question)

    def affords(self, sensors: Mask) -> bool:
        return self.budget is None or self.prices.total(sensors) <= self.budget


def _on_types(
    problem: ProblemData, failures: Failures, types: tuple[SensorType, ...], choices: Mask
) -> ProblemData:
    """From the nodes to their sites. `choices` are the sites that a required node may use.

    A second sensor on a node sees nothing new, so no optimum pays for it. A limit need only rule it
    out where it would count all the same, under redundancy or a lower limit, or where it is free.
    """
    sites, count = failures.sites, len(types)
    choices = choices.reshape(-1, count)
    costs = [whole * problem.prices.unit for whole in problem.prices.whole.tolist()]
    prices = Prices.of(sites.size, dict(enumerate(c * t.price for c in costs for t in types)))
    is_installed = choices.sum(axis=1) == 1
    open_groups = _sites_of(sites, problem.required & ~is_installed)
    ones = np.ones(open_groups.shape[0], dtype=np.int64)
    typed = replace(
        problem,
        failures=failures,
        prices=prices,
        required=(choices & is_installed[:, None]).ravel(),
        allowed=np.where(problem.required[:, None], choices, problem.allowed[:, None]).ravel(),
        limits=problem.limits.on_types(count).with_groups(open_groups, ones, count * ones),
        on_nodes=problem,
    )
    in_a_lower_limit = problem.limits.members(problem.limits.least > 1)
    has_a_free_type = (prices.whole == 0).reshape(-1, count).any(axis=1)
    return typed.with_one_sensor_a_node(in_a_lower_limit | has_a_free_type | typed.counts_nodes)


def _sites_of(sites: Sites, nodes: Mask) -> Sparse:
    """A row for each of these nodes, with its sites."""
    members = np.flatnonzero(np.repeat(nodes, sites.per_node))
    starts = np.arange(0, len(members) + 1, sites.per_node)
    entries = np.ones(len(members), dtype=bool), members, starts
    return sparse.csr_array(entries, shape=(len(starts) - 1, sites.size))


def _prices(sites: Sites, costs: Mapping[Any, Any] | None) -> Prices:
    if costs is not None and not hasattr(costs, "items"):
        raise InputError(
            f"{option('costs')} must map nodes to numbers, or name a file or a node attribute"
        )
    given = {} if costs is None else sites.values(costs, option("costs"))
    exact = {p: amount(f"the cost of node {sites.nodes[p]!r}", cost) for p, cost in given.items()}
    return Prices.of(sites.size, exact)


def _importance(failures: Failures, given: Mapping[Any, Any] | None) -> Prices:
    if given is not None and not hasattr(given, "items"):
        raise InputError(
            f"{option('importance')} must map failures to numbers, or name a file or an attribute"
        )
    exact = (
        {}
        if given is None
        else amounts_by_failure(failures, given, "importance", option("importance"))
    )
    return Prices.of(len(failures), exact)
