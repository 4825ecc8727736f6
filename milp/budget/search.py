"""The searches under a budget, in the order in which they pay off."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from queue import SimpleQueue

import numpy as np

from ...core.arrays import Mask
from ...core.deadline import Deadline
from ...core.problem import PosedProblem
from ...core.processes.child import End
from ...core.processes.worker import Worker, why_no_workers
from ...core.relation.base import Relation
from ...core.relation.margins import MarginRelation
from ...greedy.loss import Loss
from ...greedy.losses import (
    ClassLoss,
    ConfusedPairs,
    Harm,
    NotSingledOut,
    loss_of,
    undetected,
)
from ...greedy.margins import AlikePairs, NotToldApart
from ...greedy.methods import heuristic_sensors
from ...greedy.spending import Exchanges, greedy_placement
from ..model.separation import RowSource
from ..objectives import Bound, CostObjective, LeastCost
from ..searcher import Searcher
from ..warm_starts import heuristic_placements
from . import tree
from .counting import counted_loss, most_sensors
from .lagrange import relax
from .loss_rows import FailureRows, HarmRows, ListedPairRows, LossRows, PairRows
from .objectives import LeastCostAtLoss, LeastLoss

_TABLED = 2 * 10**7  # readings: `covered` can do without a table of more
_QUICK = 2 * 10**8  # readings times sensors, up to which greedy on the loss is quick
_SLICE = 0.06  # seconds of exchanges between two looks at the engines
_PATIENCE = 5000  # exchanges without a gain, at least, before they are given up
_UNSEEN_SECONDS = 15.0  # at most, for the bound on what stays unseen
_FAR_MORE = 0.1  # of the failures


def loss_rows(source: RowSource) -> tuple[LossRows, Loss | None]:
    """The rows of the problem's objective, and its loss if that can guide the heuristics."""
    problem = source.problem
    is_huge = source.relation.lengths[source.representatives].sum() > _TABLED
    if problem.redundancy or (is_huge and problem.objective == "covered"):
        return FailureRows(source), None
    loss = loss_of(problem, source.relation)
    if isinstance(loss, Harm):
        return HarmRows(source, loss), loss
    if isinstance(loss, AlikePairs) and isinstance(source.relation, MarginRelation):
        return ListedPairRows(source, source.relation, loss), loss
    return (
        PairRows(source, loss) if isinstance(loss, ConfusedPairs) else FailureRows(source)
    ), loss


