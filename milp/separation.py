"""A problem's rows: all at once if they are few, or else by *separation*, which finds those that
a placement violates."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.arrays import Ints, Mask, Sparse, first_places, is_shared, joined, row_lengths
from ..core.memory import require_memory
from ..core.problem import PosedProblem
from ..core.relation.base import NO_FAILURE, Relation, RunningTotal
from ..core.relation.margins import MarginRelation
from ..core.relation.sparse import SparseRelation
from .model.pairs import (
    earliest_readings,
    minimal_sets,
    pairs_within,
    partner_counts,
    reading_table,
    sharing_pairs,
)

_ENTRY_BYTES = 60  # the peak for each entry of the whole model, as measured
_ALL_AT_ONCE = 3 * 10**7  # the most entries worth generating without a violation to show for it
_SMALL = 3 * 10**6  # entries: so many take well under a second to build and reduce
_COMPARED = 2 * 10**9  # readings, in comparing every pair of failures: some seconds' worth
_FEW_DENSE = 10**5  # entries: up to here a dense relation's detection rows are all taken
_FEW_PARTNERS = 20  # for each failure: it is quicker to test so many than to look for fewer
_SHORT = 20  # spare sites: a dense relation starts from the rows that have no more


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r must hold need[r] sensors for the failure owner[r] to be covered.

    It holds the sites that tell owner[r] from the failure other[r]. Where that is NO_FAILURE,
    those are the sites that see owner[r]: its detection row.
    """

    sites: Sparse  # rows by sites
    need: Ints
    owner: Ints
    other: Ints

    def __len__(self) -> int:
        return len(self.need)

    def __getitem__(self, keep: Mask | slice) -> "Rows":
        return Rows(self.sites[keep], self.need[keep], self.owner[keep], self.other[keep])

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(
            sparse.vstack([self.sites, more.sites], format="csr"),
            np.r_[self.need, more.need],
            np.r_[self.owner, more.owner],
            np.r_[self.other, more.other],
        )


class _Unsettled(NamedTuple):
    """What the forced sensors leave to do. Whatever they settle is settled in every placement."""

    spent: Mask  # the sensors whose readings are accounted for
    unseen: Ints  # the representatives that none of them sees
    twins: Ints  # the representatives that share their signature there with another
    classes: Ints  # for each twin, a label of that signature


class _UnmetPairs(NamedTuple):
    owner: Ints
    other: Ints
    lengths: Ints


