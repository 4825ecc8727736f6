"""The two stages under a budget: the least loss, and then the least cost at that loss.

Before the first come the heuristics and the cheap bounds, in the order in which they pay off.
"""

from abc import abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import cached_property

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import BASIC_FEATURES
from linkwatch.core.results.claim import Claim
from linkwatch.greedy.heuristics import Heuristics
from linkwatch.greedy.losses import impact_loss, undetected
from linkwatch.greedy.swaps import Exchanges, greedy_placement, spent_at_random
from linkwatch.milp.cover import Cover
from linkwatch.milp.formulation import Rows, formulate
from linkwatch.milp.search import Bound, CoverSearch, Measure, Search, Stages, WholeModel
from linkwatch.milp.separation import GoalRows, SomeRows

from .bounds import ClassLoss, least_cost_of_loss, most_sensors
from .loss_rows import CoverageRows, LossRows
from .searches import CostAtLossSearch, LossSearch, SideSearches, loss_stage

_QUICK = 2 * 10**8  # readings times sensors, up to which greedy on the loss is quick
_MANY = 1000  # failures: their own rows then take long to give any bound
_UNSEEN_SECONDS = 15.0  # at most, for the bound on what stays unseen

Searches = Generator[Search, None, None]


def placement_within_limits(goal: GoalRows) -> Generator[Search, None, Mask | None]:
    """Returns one within the budget that keeps them, or None if there is none."""
    problem = goal.problem
    if problem.limits.met_by(problem.least_sensors):
        return problem.least_sensors
    search = CoverSearch.starting_from(goal, SomeRows(Rows.none(problem), True))
    search.is_enough = lambda value, bound: not bound <= problem.money < value
    yield search
    return search.sensors if search.value <= problem.money else None


