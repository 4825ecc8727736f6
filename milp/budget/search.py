"""The searches under a budget, in the order in which they pay off."""

import copy
from dataclasses import replace
from fractions import Fraction

from ...core.arrays import Mask
from ...core.deadline import Deadline
from ...core.problem import BASIC_FEATURES, PosedProblem
from ...core.relation.base import Relation
from ...core.relation.margins import MarginRelation
from ...greedy.classes import ClassLoss, ConfusedPairs, NotSingledOut
from ...greedy.harm import Harm, undetected
from ...greedy.loss import Loss
from ...greedy.losses import loss_of
from ...greedy.margins import AlikePairs, NotToldApart
from ...greedy.methods import heuristic_sensors
from ...greedy.spending import Exchanges, greedy_placement
from ..objectives import Bound, CostObjective, LeastCost
from ..searcher import Searcher
from ..separation import RowSource
from ..warm_starts import heuristic_placements
from .counting import counted_loss, most_sensors
from .harm_rows import HarmRows
from .lagrange import relax
from .loss_rows import FailureRows, LossRows
from .objectives import LeastCostAtLoss, LeastLoss
from .pair_rows import ListedPairRows, PairRows
from .side_searches import SideSearches

_TABLED = 2 * 10**7  # readings: `covered` can do without a table of more
_QUICK = 2 * 10**8  # readings times sensors, up to which greedy on the loss is quick
_MANY = 1000  # failures: the rows of `covered` then take long to give any bound
_UNSEEN_SECONDS = 15.0  # at most, for the bound on what stays unseen
_FAR_MORE = 0.1  # of the failures


def loss_rows(source: RowSource) -> tuple[LossRows, Loss | None]:
    """The rows of the problem's objective, and its loss if that can guide the heuristics."""
    problem = source.problem
    is_huge = source.relation.lengths[source.representatives].sum() > _TABLED
    if problem.redundancy or (is_huge and problem.objective.name == "covered"):
        return FailureRows(source), None
    loss = loss_of(problem, source.relation)
    if isinstance(loss, Harm):
        return HarmRows(source, loss), loss
    if isinstance(loss, AlikePairs) and isinstance(source.relation, MarginRelation):
        return ListedPairRows(source, source.relation, loss), loss
    if isinstance(loss, ConfusedPairs):
        return PairRows(source, loss), loss
    return FailureRows(source), loss


