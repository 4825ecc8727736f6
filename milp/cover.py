"""The ILP as a matrix with no labels: the form that presolve and the engines work on."""

from array import array
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, keep_entries, row_lengths
from linkwatch.core.features import HasFeatures, features_of
from linkwatch.core.prices import summable

from .job import Job

PLAIN = frozenset({"redundancy", "slack"})  # with only these features, no column does any harm


@dataclass(frozen=True, eq=False)
class Cover(HasFeatures):
    """Choose columns of least total cost so that row r holds need[r] of them.

    Under a budget some columns are *slack*: choosing one gives a failure up, which satisfies its
    rows outright. The chosen columns' `sizes` must then fit in `capacity`.

    Under limits, at most room[g] columns may be chosen from row g of `caps`.
    """

    rows: Sparse
    need: Ints
    costs: Ints
    slack: Mask
    sizes: Ints
    capacity: int | None = None
    readings: Sparse | None = None  # failures by columns, if every solution isolates those failures
    caps: Sparse | None = None
    room: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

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
        cover = cls(rows, np.array(job.need), costs, slack, sizes, job.capacity, readings)
        if not job.caps:
            return cover
        groups, room = zip(*job.caps, strict=True)
        caps = sparse.csr_array(np.array([np.isin(np.arange(cover.width), g) for g in groups]))
        return replace(cover, caps=caps, room=np.array(room))

    def to_job(self, ceiling: int) -> Job:
        seen = self.readings
        readings = () if seen is None else (seen.indptr, seen.indices, seen.data)
        groups = [] if self.caps is None else self.caps.tolil().rows.tolist()
        return Job(
            starts=array("q", self.rows.indptr.astype(np.int64).tobytes()),
            columns=array("i", self.rows.indices.astype(np.int32).tobytes()),
            need=self.need.tolist(),
            costs=self.costs.tolist(),
            slack=self.slack.tolist(),
            sizes=self.sizes.tolist(),
            capacity=self.capacity,
            ceiling=ceiling,
            caps=tuple(zip(groups, self.room.tolist(), strict=True)),
            readings=tuple(array("i", part.astype(np.int32).tobytes()) for part in readings),
        )

    @property
    def width(self) -> int:
        return len(self.costs)

    @cached_property
    def features(self) -> frozenset[str]:
        return features_of(
            self,
            **dict.fromkeys(["rows", "costs", "readings"]),  # the last only adds valid rows
            need=bool(self.need.max(initial=0) > 1) and "redundancy",
            slack=bool(self.slack.any()) and "slack",
            capacity=self.capacity is not None and "capacity",
            sizes=None,
            caps=self.caps is not None and "caps",
            room=None,
        )

    @property
    def is_plain(self) -> bool:
        """Whether any solution stays one when a column is added. Most rules need that."""
        return self.uses_only(PLAIN)

    @property
    def capped(self) -> Mask:
        """The columns in any cap."""
        return np.isin(np.arange(self.width), [] if self.caps is None else self.caps.indices)

    def cost(self, chosen: Mask) -> int:
        return int(self.costs[chosen].sum())

    def shortfall(self, chosen: Mask) -> Ints:
        """How many more columns each row needs; negative where it has spares."""
        worth = np.where(self.slack, self.need.max(initial=0), 1)
        missing: Ints = self.need - self.rows @ (chosen * worth)
        return missing

    def accepts(self, chosen: Mask) -> bool:
        fits = self.capacity is None or int(self.sizes[chosen].sum()) <= self.capacity
        return bool(
            fits and (self._room_left(chosen) >= 0).all() and (self.shortfall(chosen) <= 0).all()
        )

    def with_rows(self, rows: Ints | Mask | slice) -> "Cover":
        return replace(self, rows=self.rows[rows], need=self.need[rows])

    def with_columns(self, columns: Ints | slice) -> "Cover":
        return replace(
            self,
            rows=self.rows[:, columns],
            costs=self.costs[columns],
            slack=self.slack[columns],
            sizes=self.sizes[columns],
            caps=None if self.caps is None else self.caps[:, columns],
        )

    def with_artificial_column(self, rows: Mask, cost: int) -> "Cover":
        """With one more column, a slack, which meets these rows outright."""
        caps = self.caps
        if caps is not None:
            caps = sparse.hstack([caps, np.zeros((len(self.room), 1), dtype=bool)], format="csr")
        return replace(
            self,
            rows=sparse.hstack([self.rows, sparse.csr_array(rows[:, None])], format="csr"),
            costs=summable(np.array([*self.costs.tolist(), cost], dtype=object)),
            slack=np.r_[self.slack, True],
            sizes=np.r_[self.sizes, 0],
            caps=caps,
        )

    def with_more_rows(self, rows: Sparse, need: Ints) -> "Cover":
        """The new rows may lack the last columns."""
        if not len(need):
            return self
        rows = sparse.csr_array((rows.data, rows.indices, rows.indptr), (len(need), self.width))
        both = sparse.vstack([self.rows, rows], format="csr")
        return replace(self, rows=both, need=np.r_[self.need, need])

    def given(self, chosen: Mask) -> "Cover":
        """What is left to cover once `chosen` is taken. Those columns stay, but empty."""
        need = self.shortfall(chosen)
        rows = self.rows[need > 0]
        rows.data = ~chosen[rows.indices]
        rows.eliminate_zeros()
        capacity = None if self.capacity is None else self.capacity - int(self.sizes[chosen].sum())
        caps = None if self.caps is None else keep_entries(self.caps, ~chosen[self.caps.indices])
        left = replace(self, rows=rows, need=need[need > 0], capacity=capacity)
        return replace(left, caps=caps, room=self._room_left(chosen))

    def _room_left(self, chosen: Mask) -> Ints:
        return self.room if self.caps is None else self.room - self.caps @ chosen.astype(np.int64)

    def forced(self) -> Mask:
        """The columns of the rows that have none to spare."""
        tight = row_lengths(self.rows) == self.need
        forced = np.zeros(self.width, dtype=bool)
        forced[self.rows[tight].indices] = True
        return forced
