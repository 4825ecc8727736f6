"""A problem as the solvers and the checker take it: validated, and with numbers for names."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from .agent import Agent
from .arrays import Floats, Mask
from .errors import InputError
from .failures.base import Failures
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
from .sites import Sites
from .values import amount, lossless, one_of, plain, whole
from .wording import option

GOALS = ("detect", "isolate")
# The features that only price sites, fix them, or weigh failures.
BASIC_FEATURES = frozenset({"costs", "require", "forbid", "importance"})


@dataclass(frozen=True, eq=False)
class PosedProblem(HasFeatures):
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
        notes: Iterable[str] = (),
        other_options: Iterable[str] = (),
    ) -> "PosedProblem":
        sites = failures.sites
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
            notes=tuple(notes),
            other_options=tuple(other_options),
        )
        if problem.objective.needs_impacts:
            undetected_impacts(failures, problem.undetected, problem.allowed)
        elif undetected is not None:
            raise InputError(f"{option('undetected')} goes with {option('objective', 'impact')}")
        if not problem.affords(required):
            cost = plain(problem.prices.total(required))
            raise InputError(f"the required sensors cost {cost}, over the budget of {budget}")
        return problem

    @cached_property
    def features(self) -> frozenset[str]:
        """Options by their keywords, and the goal and the objective by their names."""
        end_in_the_relation = dict.fromkeys(["order", "weight", "agent"])
        return frozenset(self.other_options) | features_of(
            self,
            **end_in_the_relation,
            failures=self.goal == "isolate" and self.failures.reals is not None and "margin",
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

    def require_only(self, handled: Set[str], who: str, advice: str = "") -> None:
        """Refuse a feature that `who` cannot handle."""
        for name in sorted(self.features - handled):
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

    def in_full(self) -> "PosedProblem":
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
