"""The one kind of integer program that every problem here becomes."""

from array import array
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask, Sparse, row_lengths
from ...core.prices import summable
from .job import Job


@dataclass(frozen=True, eq=False)
class Cover:
    """Choose columns of least total cost so that row r holds need[r] of them.

    Under a budget some columns are *slack*: choosing one gives a failure up, which satisfies its
    rows outright. The chosen columns' `sizes` must then fit in `capacity`.
    """

    rows: Sparse
    need: Ints
    costs: Ints
    slack: Mask
    sizes: Ints
    capacity: int | None = None
    readings: Sparse | None = None  # failures by columns, if every solution isolates those failures

    @classmethod
    def plain(cls, rows: Sparse, need: Ints, costs: Ints) -> "Cover":
        return cls(rows, need, costs, np.zeros(len(costs), dtype=bool), np.zeros_like(costs))

    @classmethod
    def from_job(cls, job: Job) -> "Cover":
        entries = np.ones(len(job.columns), dtype=bool), np.array(job.columns), np.array(job.starts)
        rows = sparse.csr_array(entries, shape=(len(job.need), len(job.costs)))
        costs, sizes = (summable(np.array(numbers, object)) for numbers in (job.costs, job.sizes))
        readings = None
        if job.readings:
            starts, columns, values = map(np.array, job.readings)
            readings = sparse.csr_array((values, columns, starts), (len(starts) - 1, len(costs)))
        slack = np.array(job.slack)
        return cls(rows, np.array(job.need), costs, slack, sizes, job.capacity, readings)

    def to_job(self, ceiling: int) -> Job:
        seen = self.readings
        readings = () if seen is None else (seen.indptr, seen.indices, seen.data)
        return Job(
            starts=array("q", self.rows.indptr.astype(np.int64).tobytes()),
            columns=array("i", self.rows.indices.astype(np.int32).tobytes()),
            need=self.need.tolist(),
            costs=self.costs.tolist(),
            slack=self.slack.tolist(),
            sizes=self.sizes.tolist(),
            capacity=self.capacity,
            ceiling=ceiling,
            readings=tuple(array("i", part.astype(np.int32).tobytes()) for part in readings),
        )

    @property
    def width(self) -> int:
        return len(self.costs)

    def cost(self, chosen: Mask) -> int:
        return int(self.costs[chosen].sum())

    def shortfall(self, chosen: Mask) -> Ints:
        """How many more columns each row needs; negative where it has spares."""
        worth = np.where(self.slack, self.need.max(initial=0), 1)
        missing: Ints = self.need - self.rows @ (chosen * worth)
        return missing

    def accepts(self, chosen: Mask) -> bool:
        fits = self.capacity is None or int(self.sizes[chosen].sum()) <= self.capacity
        return bool(fits and (self.shortfall(chosen) <= 0).all())

    def with_rows(self, rows: Ints | Mask | slice) -> "Cover":
        return replace(self, rows=self.rows[rows], need=self.need[rows])

    def with_columns(self, columns: Ints | slice) -> "Cover":
        return replace(
            self,
            rows=self.rows[:, columns],
            costs=self.costs[columns],
            slack=self.slack[columns],
            sizes=self.sizes[columns],
        )

    def given(self, chosen: Mask) -> "Cover":
        """What is left to cover once `chosen` is taken. Those columns stay, but empty."""
        need = self.shortfall(chosen)
        rows = self.rows[need > 0]
        rows.data = ~chosen[rows.indices]
        rows.eliminate_zeros()
        capacity = None if self.capacity is None else self.capacity - int(self.sizes[chosen].sum())
        return replace(self, rows=rows, need=need[need > 0], capacity=capacity)

    def forced(self) -> Mask:
        """The columns of the rows that have none to spare."""
        tight = row_lengths(self.rows) == self.need
        forced = np.zeros(self.width, dtype=bool)
        forced[self.rows[tight].indices] = True
        return forced