@dataclass(eq=False)
class WithinBudget(Stages):
    """An objective need only give its `loss_rows`."""

    start: Mask | None = None  # a placement that keeps the budget and the limits, if one is known
    heuristic_answers: dict[str, Mask] = field(default_factory=dict, init=False)
    _best: LossSearch | None = field(default=None, init=False)
    _has_bought: bool = field(default=False, init=False)  # greedy has run to its end

    @cached_property
    @abstractmethod
    def loss_rows(self) -> LossRows: ...

    @property
    def measure(self) -> Measure:
        return Measure(self.problem.objective.name, self.loss_rows.score)

    @property
    def heuristics(self) -> tuple[str, ...]:
        """To try first, by their names. One is needed where greedy on the loss would be slow."""
        work = most_sensors(self.problem) * int(self.goal.relation.lengths.sum())
        return ("pairs",) if work > _QUICK else ()

    def searches(self) -> Searches:
        rows = self.loss_rows
        start = self.start
        if start is None and (start := (yield from placement_within_limits(self.goal))) is None:
            return
        self._best = best = LossSearch.starting_from(rows, start)
        best.measure = self.measure
        classes = ClassLoss.of(self.goal, rows.guide)
        self._try_heuristics(best, start, classes)
        with SideSearches(best, classes, is_on=not self.is_repeatable) as side:
            best.meanwhile = side.step
            if not side.has_proved:
                yield from self._open(best, classes)
            if not (best.bound.value or side.has_proved):
                yield from self._try_to_lose_nothing(best, side)
                if self.cheapest is not None:
                    return
            yield best
        cost = int(self.problem.prices.whole[best.sensors].sum())
        least_cost = cost if side.has_proved else self._least_cost(best)
        self.cheapest = cheapest = CostAtLossSearch.after(best, least_cost)
        yield cheapest
        cheapest.drop_idle_sensors()

    def claim(self) -> Claim:
        if (best := self._best) is None:
            claim = self._claim_of_cost(
                self.problem.least_sensors if self.start is None else self.start
            )
        else:
            claim = self._claim_of_cost(best.sensors, best.bound.provers)
            claim = replace(claim, score_bound=self.loss_rows.score(best.bound.value))
        return claim if self._has_bought else spent_at_random(self.problem, claim)

    def whole_model(self) -> WholeModel:
        """Its objective is the score."""
        rows, meaning = self.loss_rows, self.problem.objective.score_name.lower()
        cover, unavoidable = self._whole_cover(rows), rows.score(0)
        slacks = {f"u{k}": "no site of its row has a sensor" for k in range(cover.slack.sum())}
        unit = rows.score(1) - unavoidable
        return WholeModel(cover, unit, meaning, slacks, rows.score, unavoidable)

    def _whole_cover(self, rows: LossRows) -> Cover:
        stage = loss_stage(self.problem)
        return formulate(stage, Rows.none(self.problem), rows.soft_rows(rows.all_rows()))

    def _try_heuristics(self, best: LossSearch, start: Mask, classes: ClassLoss | None) -> None:
        """Greedy, and exchanges until none helps. The clock can only stop them."""

        def offer(sensors: Mask, value: int) -> None:
            best.offer(sensors, value)
            self.report(best, best.value, best.bound.value)

        problem, rows = self.problem, self.loss_rows
        for method in self.heuristics:
            sensors = Heuristics(problem, self.goal.relation).sensors(method)
            if problem.limits.met_by(sensors):
                self.heuristic_answers[method] = sensors
                offer(sensors, rows.loss(sensors))
                self._has_bought = True
        if rows.guide is not None:
            for sensors in greedy_placement(problem, rows.guide, start, self.deadline):
                offer(sensors, rows.loss(sensors))
        self._has_bought = True
        if rows.guide is not None:
            if classes is not None:
                best.raise_bound(classes.counting_bound(), "counting")
            exchanges = Exchanges(problem, rows.guide, self.deadline)
            for sensors, value in exchanges.descent(best.sensors):
                offer(sensors, value)

    def _open(self, best: LossSearch, classes: ClassLoss | None) -> Searches:
        """Give the search its first rows. Where much is lost for being unseen, rows bound the loss
        badly. Then the least that can stay unseen gives a better bound."""
        best.loss_rows = best.loss_rows.simplified()
        if classes is None or not (classes.counts_pairs or len(classes.weights) > _MANY):
            best.open()
            return
        problem, coverage = self.problem, undetected(self.problem, self.goal.relation)
        unseen = LossSearch.starting_from(CoverageRows(self.goal, coverage), best.sensors)

        def is_promising() -> bool:
            best.raise_bound(classes.counting_bound(unseen.bound.value), "counting")
            most = classes.counting_bound(unseen.value)
            return most > best.bound.value and 4 * most > best.value

        if is_promising():
            bought = greedy_placement(problem, coverage, problem.required, self.deadline)
            start = [best.sensors, *bought][-1]
            start = start if problem.limits.met_by(start) else best.sensors
            unseen.offer(*list(Exchanges(problem, coverage, self.deadline).descent(start))[-1])
            unseen.open()
            is_promising()
        best.open()
        if classes.counts_pairs and is_promising():
            clock = Deadline(min(_UNSEEN_SECONDS, self.deadline.remaining / 2))
            unseen.is_enough, unseen.meanwhile = lambda *_: clock.remaining < 0, best.meanwhile
            yield unseen
            is_promising()

    def _loses_nothing_just_at_the_goal(self) -> bool:
        """Whether a placement has no loss if, and only if, it meets every hard row of the goal."""
        common = BASIC_FEATURES | {"isolate", "budget", "limits", "pairs"}
        handled = [common | {"redundancy", "sensor_types", "topologies"}]
        if self.goal.relation.lengths.all():  # else the goal may have rows that no failure owns
            handled.append(common | {"margin"})
        return any(map(self.problem.uses_only, handled)) and bool(self.goal.importance.all())

    def _try_to_lose_nothing(self, best: LossSearch, side: SideSearches) -> Searches:
        """If the budget can meet the whole goal, that easier search is the answer to both stages.
        If it cannot, something is lost."""
        if not self._loses_nothing_just_at_the_goal():
            return
        problem, goal = self.problem, GoalRows(self.problem.in_full(), self.goal.relation)
        full = CoverSearch.starting_from(goal, goal.first_rows())
        if not best.value:
            full.offer(best.sensors, full.cost(best.sensors))
        full.is_enough = lambda _, bound: bound > problem.money or side.has_proved
        full.warm_starts = () if problem.limits else full.heuristic_placements()
        full.measure, full.meanwhile = Measure.of_cost(problem), side.step
        try:
            yield full
        finally:
            if full.value <= problem.money and not side.has_proved:
                self.cheapest, best.sensors, best.value = full, full.sensors, 0
        if self.cheapest is None and not side.has_proved:
            best.bound = Bound(1, full.bound.provers)

    def _least_cost(self, best: LossSearch) -> int:
        """A bound on the cost of an optimum, which mostly spares the second stage its search."""
        if not isinstance(rows := best.loss_rows, CoverageRows):
            return 0
        return least_cost_of_loss(self.problem, rows.guide, best.sensors, self.deadline)


class LeastImpact(WithinBudget):
    """The stages of the objective `impact`."""

    @cached_property
    def loss_rows(self) -> LossRows:
        return CoverageRows(self.goal, impact_loss(self.problem, self.goal.relation))
