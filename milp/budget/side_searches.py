"""What searches for a better placement while the engines work on the rows."""

from collections.abc import Iterator
from queue import SimpleQueue

import numpy as np

from ...core.deadline import Deadline
from ...core.processes.child import End
from ...core.processes.worker import Worker, why_no_workers
from ...greedy.classes import ClassLoss
from ...greedy.loss import Loss
from ...greedy.spending import Exchanges
from ..objectives import Bound
from . import tree
from .objectives import LeastLoss

_SLICE = 0.06  # seconds of exchanges between two looks at the engines
_PATIENCE = 5000  # exchanges without a gain, at least, before they are given up


class SideSearches:
    """Exchanges in this process, and the tree here or in a worker. With no loss there are neither.

    Use it in a `with` block, and call `step` often.
    """

    def __init__(self, best: LeastLoss, loss: Loss | None) -> None:
        self.has_proved = False  # the tree has ended, which proves the loss and the cost
        self._best, self._loss, self._problem = best, loss, best.source.problem
        self._mail: SimpleQueue[list[int] | End] = SimpleQueue()
        self._worker = Worker(f"{tree.__name__}:search_compiled")
        self._slices = iter(()) if loss is None else self._exchanging(loss)

    def __enter__(self) -> "SideSearches":
        problem, loss, best = self._problem, self._loss, self._best
        if isinstance(loss, ClassLoss) and len(loss.members):
            if (size := tree.tree_size(problem, loss)) == "tiny":
                tree.search_here(tree.plant(problem, loss, best.sensors), self._hear)
                self._hear(End())
            elif size and best.bound.value < best.value and not why_no_workers():
                self._worker.call((tree.plant(problem, loss, best.sensors),), self._mail.put)
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.stop()

    def step(self) -> None:
        while not self._mail.empty():
            self._hear(self._mail.get())
        if self._best.bound.value < self._best.value:
            next(self._slices, None)

    def _hear(self, message: list[int] | End) -> None:
        best, required = self._best, self._problem.required
        if not isinstance(message, End):
            sensors = required | np.isin(np.arange(len(required)), message)
            best.offer(sensors, best.rows.loss(sensors))
        elif message.error is None:
            best.bound, self.has_proved = Bound(best.value, frozenset(["enumeration"])), True

    def _exchanging(self, loss: Loss) -> Iterator[None]:
        """Each step is a slice of time. The first is empty, as most searches end at once."""
        best, clock, last_gain = self._best, Deadline(0), 0
        trials = Exchanges(self._problem, loss).search(best.sensors)
        for trial, (sensors, value) in enumerate(trials):
            if value < best.value:
                best.offer(sensors, value)
                last_gain = trial
            if trial > 2 * last_gain + _PATIENCE:
                return
            if clock.remaining <= 0:
                yield
                clock = Deadline(_SLICE)
