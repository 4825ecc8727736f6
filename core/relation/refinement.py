"""Partition refinement, for Routine 2 and the greedy on pairs, where readings are symbols.

Sensors split the failures into classes of equal signature. Both heuristics lower a sum over the
classes of a penalty on class size. Each site's gain is a sum over classes too. On a small table it
is quickest to count all gains afresh after a pick. On a large one, only the terms of the classes
that the pick splits are changed.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from linkwatch.core.arrays import Ints, weighted_spans

from .alike import Refinement

if TYPE_CHECKING:
    from .base import Relation

Penalty = Callable[[Any], Any]
_BLOCK = 2**16  # readings: small classes are handled together, up to so many
_SMALL = 2**24  # failures * failures * sites, which bounds the counters of a fresh count


def shared_failures(size: Any) -> Any:
    """The paper's f_I: every member of a class of two or more is unresolved."""
    return size * (size > 1)


def unresolved_pairs(size: Any) -> Any:
    return size * (size - 1) // 2


def class_refinement(
    relation: "Relation", failures: Ints, penalty: Penalty, healthy: bool
) -> Refinement:
    """The classes of `failures`, and what each site would take off their total penalty.

    With `healthy`, the class that no sensor sees has one more member, "nothing failed", so that
    resolving it means detecting.
    """
    is_small = (len(failures) + relation.topology_count) ** 2 * relation.site_count <= _SMALL
    return (_Recounted if is_small else _Incremental)(relation, failures, penalty, healthy)


class _Recounted(Refinement):
    """Holds the readings of the cases that are still alike to another, and the class of each."""

    def __init__(
        self, relation: "Relation", failures: Ints, penalty: Penalty, healthy: bool
    ) -> None:
        self._relation, self._penalty = relation, penalty
        classes = relation.topology_of[failures]
        if healthy:
            classes = np.concatenate([classes, np.arange(relation.topology_count)])
        readings = np.zeros((len(classes), n := relation.site_count), dtype=np.int64)
        for places, sites, orders in relation.entries(failures):
            readings[places, sites] = orders
        # A symbol is a distinct reading of one site. Each site's are numbered in a run.
        codes = np.arange(n, dtype=np.int64) << 32 | readings
        distinct, symbols = np.unique(codes, return_inverse=True)
        self._symbol_count = len(distinct)
        self._hold(symbols.reshape(readings.shape), classes)

    @property
    def count(self) -> int:
        return self._count

    def gains(self) -> Ints:
        """A site splits each class into parts. Each member bears a share of its part's penalty."""
        parts = self._classes[:, None] * self._symbol_count + self._symbols
        sizes = np.bincount(parts.ravel())[parts]
        left = np.rint((self._penalty(sizes) / sizes).sum(axis=0))
        return np.asarray(self._count - left, dtype=np.int64)

    def add(self, site: int) -> None:
        self._relation.deadline.check()
        symbols = self._symbols[:, site]
        symbols = symbols - symbols.min(initial=self._symbol_count)
        self._hold(self._symbols, symbols * len(symbols) + self._classes)

    def _hold(self, symbols: Ints, labels: Ints) -> None:
        sizes = np.bincount(labels)
        is_shared = sizes > 1
        is_held = is_shared[labels]
        self._symbols = symbols[is_held]
        self._classes = (np.cumsum(is_shared) - 1)[labels[is_held]]
        self._count = int(self._penalty(sizes[is_shared]).sum())