@dataclass(frozen=True, eq=False)
class RowSource:
    """Rows for the *representatives*: one failure of each ambiguous group that a site can see."""

    problem: PosedProblem
    relation: Relation

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        relation = self.relation
        group = relation.group if self._isolates else relation.stand_ins
        return relation.merged(group, self.problem.importance.whole)

    @property
    def representatives(self) -> Ints:
        return self._groups[0]

    @property
    def importance(self) -> Ints:
        """For each representative, that of its whole group."""
        return self._groups[1]

    @cached_property
    def forcing(self) -> Ints:
        """The representatives with no site to spare, unless a budget can give them up."""
        tight = self.relation.lengths[self.representatives] <= self.problem.depth
        return self.representatives[tight & (not self.problem.is_scored)]

    @cached_property
    def forced(self) -> Mask:
        """The sites that are in every placement for a plain reason."""
        return self.problem.required | self.relation.sites_seeing(self.forcing)

    def cheap_rows(self, effort: int = 1) -> tuple[Rows, bool] | None:
        """Every row, or else every detection row, if that is sure to be cheap; and whether they
        are all. `effort` multiplies what counts as cheap."""
        if isinstance(self.relation, MarginRelation):
            is_cheap = self.relation.pairs.lengths.sum() <= min(effort * _SMALL, _ALL_AT_ONCE)
            return (self.everything(), True) if is_cheap else None
        entries = int(self.relation.lengths[self.representatives].sum())
        if entries * (len(self.representatives) if self._isolates else 1) <= min(
            effort * _SMALL, _ALL_AT_ONCE
        ):
            return self.everything(), True
        is_worthwhile = effort == 1 and entries <= _SMALL
        return (self.detection_rows(self.representatives), False) if is_worthwhile else None

    def initial(self, all_at_once: bool = True) -> tuple[Rows, bool]:
        """The rows to start from, and whether they and the forced sites imply all the others."""
        if isinstance(self.relation, MarginRelation):
            sizes = self.relation.pairs.lengths
            shortest = np.argsort(sizes, kind="stable")
            shortest = shortest[np.cumsum(sizes[shortest]) <= _SMALL]
            return self._listed_rows(self.relation, shortest), len(shortest) == len(sizes)
        lengths = self.relation.lengths
        is_sparse = isinstance(self.relation, SparseRelation)
        if not is_sparse and lengths[self.representatives].sum() >= _FEW_DENSE:
            unseen = np.setdiff1d(self._unsettled.unseen, self.forcing)
            return self.detection_rows(
                unseen[lengths[unseen] <= self.problem.depth + _SHORT]
            ), False
        rows = self.detection_rows(self.representatives)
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
        if isinstance(self.relation, MarginRelation):
            sizes = self.relation.pairs.lengths
            require_memory(_ENTRY_BYTES * int(sizes.sum()), "the whole model")
            return self._listed_rows(self.relation, np.arange(len(sizes)))
        representatives, lengths = self.representatives, self.relation.lengths[self.representatives]
        require_memory(_ENTRY_BYTES * int(lengths.sum()), "the whole model")
        rows = self.detection_rows(representatives)
        if not self._isolates:
            return rows
        table = self._readings(representatives, np.zeros_like(representatives))
        partners = np.minimum(partner_counts(table), len(representatives))
        require_memory(_ENTRY_BYTES * float(lengths @ partners) / 2, "the whole model")
        return rows + self._pair_rows(*self._oriented(*self._sharing(table, representatives)))

    def minimal_rows(self) -> Rows | None:
        """Under a budget, each representative's rows that hold none of its others, if the pairs
        are few enough to compare."""
        count, sites = len(self.representatives), self.problem.sites.size
        if not self._isolates or self.problem.redundancy or count**2 * sites > _COMPARED:
            return None
        cases = np.r_[NO_FAILURE, np.unique(self.relation.group)]
        (lows, highs), others = self.relation.intervals(cases), []
        for e in np.searchsorted(cases, self.representatives).tolist():
            self.relation.deadline.check()
            others.append(minimal_sets((lows > highs[e]) | (highs < lows[e])))
        owner = np.repeat(self.representatives, list(map(len, others)))
        other = cases[joined(others)]
        alone = other == NO_FAILURE
        return self.detection_rows(owner[alone]) + self._pair_rows(owner[~alone], other[~alone])

    def violated(self, sensors: Mask, wanted: Mask | None = None) -> Rows:
        """Short rows that `sensors` leave unmet; none only if they cover all that is wanted."""
        sensors = sensors & ~self._unsettled.spent
        failures = self.representatives if wanted is None else self.representatives[wanted]
        unseen = self._unseen_by(sensors)
        unseen = unseen if wanted is None else unseen[np.isin(unseen, failures)]
        if len(unseen) or not self._isolates:
            return self.detection_rows(unseen[self._shortest(self.relation.lengths[unseen])])
        if not self.relation.is_transitive and not self.problem.is_scored:
            failures = self.relation.all_failures  # two that are not detected may still differ
        unmet = self._unmet_pairs(sensors, failures, every=False)
        # One row for each failure, its shortest, says enough about it for this round.
        by_length = np.lexsort((unmet.lengths, unmet.owner))
        best = by_length[np.unique(unmet.owner[by_length], return_index=True)[1]]
        best = best[self._shortest(unmet.lengths[best])]
        return self._pair_rows(unmet.owner[best], unmet.other[best])

    def covered(self, sensors: Mask) -> Mask:
        """Which of the representatives have all their rows met."""
        met: Mask = (
            self.relation.count(sensors, self.representatives) >= self._need[self.representatives]
        )
        if self._isolates:
            unmet = self._unmet_pairs(sensors, self.representatives[met], every=True)
            met &= ~np.isin(self.representatives, unmet.owner)
        return met

    @property
    def _isolates(self) -> bool:
        return self.problem.goal == "isolate"

    @cached_property
    def _need(self) -> Ints:
        """For each failure, how many sensors must see it."""
        return np.minimum(self.relation.lengths, self.problem.depth)

    @cached_property
    def _pair_need(self) -> Ints:
        """For each failure, how many sensors must tell it from another. Symbols that differ are
        seen, so no more than see it; but a margin can tell apart what it hardly detects."""
        if self.relation.is_transitive or self.problem.is_scored:
            return self._need
        return np.full_like(self._need, self.problem.depth)

    @cached_property
    def _unsettled(self) -> _Unsettled:
        representatives, one_class = self.representatives, np.zeros_like(self.representatives)
        if self.problem.depth > 1 or self.problem.is_scored or not self.relation.is_transitive:
            return _Unsettled(
                np.zeros_like(self.forced), representatives, representatives, one_class
            )
        if not self._isolates:
            unseen = representatives[self.relation.count(self.forced, representatives) == 0]
            return _Unsettled(self.forced, unseen, representatives[:0], one_class[:0])
        hashes = self.relation.quick_hashes(self.forced, representatives)
        unseen, classes = representatives[hashes == 0], first_places(hashes)
        shared = is_shared(classes)
        return _Unsettled(self.forced, unseen, representatives[shared], classes[shared])

    @cached_property
    def _seen_counts(self) -> RunningTotal:
        return RunningTotal(partial(self.relation.count, failures=self._unsettled.unseen))

    @cached_property
    def _twin_hashes(self) -> RunningTotal:
        return RunningTotal(partial(self.relation.hashes, failures=self._unsettled.twins))

    def _unseen_by(self, sensors: Mask) -> Ints:
        """The representatives that too few sensors see. With no limit a handful often see all."""
        unseen, handful = self._unsettled.unseen, sensors & (np.cumsum(sensors) <= 8)
        need = self._need[unseen]
        if self.problem.order is None and (self.relation.count(handful, unseen) >= need).all():
            return unseen[:0]
        return unseen[self._seen_counts.at(sensors) < need]

    def _shortest(self, lengths: Ints) -> Ints:
        """The rows to add in one round. Long rows mostly get met along with the short ones."""
        by_length = np.argsort(lengths, kind="stable")
        allowance = 16 * self.problem.sites.size + 2000  # entries
        return by_length[: max(int(np.searchsorted(np.cumsum(lengths[by_length]), allowance)), 40)]

    def _unmet_pairs(self, sensors: Mask, failures: Ints, every: bool) -> _UnmetPairs:
        """Unmet pair rows whose owner is among `failures`.

        With `every`, each failure that has an unmet row owns at least one of those returned.
        """
        if isinstance(self.relation, MarginRelation):
            return self._unmet_listed(self.relation, sensors, failures)
        twins, classes, depth = self._unsettled.twins, self._unsettled.classes, self.problem.depth
        first, second = pairs_within(first_places(self._twin_hashes.at(sensors) + classes))
        unmet = self._unmet_among(sensors, failures, twins[first], twins[second])
        if depth > 1 and (every or not len(unmet.owner)):  # they differ, but at too few sensors
            unmet = self._unmet_among(sensors, failures, *self._maybe_close(sensors))
        return unmet

    def _maybe_close(self, sensors: Mask) -> tuple[Ints, Ints]:
        """Among these are all the pairs that share a reading, and differ at too few sensors.

        Deal the sensors into `depth` hands: such a pair reads alike in a whole hand. Few other
        pairs do where readings are dense. Where they are sparse, few share an early reading.
        """
        twins, classes, depth = self._unsettled.twins, self._unsettled.classes, self.problem.depth
        places, hands = np.arange(len(twins)), np.where(sensors, np.cumsum(sensors) % depth, -1)
        alike = (first_places(self.relation.hashes(hands == h, twins)) for h in range(depth))
        entries = ((places, np.full_like(places, h), labels) for h, labels in enumerate(alike))
        table = reading_table(entries, classes, depth)
        if partner_counts(table).sum() > _FEW_PARTNERS * len(twins):
            early = earliest_readings(self.relation.entries(twins), sensors, depth)
            other = reading_table(early, classes, len(sensors))
            table = min(table, other, key=lambda one: partner_counts(one).sum())
        return self._sharing(table, twins)

    def _unmet_listed(self, relation: MarginRelation, sensors: Mask, failures: Ints) -> _UnmetPairs:
        """All of them. A pair is unmet for its owner if it is close at that owner's need."""
        found = []
        for need in range(1, self.problem.depth + 1):
            close = relation.close_pairs(sensors, need)
            first, second, lengths = (column[close] for column in relation.pairs)
            owner, other = self._oriented(first, second)
            lengths = np.resize(lengths, len(owner))
            is_unmet = np.minimum(lengths, self._pair_need[owner]) == need
            is_unmet &= np.isin(owner, failures) & (other != NO_FAILURE)
            found.append([owner[is_unmet], other[is_unmet], lengths[is_unmet]])
        return _UnmetPairs(*np.hstack(found))

    def _listed_rows(self, relation: MarginRelation, places: Ints) -> Rows:
        """Every detection row, and the rows of these pairs."""
        first, second = relation.pairs.first[places], relation.pairs.second[places]
        owner, other = self._oriented(first[second != NO_FAILURE], second[second != NO_FAILURE])
        binds = self._pair_need[owner] > 0
        return self.detection_rows(self.representatives) + self._pair_rows(
            owner[binds], other[binds]
        )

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
        if self.problem.is_scored:
            return np.r_[first, second], np.r_[second, first]
        swap = self._need[second] > self._need[first]
        return np.where(swap, second, first), np.where(swap, first, second)

    def _readings(self, failures: Ints, classes: Ints) -> Sparse:
        return reading_table(self.relation.entries(failures), classes, self.problem.sites.size)

    def _sharing(self, table: Sparse, failures: Ints) -> tuple[Ints, Ints]:
        first, second = sharing_pairs(table, self.relation.deadline)
        return failures[first], failures[second]

    def detection_rows(self, failures: Ints) -> Rows:
        sites = self.relation.rows(failures).astype(bool)
        return Rows(sites, self._need[failures], failures, np.full(len(failures), NO_FAILURE))

    def _pair_rows(self, owner: Ints, other: Ints) -> Rows:
        sites = self.relation.rows(owner, other).astype(bool)
        return Rows(sites, np.minimum(row_lengths(sites), self._pair_need[owner]), owner, other)
