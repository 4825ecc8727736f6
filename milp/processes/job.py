"""What passes between the solver and an engine. Free of NumPy, so that a child starts quickly."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol


@dataclass(frozen=True)
class Job:
    """A `Cover` in plain Python. Its optimum is known to be at most `ceiling`."""

    starts: "array[int]"
    columns: "array[int]"
    need: list[int]
    costs: list[int]
    waiver: list[bool]
    sizes: list[int]
    capacity: int | None
    ceiling: int
    start: list[int] | None = None  # the best choice so far, for the local search
    attempt: int = 0
    seconds: float = math.inf

    def rows(self) -> Iterator[list[int]]:
        return (self.columns[start:stop].tolist() for start, stop in pairwise(self.starts))

    def terms(self) -> Iterator[tuple[list[int], list[int], int]]:
        """Each row as (columns, coefficients, right-hand side) of a >= constraint."""
        for row, need in zip(self.rows(), self.need, strict=True):
            yield row, [need if self.waiver[column] else 1 for column in row], need

    @property
    def unit(self) -> float:
        """The cost that a floating-point engine counts as 1, to keep its numbers moderate."""
        return max(1.0, self.ceiling / 1e7)

    def objective(self) -> list[float]:
        """The costs in units. A column dearer than the ceiling is never chosen, so it is capped."""
        return [min(cost, 2 * self.ceiling + 1) / self.unit for cost in self.costs]

    def knapsack(self, capacity: int) -> tuple[list[float], float]:
        """The sizes and the capacity, scaled and capped in the same way."""
        unit = max(1.0, capacity / 1e6)
        return [min(size, 2 * capacity + 1) / unit for size in self.sizes], capacity / unit

    def bound(self, value: float) -> int:
        """A floating-point bound in units as a whole cost, with room for rounding error."""
        if not math.isfinite(value):
            return 0
        return max(math.ceil((value - 1e-6 * (1 + abs(value))) * self.unit), 0)


@dataclass(frozen=True)
class News:
    """One report from an engine. Nothing in it is believed until the solver has tested it."""

    chosen: list[int] | None = None
    bound: int = 0
    optimal: bool = False


class Engine(Protocol):
    """An engine takes a job and reports what it finds, as it finds it."""

    def __call__(self, job: Job, report: "Report") -> None: ...


class Report(Protocol):
    def __call__(self, news: News, /) -> None: ...