class _Incremental(Refinement):
    """Holds every site's gain, and reads the relation only for the classes that a pick splits."""

    def __init__(
        self, relation: "Relation", failures: Ints, penalty: Penalty, healthy: bool
    ) -> None:
        self._relation, self._penalty, self._n = relation, penalty, relation.site_count
        self._label = np.full(len(relation.all_failures), -1)  # 0 is unseen; -1 is out of play
        self._label[failures] = 0
        self._sizes = np.zeros(2 * len(failures) + 2, dtype=np.int64)  # by label, from 1
        self._labels_used = self._total = 0  # and the penalty of those classes
        self._gains = np.zeros(self._n, dtype=np.int64)
        # The unseen class is large and changes at almost every pick, so it keeps running counts:
        # of its failures by (order, site), of their penalties by site, and of all by site. Each
        # topology has its own.
        self._unseen = np.full((relation.topology_count, 1), int(healthy))
        self._counts = np.zeros(0, dtype=np.int32)
        self._kept = np.zeros(self._n, dtype=np.int64)
        self._seen = np.zeros((relation.topology_count, self._n), dtype=np.int64)
        self._recount(failures, +1)

    @property
    def count(self) -> int:
        return self._total + int(self._penalty(self._unseen).sum())

    def gains(self) -> Ints:
        after = self._kept + self._penalty(self._unseen - self._seen).sum(axis=0)
        gains: Ints = self._gains + self._penalty(self._unseen).sum() - after
        return gains

    def add(self, site: int) -> None:
        """Each part of a class that the site sees gets a new label. The rest keeps the old one."""
        label, sizes = self._label, self._sizes
        failures, orders = self._relation.seen_by(site)
        labels, kinds = label[failures], int(orders.max(initial=0)) + 1
        keys, part, counts = np.unique(
            labels * kinds + orders, return_inverse=True, return_counts=True
        )
        parents = keys // kinds
        is_new = (parents == 0) | ((parents > 0) & (counts < sizes[parents]))
        is_split = np.zeros(len(sizes), dtype=bool)
        is_split[parents[is_new & (parents > 0)]] = True
        old, fresh = np.flatnonzero(is_split[label]), failures[labels == 0]
        old_labels = label[old]
        if len(fresh):
            self._recount(fresh, -1)
        moves = is_new[part]
        label[failures[moves]] = (self._labels_used + np.cumsum(is_new))[part[moves]]
        self._labels_used += int(is_new.sum())
        new = np.concatenate([old, fresh])
        new_sizes = np.bincount(label[new])[label[new]]
        sizes[label[new]] = new_sizes
        label[new[new_sizes == 1]] = -1
        new = new[new_sizes > 1]
        if len(old) or len(new):
            self._credit(np.concatenate([old, new]), np.concatenate([-old_labels, label[new]]))

    def _recount(self, failures: Ints, sign: int) -> None:
        topologies = self._relation.topology_of[failures]
        np.add.at(self._unseen[:, 0], topologies, sign)
        codes, counts = self._tally(failures, topologies, len(self._unseen))
        if sign > 0:
            self._counts = np.zeros(codes.max(initial=0) + 1, dtype=np.int32)
        before, sites = self._counts[codes].astype(np.int64), codes % self._n
        self._counts[codes] = after = before + sign * counts
        np.add.at(self._kept, sites, self._penalty(after) - self._penalty(before))
        np.add.at(self._seen.ravel(), codes % self._seen.size, sign * counts)

    def _credit(self, members: Ints, labels: Ints) -> None:
        """Add these classes' shares of every site's gain. A negative label takes one away."""
        labels, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        signs = np.sign(labels)
        self._total += int(signs @ self._penalty(sizes))
        if len(members) * self._n <= _BLOCK:
            self._add_gains(members, classes, sizes, signs)
            return
        readings = np.bincount(classes, self._relation.lengths[members])
        by_class, starts = np.argsort(classes), np.r_[0, np.cumsum(sizes)]
        for part in weighted_spans(readings.astype(np.int64), _BLOCK):
            own = by_class[starts[part.start] : starts[part.stop]]
            self._add_gains(members[own], classes[own] - part.start, sizes[part], signs[part])

    def _add_gains(self, members: Ints, classes: Ints, sizes: Ints, signs: Ints) -> None:
        """A site splits a class into one part for each order, and the members that it misses."""
        codes, counts = self._tally(members, classes, len(sizes))
        cells, which = np.unique(codes % (len(sizes) * self._n), return_inverse=True)
        classes, sites = np.divmod(cells, self._n)
        kept = np.bincount(which, self._penalty(counts)).astype(np.int64)
        missed = sizes[classes] - np.bincount(which, counts).astype(np.int64)
        gains = self._penalty(sizes)[classes] - kept - self._penalty(missed)
        np.add.at(self._gains, sites, signs[classes] * gains)

    def _tally(self, failures: Ints, classes: Ints, class_count: int) -> tuple[Ints, Ints]:
        """The (order, class, site) codes at which `failures` are seen, and how many at each."""
        codes: Ints = np.zeros(0, dtype=np.int64)
        counts: Ints = codes
        for places, sites, orders in self._relation.entries(failures):
            batch = orders.astype(np.int64) * (class_count * self._n) + sites
            if class_count > 1:
                batch += classes[places] * self._n
            size = max(batch.max(initial=0), codes.max(initial=0)) + 1
            if size < 8 * (len(batch) + len(codes)):  # dense enough to tabulate
                table = np.bincount(batch, minlength=size)
                table[codes] += counts
                codes = np.flatnonzero(table)
                counts = table[codes]
            elif len(codes):
                codes, which = np.unique(np.r_[codes, batch], return_inverse=True)
                counts = np.bincount(which, np.r_[counts, np.ones(len(batch))]).astype(np.int64)
            else:
                codes, counts = np.unique(batch, return_counts=True)
        return codes, counts
