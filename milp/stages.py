"""The stages of each kind of problem. Each objective has one class, here or in `budget/`."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.names import json_text
from linkwatch.core.objectives import entry_for
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.relation.build import KINDS
from linkwatch.core.relation.degree import reach_of, relative_degree
from linkwatch.core.results.claim import Claim
from linkwatch.greedy.losses import ConfusedPairs, NotSingledOut, undetected

from .budget.loss_rows import CoverageRows, FailureRows, LossRows, PairRows
from .budget.within_budget import LeastImpact, WithinBudget
from .budget.worst_case import LeastWorst
from .formulation import Stage, formulate
from .search import CoverSearch, Measure, Search, Stages, WholeModel
from .separation import ONE_SENSOR_A_ROW, GoalRows

_LARGE = 3000  # sites
_FIRST_PLACEMENT_GRACE = 1.0  # seconds: better a little late than "every site"
_LOW_ORDERS = (1, 2, 3)
_TABLED = 2 * 10**7  # readings: `covered` can do without a table of more
_FAR_MORE = 0.1  # of the failures


def stages_of(problem: ProblemData) -> type[Stages]:
    if not problem.is_scored:
        return LeastCost
    by_objective: dict[str, type[Stages]] = {
        "covered": MostCovered,
        "pairs": FewestPairs,
        "impact": LeastImpact,
        "worst": LeastWorst,
    }
    return entry_for(problem.objective, by_objective, "the exact method")


@dataclass(eq=False)
class LeastCost(Stages):
    """With no budget there is one stage, and every row is hard."""

    _head_starts: list[Mask] = field(default_factory=list, init=False)

    def searches(self) -> Generator[Search, None, None]:
        problem = self.problem
        if problem.sites.size >= _LARGE:
            self.deadline.grace = _FIRST_PLACEMENT_GRACE
            for sensors in _low_order_placements(problem, self.deadline):
                self.deadline.grace = 0
                self._head_starts.append(sensors)
        search = CoverSearch.starting_from(self.goal, self.goal.first_rows())
        if problem.limits.met_by(first := self._first_placement):
            search.offer(first, search.cost(first))
        search.measure, search.warm_starts = Measure.of_cost(problem), search.heuristic_placements()
        try:
            yield search
        finally:
            self.cheapest = search if search.has_placement else None

    def claim(self) -> Claim:
        return self._claim_of_cost(self._first_placement)

    def whole_model(self) -> WholeModel:
        problem = self.problem
        stage = Stage(problem, problem.prices.whole, problem.required)
        return WholeModel(formulate(stage, self.goal.all_rows()), problem.prices.unit, "cost", {})

    @property
    def _first_placement(self) -> Mask:
        return min([self.problem.fullest, *self._head_starts], key=self.problem.prices.total)


def _low_order_placements(problem: ProblemData, deadline: Deadline) -> Iterator[Mask]:
    """Greedy placements for the lowest order limits, if time is too short for the real relation.

    Such a placement serves at a higher limit too, provided that the low one already sees every
    failure, and tells apart all that could ever be told apart.
    """
    size, reach = problem.sites.size, reach_of(problem)
    watchers = min(size, 4 ** min(reach + 2, 20))  # of one failure, roughly
    needed = watchers * len(problem.failures) * KINDS[problem.failures.kind].seconds_per_entry
    if deadline.remaining > needed or not problem.uses_only(BASIC_FEATURES | {"isolate"}):
        return
    for order in [order for order in _LOW_ORDERS if order < reach]:
        goal = GoalRows.of(replace(problem, order=order * relative_degree(problem.agent)), deadline)
        most_groups = len(np.unique(goal.relation.stand_ins))
        tells_enough = not goal.isolates or len(goal.representatives) == most_groups
        if goal.relation.lengths.all() and tells_enough:
            search = CoverSearch.starting_from(goal, goal.first_rows(with_pairs=False))
            yield search.separate(goal.forced, deadline).sensors


class FewestPairs(WithinBudget):
    """The stages of the objective `pairs`."""

    @cached_property
    def loss_rows(self) -> LossRows:
        return PairRows(self.goal, ConfusedPairs(self.problem, self.goal.relation))


class MostCovered(WithinBudget):
    """The stages of the objective `covered`.

    Its loss is the importance that is left uncovered, of the failures that some site sees.
    """

    @cached_property
    def loss_rows(self) -> LossRows:
        goal, problem, relation = self.goal, self.problem, self.goal.relation
        is_huge = relation.lengths[goal.representatives].sum() > _TABLED
        if is_huge or not problem.uses_only(ONE_SENSOR_A_ROW | {"budget"}):
            return FailureRows(goal, None)
        if goal.isolates:
            return FailureRows(goal, NotSingledOut(problem, relation))
        return CoverageRows(goal, undetected(problem, relation))

    @property
    def measure(self) -> Measure:
        return Measure("uncovered", lambda loss: loss * self.problem.importance.unit)

    @property
    def heuristics(self) -> tuple[str, ...]:
        """They aim at this objective. The paper's is quick only with these features."""
        is_quick = self.problem.uses_only(
            BASIC_FEATURES | {"isolate", "budget", "limits", "redundancy", "sensor_types"}
        )
        return ("pairs", "greedy") if is_quick else ("pairs",)

    def whole_model(self) -> WholeModel:
        """With a slack for each failure, so that a user can insist on one."""
        rows, name = FailureRows(self.goal, None), self.problem.failures.name
        slacks = {
            f"u{e}": f"give up {json_text(name(e))}" for e in self.goal.representatives.tolist()
        }
        meaning = "importance left uncovered, of the failures that some site sees"
        unit = self.problem.importance.unit
        return WholeModel(self._whole_cover(rows), unit, meaning, slacks, rows.score)

    def claim(self) -> Claim:
        """With a warning if singling failures out has drawn the sensors into one corner."""
        claim, spread = super().claim(), self.heuristic_answers.get("pairs")
        if claim.sensors is None or spread is None or not self.goal.isolates:
            return claim
        if self.loss_rows.guide is None:  # counting could take long
            return claim
        relation, failures = self.goal.relation, self.goal.relation.all_failures
        relation.deadline = Deadline()  # the search's own may have passed
        ours, theirs = (
            int((relation.count(each, failures) == 0).sum()) for each in (claim.sensors, spread)
        )
        if ours - theirs < max(_FAR_MORE * len(failures), 3):
            return claim
        note = (
            f"to single failures out, these sensors leave {ours:,} unseen; a placement for the "
            f"objective `pairs` leaves only {theirs:,}"
        )
        return replace(claim, notes=(*claim.notes, note))
