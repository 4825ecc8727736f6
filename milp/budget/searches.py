"""The searches of a budget's two stages, and those that work beside the engines in the first."""

from collections.abc import Iterator
from dataclasses import dataclass
from queue import SimpleQueue

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import ProblemData
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Worker, why_no_workers
from linkwatch.greedy.losses import Loss
from linkwatch.greedy.swaps import Exchanges
from linkwatch.milp.formulation import Rows, SoftRows, Stage
from linkwatch.milp.search import Bound, Candidate, CostSearch, Measure, Search
from linkwatch.milp.separation import SomeRows

from . import tree
from .bounds import ClassLoss
from .loss_rows import LossRows

_SLICE = 0.06  # seconds of exchanges between two looks at the engines
_PATIENCE = 5000  # exchanges without a gain, at least, before they are given up


def loss_stage(problem: ProblemData) -> Stage:
    return Stage(problem, problem.prices.whole, problem.required, minimises_loss=True)


@dataclass(eq=False)
class _SoftSearch(Search):
    """A search whose rows are all soft."""

    loss_rows: LossRows

    @property
    def hard_rows(self) -> Rows:
        return Rows.none(self.stage.problem)

    @property
    def soft_rows(self) -> SoftRows:
        return self.loss_rows.soft_rows(self.rows)

    def cheap_rows(self, effort: int) -> SomeRows | None:
        return self.loss_rows.cheap_rows(effort)

    def _sensors_and_rows(self, solution: Mask) -> tuple[Mask, Rows]:
        """With any rows that the solution neither meets nor pays for."""
        allowed = self.stage.problem.allowed
        sensors, slacks = solution[: len(allowed)] & allowed, solution[len(allowed) :]
        if self.has_all_rows:
            return sensors, self.rows
        return sensors, self.rows + self.loss_rows.violated(self.rows, sensors, slacks)


class LossSearch(_SoftSearch):
    """The first stage: lose as little as the budget allows."""

    @classmethod
    def starting_from(cls, loss_rows: LossRows, start: Mask) -> "LossSearch":
        """It has no rows until `open` is called."""
        goal, value = loss_rows.goal, loss_rows.loss(start)
        stage, rows = loss_stage(goal.problem), Rows.none(goal.problem)
        return cls(goal, stage, rows, False, start, value, Bound(0), loss_rows)

    def open(self) -> None:
        (self.rows, self.has_all_rows), bound = self.loss_rows.first_rows(self.sensors)
        self.raise_bound(bound, "lp")

    def separate(self, solution: Mask, deadline: Deadline) -> Candidate:
        sensors, rows = self._sensors_and_rows(solution)
        return Candidate(sensors, self.loss_rows.loss(sensors), rows)

    def offer(self, sensors: Mask, value: int) -> None:
        """Of equal losses, the cheaper stays."""
        prices = self.stage.prices
        if value < self.value or prices[sensors].sum() <= prices[self.sensors].sum():
            super().offer(sensors, value)


class CostAtLossSearch(_SoftSearch, CostSearch):
    """The second stage: lose no more than the first did, as cheaply as possible."""

    @classmethod
    def after(cls, best: LossSearch, least_cost: int) -> "CostAtLossSearch":
        problem, prices = best.stage.problem, best.stage.prices
        return cls(
            goal=best.goal,
            stage=Stage(problem, prices, problem.required, most_loss=best.value),
            rows=best.rows,
            has_all_rows=best.has_all_rows,
            sensors=best.sensors,
            value=int(prices[best.sensors].sum()),
            bound=Bound(max(least_cost, problem.least_cost)),
            loss_rows=best.loss_rows,
            measure=Measure.of_cost(problem),
        )

    def separate(self, solution: Mask, deadline: Deadline) -> Candidate:
        sensors, rows = self._sensors_and_rows(solution)
        if not self.accepts(sensors):
            return Candidate(self.sensors, self.value, rows)
        return Candidate(sensors, self.cost(sensors), rows)

    def accepts(self, sensors: Mask) -> bool:
        keeps_limits = self.stage.problem.limits.met_by(sensors)
        return keeps_limits and self.loss_rows.loss(sensors) <= self.stage.most_loss

    def menders(self, sensors: Mask) -> Mask:
        """None, since a soft row gives no hint."""
        return np.zeros_like(sensors)

    def drop_idle_sensors(self) -> None:
        for site in np.flatnonzero(self.sensors & (self.stage.prices == 0) & ~self.stage.fixed):
            fewer = self.sensors.copy()
            fewer[site] = False
            if self.accepts(fewer):
                self.sensors = fewer


class SideSearches:
    """Exchanges in this process, and the tree here or in a worker. What they find depends on
    timing.

    Use it in a `with` block, and call `step` often.
    """

    def __init__(self, best: LossSearch, classes: ClassLoss | None, is_on: bool = True) -> None:
        self.has_proved = False  # the tree has ended, which proves the loss and the cost
        self._best, self._classes = best, classes if is_on else None
        self._mail: SimpleQueue[list[int] | End] = SimpleQueue()
        self._worker = Worker(f"{tree.__name__}:search_compiled")
        guide = best.loss_rows.guide
        self._slices = self._exchanging(guide) if is_on and guide is not None else iter(())

    def __enter__(self) -> "SideSearches":
        classes, best = self._classes, self._best
        if classes is not None:
            if (size := tree.tree_size(classes)) == "tiny":
                tree.search_here(tree.initial_state(classes, best.sensors), self._receive)
                self._receive(End())
            elif size and best.bound.value < best.value and not why_no_workers():
                self._worker.call((tree.initial_state(classes, best.sensors),), self._mail.put)
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.stop()

    def step(self) -> None:
        while not self._mail.empty():
            self._receive(self._mail.get())
        if self._best.bound.value < self._best.value:
            next(self._slices, None)

    def _receive(self, message: list[int] | End) -> None:
        best, required = self._best, self._best.stage.fixed
        if not isinstance(message, End):
            sensors = required | np.isin(np.arange(len(required)), message)
            best.offer(sensors, best.loss_rows.loss(sensors))
        elif message.error is None:
            best.bound, self.has_proved = Bound(best.value, frozenset(["enumeration"])), True

    def _exchanging(self, loss: Loss) -> Iterator[None]:
        """Each step is a slice of time. The first is empty, as most searches end at once."""
        best, clock, last_gain = self._best, Deadline(0), 0
        deadline = best.loss_rows.goal.relation.deadline
        trials = Exchanges(best.stage.problem, loss, deadline).search(best.sensors)
        for trial, (sensors, value) in enumerate(trials):
            if value < best.value:
                best.offer(sensors, value)
                last_gain = trial
            if trial > 2 * last_gain + _PATIENCE:
                return
            if clock.remaining <= 0:
                yield
                clock = Deadline(_SLICE)