class BudgetSearch:
    """`best` and `costing` are valid wherever `run` is stopped, once they are not None."""

    def __init__(self, problem: PosedProblem, relation: Relation, searcher: Searcher) -> None:
        self.best: LeastLoss | None = None
        self.costing: CostObjective | None = None
        self._problem, self._relation, self._searcher = problem, relation, searcher
        self._source = RowSource(problem, relation)
        self._rows, self._loss = loss_rows(self._source)
        self._spread: Mask | None = None  # greedy's placement for `pairs`, to compare with
        self._is_cheapest = False  # the tree has proved the cost too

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
        with self._side_searches(best) as meanwhile:
            self._bound(best, meanwhile)
            if (
                not best.bound.value
                and not self._is_cheapest
                and self._pays_for_all(best, meanwhile)
            ):
                return
            self._searcher.minimise(best, meanwhile=meanwhile)
        self.costing = cheapest = LeastCostAtLoss.create(best, self._least_cost(best))
        self._searcher.minimise(cheapest)
        cheapest.drop_idle_sensors()

    def notes(self, sensors: Mask) -> tuple[str, ...]:
        """A warning if singling failures out has drawn the sensors into one corner."""
        if self._spread is None:
            return ()
        count, failures = self._relation.count, self._relation.all_failures
        self._relation.deadline = Deadline()  # the search is over
        ours, theirs = (int((count(s, failures) == 0).sum()) for s in (sensors, self._spread))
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
        is_covered = problem.objective == "covered"
        for method in ("pairs", "greedy")[: 1 + relation.is_transitive if is_covered else is_slow]:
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

    def _bound(self, best: LeastLoss, meanwhile: Callable[[], None]) -> None:
        """Open the rows. Where many pairs are confused for being unseen, rows bound them badly:
        then the least that can stay unseen gives a better bound."""
        loss, problem = self._loss, self._problem
        if (listed := best.rows.listed()) is not None:
            best.rows = HarmRows(self._source, listed)
        if not isinstance(loss, ConfusedPairs):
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
        if is_promising():
            clock = Deadline(min(_UNSEEN_SECONDS, self._relation.deadline.remaining / 2))
            self._searcher.minimise(
                unseen, lambda *_: clock.remaining < 0, meanwhile=meanwhile, quietly=True
            )
            is_promising()

    def _pays_for_all(self, best: LeastLoss, meanwhile: Callable[[], None]) -> bool:
        """If every failure counts, a budget that covers them all makes that easier search the
        whole answer, and any other loses something."""
        problem = self._problem
        if problem.objective == "impact" or not self._source.importance.all():
            return False
        if not self._relation.is_transitive and not self._relation.lengths.all():
            return False  # a margin may tell apart undetected failures, which are never covered
        full = LeastCost.create(RowSource(problem.in_full(), self._relation))
        if not best.value:
            full.offer(best.sensors, full.price(best.sensors))
        try:
            self._searcher.minimise(
                full,
                lambda _, bound: bound > problem.money or self._is_cheapest,
                () if problem.limits else heuristic_placements(full),
                meanwhile,
            )
        finally:
            if full.value <= problem.money and not self._is_cheapest:
                self.costing, best.sensors, best.value = full, full.sensors, 0
        if self.costing is None and not self._is_cheapest:
            best.raise_bound(Bound(1, full.bound.provers))
        return self.costing is not None

    def _least_cost(self, best: LeastLoss) -> int:
        """A bound on the cost of an optimum, which mostly spares the second search."""
        problem, cost = self._problem, int(best.prices[best.sensors].sum())
        if self._is_cheapest:
            return cost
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

    @contextlib.contextmanager
    def _side_searches(self, best: LeastLoss) -> Iterator[Callable[[], None]]:
        """Gives a function to call while the engines work. It tries exchanges, and hears from the
        tree. With a named solver there are neither, so that its answer depends on no timing."""
        problem, loss = self._problem, self._loss
        if loss is None or self._searcher.repeatable:
            yield lambda: None
            return
        mail: SimpleQueue[list[int] | End] = SimpleQueue()
        worker = Worker(f"{tree.__name__}:search_compiled")
        exchanges = self._exchanging(best, loss)

        def meanwhile() -> None:
            while not mail.empty():
                self._hear(best, mail.get())
            if best.bound.value < best.value:
                next(exchanges, None)

        try:
            if isinstance(loss, ClassLoss) and len(loss.members):
                if (size := tree.tree_size(problem, loss)) == "tiny":
                    tree.search_here(tree.plant(problem, loss, best.sensors), mail.put)
                    mail.put(End())
                    meanwhile()
                elif size and best.bound.value < best.value and not why_no_workers():
                    worker.call((tree.plant(problem, loss, best.sensors),), mail.put)
            yield meanwhile
        finally:
            worker.stop()

    def _hear(self, best: LeastLoss, message: list[int] | End) -> None:
        if not isinstance(message, End):
            required = self._problem.required
            self._offer(best, required | np.isin(np.arange(len(required)), message))
        elif message.error is None:
            best.bound, self._is_cheapest = Bound(best.value, frozenset(["enumeration"])), True

    def _exchanging(self, best: LeastLoss, loss: Loss) -> Iterator[None]:
        """Each step is a slice of time. The first is empty, as most searches end at once."""
        clock, last_gain = Deadline(0), 0
        for trial, (sensors, value) in enumerate(
            Exchanges(self._problem, loss).search(best.sensors)
        ):
            if value < best.value:
                best.offer(sensors, value)
                last_gain = trial
            if trial > 2 * last_gain + _PATIENCE:
                return
            if clock.remaining <= 0:
                yield
                clock = Deadline(_SLICE)
