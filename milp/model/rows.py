"""The rows of a problem: all at once where they are few, and the shortest violated otherwise."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask, Sparse, row_lengths, weighted_spans
from ...core.memory import require_memory
from ...core.problem import Problem
from ...core.relation.storage import Relation, SparseRelation

_ENTRY_BYTES = 60
_ALL_AT_ONCE = 3 * 10**7  # the most entries worth generating without a violation to show for it
_SMALL = 3 * 10**6  # entries


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r must hold need[r] sensors for the failure owner[r] to be covered."""

    nodes: Sparse
    need: Ints
    owner: Ints

    def __len__(self) -> int:
        return len(self.need)

    def __getitem__(self, keep: Mask) -> "Rows":
        return Rows(self.nodes[keep], self.need[keep], self.owner[keep])

    def __add__(self, other: "Rows") -> "Rows":
        nodes = sparse.vstack([self.nodes, other.nodes], format="csr")
        return Rows(nodes, np.r_[self.need, other.need], np.r_[self.owner, other.owner])


class RowSource:
    """Rows over `leaders`: one failure from each ambiguous group that some allowed node sees.

    A pair needs a row only if some node sees both at one order. Otherwise they differ at every
    node that sees either, and their detection rows imply it.
    """

    def __init__(self, problem: Problem, relation: Relation) -> None:
        self._relation, self._isolate = relation, problem.goal == "isolate"
        self._allowed, self._depth = problem.allowed, problem.depth
        self._waivable = problem.budget is not None
        visible = relation.lengths > 0
        group = relation.group if self._isolate else relation.all_failures
        self.leaders, self.group_sizes = np.unique(group[visible], return_counts=True)
        self._need = np.minimum(relation.lengths, problem.depth)
        self.forced = problem.required.copy()
        # What the forced sensors settle is settled in every placement, so later rounds look only
        # at the other sensors, the failures still unseen, and those that still have a twin.
        self._spent = np.zeros_like(problem.required)
        self._unseen = self._open = self.leaders
        self._twins: Ints = np.zeros(len(self.leaders), dtype=np.int64)

    def initial(self) -> tuple[Rows, bool]:
        """The rows to start from, and whether they are all the rows there are."""
        relation, leaders = self._relation, self.leaders
        lengths = relation.lengths[leaders]
        whole = isinstance(relation, SparseRelation) or lengths.sum() < 10**5
        rows = self._detection_rows(leaders if whole else leaders[lengths <= self._depth + 3])
        if not self._waivable:
            self.forced[rows.nodes[row_lengths(rows.nodes) == rows.need].indices] = True
        if whole and not self._isolate:
            return rows, True
        if self._depth == 1 and not self._waivable:
            self._spent = self.forced
            self._unseen = leaders[relation.count(self.forced, leaders) == 0]
            if self._isolate:
                twins = relation.classes(self.forced, leaders)
                self._open, self._twins = leaders[_crowded(twins)], twins[_crowded(twins)]
        if whole and isinstance(relation, SparseRelation):
            holds = _holdings(relation.entries(self._open), self._twins, relation.network.size)
            crowd = np.bincount(holds.indices, minlength=holds.shape[1])
            if relation.lengths[self._open] @ (holds @ (crowd - 1)) < 4 * _ALL_AT_ONCE:
                first, second = self._sharing_pairs(holds, self._open)
                if 2 * relation.lengths[first].sum() < _ALL_AT_ONCE:
                    return rows + self._pair_rows(*self._oriented(first, second)), True
        return rows, False

    @property
    def is_small(self) -> bool:
        """Whether `everything` is sure to be cheap."""
        return int(self._relation.lengths[self.leaders].sum()) * len(self.leaders) <= _SMALL

    def everything(self) -> Rows:
        """Every row, whatever their number, short of exhausting memory."""
        relation, leaders = self._relation, self.leaders
        lengths = relation.lengths[leaders]
        require_memory(_ENTRY_BYTES * int(lengths.sum()), "the whole model")
        rows = self._detection_rows(leaders)
        if not self._isolate:
            return rows
        holds = _holdings(relation.entries(leaders), np.zeros_like(leaders), relation.network.size)
        partners = np.minimum(
            holds @ (np.bincount(holds.indices, minlength=holds.shape[1]) - 1), len(leaders)
        )
        require_memory(_ENTRY_BYTES * float(lengths @ partners) / 2, "the whole model")
        return rows + self._pair_rows(*self._oriented(*self._sharing_pairs(holds, leaders)))

    def violated(self, sensors: Mask, wanted: Mask | None = None) -> Rows:
        """Short rows that `sensors` leave unmet; none only if they cover every wanted failure."""
        sensors = sensors & ~self._spent
        failures = self.leaders if wanted is None else self.leaders[wanted]
        unseen = self._unseen if wanted is None else failures
        unseen = unseen[self._relation.count(sensors, unseen) < self._need[unseen]]
        if len(unseen) or not self._isolate:
            return self._detection_rows(unseen[self._shortest(self._relation.lengths[unseen])])
        owner, other, lengths = self._unmet_pairs(sensors, failures, every=False)
        # One row for each failure, its shortest, says enough about it for this round.
        order = np.lexsort((lengths, owner))
        best = order[np.unique(owner[order], return_index=True)[1]]
        best = best[self._shortest(lengths[best])]
        return self._pair_rows(owner[best], other[best])

    def covered(self, sensors: Mask) -> Mask:
        """Which of the leaders have all their rows met."""
        met: Mask = self._relation.count(sensors, self.leaders) >= self._need[self.leaders]
        if self._isolate:
            met &= ~np.isin(self.leaders, self._unmet_pairs(sensors, self.leaders[met], True)[0])
        return met

    def _shortest(self, lengths: Ints) -> Ints:
        """The rows to add in one round. Long rows mostly get met along with the short ones."""
        order = np.argsort(lengths, kind="stable")
        spent = np.cumsum(lengths[order])
        return order[: max(int(np.searchsorted(spent, 8 * len(self._allowed) + 2000)), 40)]

    def _unmet_pairs(self, sensors: Mask, failures: Ints, every: bool) -> tuple[Ints, Ints, Ints]:
        """(owner, other, row length) of unmet pair rows whose owner is among `failures`.

        With `every`, each failure that has an unmet row owns at least one of those returned.
        """
        relation = self._relation
        first, second = _ring_pairs(relation.classes(sensors, self._open, self._twins))
        found = self._unmet(sensors, failures, self._open[first], self._open[second])
        if self._depth > 1 and (every or not len(found[0])):
            entries = _nearest(relation.entries(self._open), sensors, self._depth)
            holds = _holdings(entries, self._twins, len(sensors))
            found = self._unmet(sensors, failures, *self._sharing_pairs(holds, self._open))
        return found

    def _unmet(self, sensors: Mask, failures: Ints, a: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
        owner, other = self._oriented(a, b)
        keep = np.isin(owner, failures)
        owner, other = owner[keep], other[keep]
        hits: Ints = np.zeros(len(owner), dtype=np.int64)
        if self._depth > 1:
            hits = self._relation.count(sensors, owner, other)
        keep = hits < self._need[owner]
        owner, other, hits = owner[keep], other[keep], hits[keep]
        lengths = self._relation.count(self._allowed, owner, other)
        return owner[hits < lengths], other[hits < lengths], lengths[hits < lengths]

    def _oriented(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """A pair binds both its failures. Unless one can be given up, the needier owns the row."""
        if self._waivable:
            return np.r_[first, second], np.r_[second, first]
        swap = self._need[second] > self._need[first]
        return np.where(swap, second, first), np.where(swap, first, second)

    def _sharing_pairs(self, holds: Sparse, failures: Ints) -> tuple[Ints, Ints]:
        holders = holds.T.tocsr()
        firsts, seconds = [failures[:0]], [failures[:0]]
        for part in weighted_spans(holds @ row_lengths(holders), 2**22):
            self._relation.deadline.check()
            first, second = (holds[part] @ holders).nonzero()
            later = second > first + part.start
            firsts.append(failures[first[later] + part.start])
            seconds.append(failures[second[later]])
        return np.concatenate(firsts), np.concatenate(seconds)

    def _detection_rows(self, failures: Ints) -> Rows:
        return Rows(self._relation.rows(failures).astype(bool), self._need[failures], failures)

    def _pair_rows(self, owner: Ints, other: Ints) -> Rows:
        nodes = self._relation.rows(owner, other).astype(bool)
        return Rows(nodes, np.minimum(row_lengths(nodes), self._need[owner]), owner)


def _crowded(labels: Ints) -> Mask:
    return np.bincount(labels, minlength=len(labels))[labels] > 1


def _ring_pairs(labels: Ints) -> tuple[Ints, Ints]:
    """Pairs within each class: all of a small class, and a few for each member of a large one."""
    order = np.flatnonzero(_crowded(labels))
    order = order[np.argsort(labels[order], kind="stable")]
    pairs = [np.c_[order[:-step], order[step:]] for step in (1, 2, 3, 5)]
    first, second = np.concatenate(pairs).T
    same = labels[first] == labels[second]
    return first[same], second[same]


def _nearest(
    entries: Iterable[tuple[Ints, Ints, Ints]], sensors: Mask, most: int
) -> Iterable[tuple[Ints, Ints, Ints]]:
    """Each failure's `most` earliest readings. Two failures that share any reading, and differ
    at fewer than `most` sensors, share one of these: whatever precedes it is a difference."""
    for rows, nodes, orders in entries:
        order = np.flatnonzero(sensors[nodes])
        order = order[np.argsort(rows[order] << 32 | orders[order], kind="stable")]
        rank = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
        keep = order[rank < most]
        yield rows[keep], nodes[keep], orders[keep]


def _holdings(entries: Iterable[tuple[Ints, Ints, Ints]], labels: Ints, n: int) -> Sparse:
    """Failures by readings, where the same (node, order) under two labels is two readings."""
    empty = np.zeros(0, dtype=np.int64)
    batches = zip((empty, empty, empty), *entries, strict=True)
    rows, nodes, orders = (np.concatenate(parts) for parts in batches)
    codes = (labels[rows] * (orders.max(initial=0) + 1) + orders) * n + nodes
    readings, columns = np.unique(codes, return_inverse=True)
    ones = np.ones(len(rows), dtype=bool)
    return sparse.csr_array((ones, (rows, columns)), shape=(len(labels), len(readings)))
