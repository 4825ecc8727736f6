"""Partition refinement, for Routine 2 and the greedy on pairs, where readings are symbols.

Sensors split the failures into classes of equal signature. Both heuristics lower a sum over the
classes of a penalty on class size. Each site's gain is a sum over classes too, so a pick only
changes the terms of the classes that it splits.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Ints, split_by
from .alike import Refinement

if TYPE_CHECKING:
    from .base import Relation

Penalty = Callable[[Any], Any]


def shared_failures(size: Any) -> Any:
    """The paper's f_I: every member of a class of two or more is unresolved."""
    return size * (size > 1)


def unresolved_pairs(size: Any) -> Any:
    return size * (size - 1) // 2


class ClassRefinement(Refinement):
    """The classes of `failures`, and what each site would take off their total penalty.

    With `healthy`, the class that no sensor sees has one more member, "nothing failed", so that
    resolving it means detecting.
    """

    def __init__(
        self, relation: "Relation", failures: Ints, penalty: Penalty, healthy: bool
    ) -> None:
        self._relation, self._penalty, self._n = relation, penalty, relation.site_count
        self._label = np.full(len(relation.all_failures), -1)  # 0 is unseen; -1 is out of play
        self._label[failures] = 0
        self._members: dict[int, Ints] = {}
        self._labels_used = 0
        self._gains = np.zeros(self._n, dtype=np.int64)
        # The unseen class is large and changes at almost every pick, so it keeps running counts:
        # of its failures by (order, site), of their penalties by site, and of all by site.
        self._unseen = len(failures) + healthy
        self._counts = np.zeros(0, dtype=np.int32)
        self._kept = np.zeros(self._n, dtype=np.int64)
        self._seen = np.zeros(self._n, dtype=np.int64)
        self._recount(failures, +1)

    @property
    def is_resolved(self) -> bool:
        return self._unseen <= 1 and not self._members

    def gains(self) -> Ints:
        after = self._kept + self._penalty(self._unseen - self._seen)
        gains: Ints = self._gains + self._penalty(self._unseen) - after
        return gains

    def add(self, site: int) -> None:
        failures, orders = self._relation.seen_by(site)
        reading = np.zeros(len(self._label), dtype=orders.dtype)
        reading[failures] = orders
        labels = self._label[failures]
        fresh = failures[labels == 0]
        self._recount(fresh, -1)
        self._unseen -= len(fresh)
        old, new = [], [fresh[part] for part in split_by(reading[fresh])]
        for label in np.unique(labels[labels > 0]).tolist():
            members = self._members[label]
            if (reading[members] != reading[members[0]]).any():
                old.append(self._members.pop(label))
                new += [members[part] for part in split_by(reading[members])]
        for members in new:
            self._labels_used += 1
            self._label[members] = self._labels_used if len(members) > 1 else -1
            if len(members) > 1:
                self._members[self._labels_used] = members
        for sign, classes in ((-1, old), (+1, new)):
            for members in classes:
                if len(members) > 1:
                    self._credit(members, sign)

    def _tokens(self, failures: Ints) -> tuple[Ints, Ints]:
        """The (order, site) codes at which `failures` are seen, and how many are seen at each."""
        codes: Ints = np.zeros(0, dtype=np.int64)
        counts: Ints = codes
        for _, sites, orders in self._relation.entries(failures):
            batch = orders.astype(np.int64) * self._n + sites
            if len(codes) or len(batch) * 8 > batch.max(initial=0):  # dense enough to tabulate
                table = np.bincount(batch, minlength=int(codes.max(initial=0)) + 1)
                table[codes] += counts
                codes = np.flatnonzero(table)
                counts = table[codes]
            else:
                codes, counts = np.unique(batch, return_counts=True)
        return codes, counts

    def _recount(self, failures: Ints, sign: int) -> None:
        codes, counts = self._tokens(failures)
        if sign > 0:
            self._counts = np.zeros(codes.max(initial=0) + 1, dtype=np.int32)
        before = self._counts[codes].astype(np.int64)
        self._counts[codes] = after = before + sign * counts
        np.add.at(self._kept, codes % self._n, self._penalty(after) - self._penalty(before))
        np.add.at(self._seen, codes % self._n, sign * counts)

    def _credit(self, members: Ints, sign: int) -> None:
        """Add or take away one class's share of every site's gain."""
        codes, counts = self._tokens(members)
        sites, which = np.unique(codes % self._n, return_inverse=True)
        kept = np.bincount(which, self._penalty(counts)).astype(np.int64)
        blind = len(members) - np.bincount(which, counts).astype(np.int64)
        self._gains[sites] += sign * (self._penalty(len(members)) - kept - self._penalty(blind))
