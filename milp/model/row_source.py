"""The rows of a problem: all at once where they are few, and the shortest violated otherwise."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, Mask, Sparse, first_places, is_shared, row_lengths
from ...core.memory import require_memory
from ...core.problem import Problem
from ...core.relation.base import Relation, RunningTotal
from ...core.relation.sparse import SparseRelation
from .pairs import earliest_readings, pairs_within, partner_counts, reading_table, sharing_pairs
from .rows import NO_FAILURE, Rows

_ENTRY_BYTES = 60
_ALL_AT_ONCE = 3 * 10**7  # the most entries worth generating without a violation to show for it
_SMALL = 3 * 10**6  # entries


class _Unsettled(NamedTuple):
    """What the forced sensors leave to do. Whatever they settle is settled in every placement."""

    spent: Mask  # the sensors whose readings are accounted for
    unseen: Ints  # the leaders that none of them sees
    twins: Ints  # the leaders that share their signature there with another
    classes: Ints  # for each twin, a label of that signature


class _UnmetPairs(NamedTuple):
    owner: Ints
    other: Ints
    lengths: Ints


@dataclass(frozen=True, eq=False)
class RowSource:
    """Rows for the *leaders*: one failure from each ambiguous group that some allowed node sees."""

    problem: Problem
    relation: Relation

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        relation = self.relation
        group = relation.group if self._isolates else relation.all_failures
        return np.unique(group[relation.lengths > 0], return_counts=True)

    @property
    def leaders(self) -> Ints:
        return self._groups[0]

    @property
    def group_sizes(self) -> Ints:
        return self._groups[1]

    @cached_property
    def forcing(self) -> Ints:
        """The leaders whose detection row has no node to spare. A budget can give any row up."""
        tight = self.relation.lengths[self.leaders] <= self.problem.depth
        return self.leaders[tight & (self.problem.budget is None)]

    @cached_property
    def forced(self) -> Mask:
        """The nodes that are in every placement for a plain reason."""
        forced, heads = self.problem.required.copy(), self.problem.network.heads[self.forcing]
        head_alone = (self.relation.lengths[self.forcing] == 1) & self.problem.allowed[heads]
        forced[heads[head_alone]] = True
        forced[self.relation.rows(self.forcing[~head_alone]).indices] = True
        return forced

    def cheap_rows(self) -> tuple[Rows, bool] | None:
        """Every row, or else every detection row, if that is sure to be cheap; and whether they
        are all."""
        entries = int(self.relation.lengths[self.leaders].sum())
        if entries * (len(self.leaders) if self._isolates else 1) <= _SMALL:
            return self.everything(), True
        return (self.detection_rows(self.leaders), False) if entries <= _SMALL else None

    def initial(self, all_at_once: bool = True) -> tuple[Rows, bool]:
        """The rows to start from, and whether they and the forced nodes imply all the others."""
        lengths = self.relation.lengths
        is_sparse = isinstance(self.relation, SparseRelation)
        if not is_sparse and lengths[self.leaders].sum() >= 10**5:
            unseen = np.setdiff1d(self._unsettled.unseen, self.forcing)
            return self.detection_rows(unseen[lengths[unseen] <= self.problem.depth + 20]), False
        rows = self.detection_rows(self.leaders)
        if not self._isolates:
            return rows, True
        if is_sparse and all_at_once:
            twins = self._unsettled.twins
            table = self._readings(twins, self._unsettled.classes)
            if lengths[twins] @ partner_counts(table) < 4 * _ALL_AT_ONCE:
                first, second = self._sharing(table, twins)
                if 2 * lengths[first].sum() < _ALL_AT_ONCE:
                    return rows + self._pair_rows(*self._oriented(first, second)), True
        return rows, False

    def everything(self) -> Rows:
        """Every row, whatever their number, short of exhausting memory."""
        leaders, lengths = self.leaders, self.relation.lengths[self.leaders]
        require_memory(_ENTRY_BYTES * int(lengths.sum()), "the whole model")
        rows = self.detection_rows(leaders)
        if not self._isolates:
            return rows
        table = self._readings(leaders, np.zeros_like(leaders))
        partners = np.minimum(partner_counts(table), len(leaders))
        require_memory(_ENTRY_BYTES * float(lengths @ partners) / 2, "the whole model")
        return rows + self._pair_rows(*self._oriented(*self._sharing(table, leaders)))

    def violated(self, sensors: Mask, wanted: Mask | None = None) -> Rows:
        """Short rows that `sensors` leave unmet; none only if they cover every wanted leader."""
        sensors = sensors & ~self._unsettled.spent
        failures = self.leaders if wanted is None else self.leaders[wanted]
        unseen = self._unseen_by(sensors)
        unseen = unseen if wanted is None else unseen[np.isin(unseen, failures)]
        if len(unseen) or not self._isolates:
            return self.detection_rows(unseen[self._shortest(self.relation.lengths[unseen])])
        unmet = self._unmet_pairs(sensors, failures, every=False)
        # One row for each failure, its shortest, says enough about it for this round.
        by_length = np.lexsort((unmet.lengths, unmet.owner))
        best = by_length[np.unique(unmet.owner[by_length], return_index=True)[1]]
        best = best[self._shortest(unmet.lengths[best])]
        return self._pair_rows(unmet.owner[best], unmet.other[best])

    def covered(self, sensors: Mask) -> Mask:
        """Which of the leaders have all their rows met."""
        met: Mask = self.relation.count(sensors, self.leaders) >= self._need[self.leaders]
        if self._isolates:
            unmet = self._unmet_pairs(sensors, self.leaders[met], every=True)
            met &= ~np.isin(self.leaders, unmet.owner)
        return met

    @property
    def _isolates(self) -> bool:
        return self.problem.goal == "isolate"

    @cached_property
    def _need(self) -> Ints:
        """For each failure, how many sensors must see it."""
        return np.minimum(self.relation.lengths, self.problem.depth)

    @cached_property
    def _unsettled(self) -> _Unsettled:
        leaders, one_class = self.leaders, np.zeros_like(self.leaders)
        if self.problem.depth > 1 or self.problem.budget is not None:
            return _Unsettled(np.zeros_like(self.forced), leaders, leaders, one_class)
        if not self._isolates:
            unseen = leaders[self.relation.count(self.forced, leaders) == 0]
            return _Unsettled(self.forced, unseen, leaders[:0], one_class[:0])
        hashes = self.relation.quick_hashes(self.forced, leaders)
        unseen, classes = leaders[hashes == 0], first_places(hashes)
        shared = is_shared(classes)
        return _Unsettled(self.forced, unseen, leaders[shared], classes[shared])

    @cached_property
    def _seen_counts(self) -> RunningTotal:
        return RunningTotal(partial(self.relation.count, failures=self._unsettled.unseen))

    @cached_property
    def _twin_hashes(self) -> RunningTotal:
        return RunningTotal(partial(self.relation.hashes, failures=self._unsettled.twins))

    def _unseen_by(self, sensors: Mask) -> Ints:
        """The leaders that too few sensors see. With no order limit a handful often see all."""
        unseen, handful = self._unsettled.unseen, sensors & (np.cumsum(sensors) <= 8)
        need = self._need[unseen]
        if self.problem.order is None and (self.relation.count(handful, unseen) >= need).all():
            return unseen[:0]
        return unseen[self._seen_counts.at(sensors) < need]

    def _shortest(self, lengths: Ints) -> Ints:
        """The rows to add in one round. Long rows mostly get met along with the short ones."""
        by_length = np.argsort(lengths, kind="stable")
        allowance = 16 * self.problem.network.size + 2000  # entries
        return by_length[: max(int(np.searchsorted(np.cumsum(lengths[by_length]), allowance)), 40)]

    def _unmet_pairs(self, sensors: Mask, failures: Ints, every: bool) -> _UnmetPairs:
        """Unmet pair rows whose owner is among `failures`.

        With `every`, each failure that has an unmet row owns at least one of those returned.
        """
        twins, classes, depth = self._unsettled.twins, self._unsettled.classes, self.problem.depth
        first, second = pairs_within(first_places(self._twin_hashes.at(sensors) + classes))
        unmet = self._unmet_among(sensors, failures, twins[first], twins[second])
        if depth > 1 and (every or not len(unmet.owner)):  # they differ, but at too few sensors
            entries = earliest_readings(self.relation.entries(twins), sensors, depth)
            table = reading_table(entries, classes, len(sensors))
            unmet = self._unmet_among(sensors, failures, *self._sharing(table, twins))
        return unmet

    def _unmet_among(self, sensors: Mask, failures: Ints, first: Ints, second: Ints) -> _UnmetPairs:
        owner, other = self._oriented(first, second)
        wanted = np.isin(owner, failures)
        owner, other = owner[wanted], other[wanted]
        hits: Ints = np.zeros(len(owner), dtype=np.int64)
        if self.problem.depth > 1:
            hits = self.relation.count(sensors, owner, other)
        too_few = hits < self._need[owner]
        owner, other, hits = owner[too_few], other[too_few], hits[too_few]
        lengths = self.relation.count(self.problem.allowed, owner, other)
        has_more = hits < lengths  # a row that is taken whole is met, however short
        return _UnmetPairs(owner[has_more], other[has_more], lengths[has_more])

    def _oriented(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """A pair binds both its failures. Unless one can be given up, the needier owns the row."""
        if self.problem.budget is not None:
            return np.r_[first, second], np.r_[second, first]
        swap = self._need[second] > self._need[first]
        return np.where(swap, second, first), np.where(swap, first, second)

    def _readings(self, failures: Ints, classes: Ints) -> Sparse:
        return reading_table(self.relation.entries(failures), classes, self.problem.network.size)

    def _sharing(self, table: Sparse, failures: Ints) -> tuple[Ints, Ints]:
        first, second = sharing_pairs(table, self.relation.deadline)
        return failures[first], failures[second]

    def detection_rows(self, failures: Ints) -> Rows:
        nodes = self.relation.rows(failures).astype(bool)
        return Rows(nodes, self._need[failures], failures, np.full(len(failures), NO_FAILURE))

    def _pair_rows(self, owner: Ints, other: Ints) -> Rows:
        nodes = self.relation.rows(owner, other).astype(bool)
        return Rows(nodes, np.minimum(row_lengths(nodes), self._need[owner]), owner, other)