class BudgetSearch:
    """`best` and `costing` are valid wherever `run` is stopped, once they are not None."""

    def __init__(self, problem: PosedProblem, relation: Relation, searcher: Searcher) -> None:
        self.best: LeastLoss | None = None
        self.costing: CostObjective | None = None
        self._problem, self._relation, self._searcher = problem, relation, searcher
        self._source = RowSource(problem, relation)
        self._rows, self._loss = loss_rows(self._source)
        self._spread: Mask | None = None  # greedy's placement for `pairs`, to compare with

    def score(self, loss: int) -> Fraction:
        if self._loss is not None:
            return self._loss.score(loss)
        return (int(self._source.importance.sum()) - loss) * self._problem.importance.unit

    def run(self) -> None:
        """It leaves `best` None if no placement within the budget keeps the limits."""
        if (start := self._within_limits()) is None:
            return
        self.best = best = LeastLoss.create(self._rows, start)
        self._try_heuristics(best, start)
        # A named solver's answer must depend on no timing.
        with SideSearches(best, None if self._searcher.repeatable else self._loss) as side:
            if not side.has_proved:
                self._open(best, side)
            if not (best.bound.value or side.has_proved) and self._pays_for_all(best, side):
                return
            self._searcher.minimise(best, meanwhile=side.step)
        cost = int(best.prices[best.sensors].sum())
        least_cost = cost if side.has_proved else self._least_cost(best, cost)
        self.costing = cheapest = LeastCostAtLoss.create(best, least_cost)
        self._searcher.minimise(cheapest)
        cheapest.drop_idle_sensors()

    def notes(self, sensors: Mask) -> tuple[str, ...]:
        """A warning if singling failures out has drawn the sensors into one corner."""
        if self._spread is None:
            return ()
        relation, failures = copy.copy(self._relation), self._relation.all_failures
        relation.deadline = Deadline()  # the search's own may have passed
        ours, theirs = (
            int((relation.count(each, failures) == 0).sum()) for each in (sensors, self._spread)
        )
        if ours - theirs < max(_FAR_MORE * len(failures), 3):
            return ()
        return (
            f"to single failures out, these sensors leave {ours:,} unseen; a placement for the "
            f"objective `pairs` leaves only {theirs:,}",
        )

    def _within_limits(self) -> Mask | None:
        problem, source = self._problem, self._source
        if problem.limits.met_by(problem.required):
            return problem.required
        least = LeastCost.of_rows(source, source.detection_rows(source.representatives[:0]), True)
        self._searcher.minimise(
            least, lambda value, bound: not bound <= problem.money < value, quietly=True
        )
        return least.sensors if least.value <= problem.money else None

    def _try_heuristics(self, best: LeastLoss, start: Mask) -> None:
        """Greedy, and exchanges until none helps. Nothing here depends on the clock."""
        problem, relation, loss = self._problem, self._relation, self._loss
        is_slow = most_sensors(problem) * int(relation.lengths.sum()) > _QUICK
        methods = ["pairs"] if is_slow or problem.objective.name == "covered" else []
        if (
            problem.objective.name == "covered" and relation.is_transitive
        ):  # under a margin it is slow
            methods.append("greedy")
        for method in methods:
            if problem.limits.met_by(sensors := heuristic_sensors(problem, relation, method)):
                self._offer(best, sensors)
                if isinstance(loss, NotSingledOut | NotToldApart) and method == "pairs":
                    self._spread = sensors
        if loss is not None:
            for sensors in greedy_placement(problem, loss, start):
                self._offer(best, sensors, loss.of(sensors))
            if isinstance(loss, ClassLoss):
                best.raise_bound(Bound(counted_loss(problem, loss), frozenset(["counting"])))
            for sensors, value in Exchanges(problem, loss).descent(best.sensors):
                self._offer(best, sensors, value)

    def _offer(self, best: LeastLoss, sensors: Mask, value: int | None = None) -> None:
        best.offer(sensors, self._rows.loss(sensors) if value is None else value)
        self._searcher.report(best, best.value, best.bound.value)

    def _open(self, best: LeastLoss, side: SideSearches) -> None:
        """Open the rows. Where many pairs are confused for being unseen, rows bound them badly:
        then the least that can stay unseen gives a better bound."""
        loss, problem = self._loss, self._problem
        if (listed := best.rows.listed()) is not None:
            best.rows = HarmRows(self._source, listed)
        is_pairs = isinstance(loss, ConfusedPairs)
        if not isinstance(loss, ClassLoss) or not (is_pairs or len(loss.members) > _MANY):
            best.open()
            return
        harm = undetected(problem, self._relation)
        unseen = LeastLoss.create(HarmRows(self._source, harm), best.sensors)

        def is_promising() -> bool:
            counted = counted_loss(problem, loss, unseen.bound.value)
            best.raise_bound(Bound(counted, frozenset(["counting"])))
            most = counted_loss(problem, loss, unseen.value)
            return most > best.bound.value and 4 * most > best.value

        if is_promising():
            start = [best.sensors, *greedy_placement(problem, harm, problem.required)][-1]
            start = start if problem.limits.met_by(start) else best.sensors
            unseen.offer(*list(Exchanges(problem, harm).descent(start))[-1])
            unseen.open()
            is_promising()
        best.open()
        if is_pairs and is_promising():
            clock = Deadline(min(_UNSEEN_SECONDS, self._relation.deadline.remaining / 2))
            self._searcher.minimise(
                unseen, lambda *_: clock.remaining < 0, meanwhile=side.step, quietly=True
            )
            is_promising()

    def _pays_for_all(self, best: LeastLoss, side: SideSearches) -> bool:
        """If every failure counts, a budget that covers them all makes that easier search the
        whole answer, and any other loses something."""
        problem = self._problem
        same_rows = BASIC_FEATURES | {"isolate", "budget", "limits", "pairs"}
        if not any(problem.uses_only(same_rows | {one}) for one in ("redundancy", "margin")):
            return False
        if not self._source.importance.all():
            return False
        if not self._relation.is_transitive and not self._relation.lengths.all():
            return False  # a margin may tell apart undetected failures, which are never covered
        full = LeastCost.create(RowSource(problem.in_full(), self._relation))
        if not best.value:
            full.offer(best.sensors, full.price(best.sensors))
        try:
            self._searcher.minimise(
                full,
                lambda _, bound: bound > problem.money or side.has_proved,
                () if problem.limits else heuristic_placements(full),
                side.step,
            )
        finally:
            if full.value <= problem.money and not side.has_proved:
                self.costing, best.sensors, best.value = full, full.sensors, 0
        if self.costing is None and not side.has_proved:
            best.raise_bound(Bound(1, full.bound.provers))
        return self.costing is not None

    def _least_cost(self, best: LeastLoss, cost: int) -> int:
        """A bound on the cost of an optimum, which mostly spares the second search."""
        problem = self._problem
        if not isinstance(best.rows, HarmRows) or not (best.sensors & ~problem.required).any():
            return 0
        # In maximum coverage some site lowers any loss but 0, so no optimum can afford it.
        dearest = int(best.prices[problem.allowed & ~problem.required].max())
        least = problem.money + 1 - dearest if best.value and not problem.capped.any() else 0
        poorer = replace(problem, budget=(cost - 1) * problem.prices.unit)
        if least < cost and poorer.affords(problem.required):
            idle, deadline = problem.required, self._relation.deadline
            known = [idle, *greedy_placement(poorer, best.rows.harm, idle)][-1]
            if relax(poorer, best.rows.harm, known, deadline).bound > best.value:
                return cost
        return least
