"""Which of the ILP's rows to build: all if they are few, and else those that a placement violates.

Isolation has a row for every pair of failures, and most are met by any sensible placement. Finding
the violated ones without trying each is called *separation*. The relation knows which pairs some
sensors leave alike (`core/relation/alike.py`).
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, joined
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.relation.alike import NO_FAILURE, PairFinder
from linkwatch.core.relation.base import Relation
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.hashes import RunningTotal
from linkwatch.core.wording import option

from .formulation import FORMULATED, Rows, detection_rows, isolation_depth, isolation_rows

_ENTRY_BYTES = 45  # the peak for each entry of the whole model, as measured
_ALL_AT_ONCE = 3 * 10**7  # the most entries worth generating without a violation to show for it
_SMALL = 3 * 10**6  # entries: so many take well under a second to build and reduce
_COMPARED = 2 * 10**9  # readings, in comparing every pair of failures: some seconds' worth
_FEW_DENSE = 10**5  # entries: up to here a dense relation's detection rows are all taken
_SHORT = 20  # spare sites: a dense relation starts from the rows that have no more

# With these features alone, every row must be met, and by one sensor.
ONE_SENSOR_A_ROW = BASIC_FEATURES | {"isolate", "margin", "limits"}


class SomeRows(NamedTuple):
    """Rows, and whether they are all that the ILP has."""

    rows: Rows
    are_all: bool  # with the forced sites, they imply every other row


class _UnmetPairs(NamedTuple):
    owner: Ints
    other: Ints
    lengths: Ints


@dataclass(frozen=True, eq=False)
class GoalRows:
    """The rows of a problem's goal.

    Failures that no site tells apart have the same rows, so one *representative* stands for them.
    """

    problem: ProblemData
    relation: Relation

    @classmethod
    def of(cls, problem: ProblemData, deadline: Deadline) -> "GoalRows":
        problem.require_only(FORMULATED | {problem.objective.name}, "the exact method")
        return cls(problem, build_relation(problem, deadline))

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        relation = self.relation
        group = relation.group if self.isolates else relation.stand_ins
        return relation.merged(group, self.problem.importance.whole)

    @property
    def representatives(self) -> Ints:
        """Of the failures that some site sees."""
        return self._groups[0]

    @property
    def importance(self) -> Ints:
        """For each representative, that of its whole group."""
        return self._groups[1]

    @property
    def isolates(self) -> bool:
        return self.problem.goal == "isolate"

    @cached_property
    def forcing(self) -> Ints:
        """The representatives that must be detected, and have no site to spare."""
        is_tight = self.relation.lengths[self.representatives] <= self.problem.depth
        are_hard = self.problem.uses_only(ONE_SENSOR_A_ROW | {"redundancy"})
        return self.representatives[is_tight & are_hard]

    @cached_property
    def forced(self) -> Mask:
        """The sites that are in every placement for a plain reason."""
        return self.problem.required | self.relation.sites_seeing(self.forcing)

    def detection_rows(self, failures: Ints) -> Rows:
        return detection_rows(self.problem, self.relation, failures)

    def isolation_rows(self, owner: Ints, other: Ints) -> Rows:
        return isolation_rows(self.problem, self.relation, owner, other)

    # Many rows at once

    def all_rows(self) -> Rows:
        """Whatever their number, short of exhausting memory."""
        count, entries = len(self.representatives), self._detection_entries
        require_room(self.problem, count, entries)
        if not self.isolates:
            return self.detection_rows(self.representatives)
        pairs, pair_entries = self.relation.alike.size_of_rows()
        owners = 2 if self.problem.is_scored else 1
        require_room(self.problem, count + owners * pairs, entries + owners * pair_entries)
        return self._rows_with(*self.relation.alike.pairs_with_rows())

    def first_rows(self, with_pairs: bool = True) -> SomeRows:
        """Those that a search starts from."""
        lengths = self.relation.lengths
        if not self.relation.is_sparse and self._detection_entries >= _FEW_DENSE:
            unseen = np.setdiff1d(self._unseen, self.forcing)
            short = unseen[lengths[unseen] <= self.problem.depth + _SHORT]
            return SomeRows(self.detection_rows(short), False)
        if not (self.isolates and with_pairs):
            return SomeRows(self.detection_rows(self.representatives), not self.isolates)
        pairs, are_all = self._finder.first_pairs()
        return SomeRows(self._rows_with(*pairs), are_all)

    def cheap_rows(self, effort: int = 1) -> SomeRows | None:
        """Every row, or else every detection row, if that is sure to be cheap. `effort` multiplies
        what counts as cheap."""
        entries = self.relation.alike.most_entries if self.isolates else self._detection_entries
        if entries <= min(effort * _SMALL, _ALL_AT_ONCE):
            return SomeRows(self.all_rows(), True)
        if effort == 1 and self._detection_entries <= _SMALL:
            return SomeRows(self.detection_rows(self.representatives), False)
        return None

    def minimal_rows(self) -> Rows | None:
        """Each representative's rows that hold none of its others, if the pairs are few enough to
        compare."""
        count, problem = len(self.representatives), self.problem
        if not (self.isolates and problem.uses_only(ONE_SENSOR_A_ROW | {"budget"})):
            return None
        if count**2 * problem.sites.size > _COMPARED:
            return None
        cases = np.r_[NO_FAILURE, np.unique(self.relation.group)]
        (lows, highs), others = self.relation.intervals(cases), []
        for e in np.searchsorted(cases, self.representatives).tolist():
            self.relation.deadline.check()
            others.append(_minimal_sets((lows > highs[e]) | (highs < lows[e])))
        owner = np.repeat(self.representatives, list(map(len, others)))
        other = cases[joined(others)]
        alone = other == NO_FAILURE
        return self.detection_rows(owner[alone]) + self.isolation_rows(owner[~alone], other[~alone])

    # The rows that a placement violates

    def violated(self, sensors: Mask, wanted: Mask | None = None) -> Rows:
        """Short rows that `sensors` leave unmet; none only if they meet them all. If only some
        representatives are `wanted`, the rows of the others are ignored."""
        owners: Ints = self.relation.all_failures
        unseen = self._unseen_by(sensors)
        if wanted is not None:
            owners = self.representatives[wanted]
            unseen = unseen[np.isin(unseen, owners)]
        if len(unseen) or not self.isolates:
            return self.detection_rows(unseen[self.shortest(self.relation.lengths[unseen])])
        unmet = self._unmet_pairs(sensors, owners, 1)  # these are the quickest to find
        if self.problem.depth > 1 and not len(unmet.owner):
            unmet = self._unmet_pairs(sensors, owners, self.problem.depth)
        # One row for each failure, its shortest, says enough about it for this round.
        by_length = np.lexsort((unmet.lengths, unmet.owner))
        best = by_length[np.unique(unmet.owner[by_length], return_index=True)[1]]
        best = best[self.shortest(unmet.lengths[best])]
        return self.isolation_rows(unmet.owner[best], unmet.other[best])

    def covered(self, sensors: Mask) -> Mask:
        """Which of the representatives have all their rows met."""
        representatives = self.representatives
        met: Mask = self.relation.count(sensors, representatives) >= self._need(representatives)
        if self.isolates:
            unmet = self._unmet_pairs(sensors, representatives[met], self.problem.depth)
            met &= ~np.isin(representatives, unmet.owner)
        return met

    def shortest(self, lengths: Ints) -> Ints:
        """The rows to add in one round. Long rows mostly get met along with the short ones."""
        by_length = np.argsort(lengths, kind="stable")
        allowance = 16 * self.problem.sites.size + 2000  # entries
        return by_length[: max(int(np.searchsorted(np.cumsum(lengths[by_length]), allowance)), 40)]

    @cached_property
    def _detection_entries(self) -> int:
        return int(self.relation.lengths[self.representatives].sum())

    def _need(self, failures: Ints) -> Ints:
        return np.minimum(
            self.relation.room(self.relation.lengths[failures], failures), self.problem.depth
        )

    @cached_property
    def _settling(self) -> Mask:
        """The forced sites, where any row that holds one is met. Such a row is never looked at."""
        return self.forced & self.problem.uses_only(ONE_SENSOR_A_ROW)

    @cached_property
    def _finder(self) -> PairFinder:
        return self.relation.alike.finder(self._settling)

    @cached_property
    def _unseen(self) -> Ints:
        """The representatives whose detection rows are not settled."""
        if self.isolates:
            return self._finder.unseen
        is_unseen: Mask = self.relation.count(self._settling, self.representatives) == 0
        return self.representatives[is_unseen]

    @cached_property
    def _seen_counts(self) -> RunningTotal:
        return RunningTotal(partial(self.relation.count, failures=self._unseen))

    def _unseen_by(self, sensors: Mask) -> Ints:
        """The representatives that too few sensors see. With no limit a handful often see all."""
        sensors, unseen, need = sensors & ~self._settling, self._unseen, self._need(self._unseen)
        handful = sensors & (np.cumsum(sensors) <= 8)
        if self.problem.order is None and (self.relation.count(handful, unseen) >= need).all():
            return unseen[:0]
        return unseen[self._seen_counts.at(sensors) < need]

    def _unmet_pairs(self, sensors: Mask, owners: Ints, depth: int) -> _UnmetPairs:
        """Unmet rows of these owners that hold fewer than `depth` sensors: for each owner that has
        any, at least one."""
        close = self._finder.close_pairs(sensors, depth, owners)
        owner, other = self._with_owners(close.first, close.second)
        hits, lengths = np.resize(close.hits, len(owner)), np.resize(close.lengths, len(owner))
        need = np.minimum(
            self.relation.room(lengths, owner, other),
            isolation_depth(self.problem, self.relation, owner),
        )
        is_unmet = (hits < need) & np.isin(owner, owners)
        return _UnmetPairs(owner[is_unmet], other[is_unmet], lengths[is_unmet])

    def _with_owners(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """Where a failure can be given up, each of a pair has a row of its own."""
        if self.problem.is_scored:
            return np.r_[first, second], np.r_[second, first]
        return first, second

    def _rows_with(self, first: Ints, second: Ints) -> Rows:
        """Every detection row, and the rows of these pairs."""
        owner, other = self._with_owners(first, second)
        binds = isolation_depth(self.problem, self.relation, owner) > 0
        rows = self.detection_rows(self.representatives)
        return rows + self.isolation_rows(owner[binds], other[binds]) if binds.any() else rows


def require_room(
    problem: ProblemData, rows: int, entries: int, entry_bytes: int = _ENTRY_BYTES
) -> None:
    """Refuse a whole model that would exhaust memory, and say how large it is."""
    hint = "`place` needs only a few of them"
    if problem.order is None and problem.failures.table is None:
        hint += f", and a limit such as {option('order', 3)} makes them fewer and shorter"
    what = f"the whole model, of about {rows:,} rows with {entries:,} entries,"
    require_memory(entry_bytes * entries, what, hint)


def _minimal_sets(marks: Mask) -> Ints:
    """The lines of a table of marks that are not empty and hold no other. Of equals, one stays."""
    words = np.packbits(marks, axis=1)
    words = np.pad(words, ((0, 0), (0, -words.shape[1] % 8))).view(np.uint64)
    lengths = np.count_nonzero(marks, axis=1)
    left = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
    absent, minimal = ~words[left], []
    while len(left):
        minimal.append(left[0])
        lacks_some = (absent & ~absent[0]).any(axis=1)
        left, absent = left[lacks_some], absent[lacks_some]
    return np.array(minimal, dtype=np.int64)
