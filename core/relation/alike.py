"""What a relation can say about the failures that some sensors leave alike.

Symbols are alike if they are equal, so failures fall into classes (`classes.py`). Real readings are
alike within a margin, which is not transitive, so there pairs are listed (`listed_pairs.py`). The
heuristics and the exact method ask through these interfaces, and need not know which it is.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask

NO_FAILURE = -1  # the case that no site sees. As an index, it is the last of the cases.


class Pairs(NamedTuple):
    """Pairs of failures, as two arrays of their numbers."""

    first: Ints
    second: Ints


NO_PAIRS = Pairs(*np.zeros((2, 0), dtype=np.int64))


class SizedPairs(NamedTuple):
    """Pairs of failures, with the length of each one's row."""

    first: Ints
    second: Ints
    lengths: Ints  # about how many sites tell the two apart


class ClosePairs(NamedTuple):
    first: Ints
    second: Ints
    hits: Ints  # how many of the sensors tell the two apart
    lengths: Ints  # how many allowed sites do


class PairFinder(ABC):
    """Finds the pairs of failures that need a row, beside some sensors that are always there."""

    unseen: Ints  # the groups that some site sees, and none of those sensors

    @abstractmethod
    def first_pairs(self) -> tuple[Pairs, bool]:
        """Those that are worth a row from the start, and whether no other pair can need one."""

    @abstractmethod
    def close_pairs(self, sensors: Mask, depth: int, among: Ints) -> ClosePairs:
        """Pairs that fewer than `depth` sensors tell apart. Each failure `among` these that is in
        such a pair, and is seen often enough, is in one of those returned."""


class Refinement(ABC):
    """What is left alike as a heuristic adds one sensor after another."""

    @property
    @abstractmethod
    def count(self) -> int:
        """Of what is left alike. It is 0 when all is resolved."""

    @abstractmethod
    def gains(self) -> Ints | Floats:
        """For each site, by how much a sensor there would lower the count."""

    @abstractmethod
    def add(self, site: int) -> None: ...


class Alike(ABC):
    """A *case* is an ambiguous group, named by its first failure, or else NO_FAILURE.

    Only pairs of cases that some allowed site tells apart count here. `weights` have an entry for
    each failure, and then one for NO_FAILURE in each topology, as `by_case` returns them.
    """

    # For the rows of the exact method

    @property
    @abstractmethod
    def most_entries(self) -> int:
        """A quick upper bound on the total length of the rows of all pairs of cases."""

    @abstractmethod
    def every_pair(self) -> Pairs:
        """Of cases. NO_FAILURE can only be second."""

    @abstractmethod
    def pairs_with_rows(self) -> Pairs:
        """The pairs of failures, less any whose row their detection rows are sure to imply."""

    @abstractmethod
    def size_of_rows(self) -> tuple[int, int]:
        """About how many `pairs_with_rows` there are, and the total length of their rows."""

    @abstractmethod
    def finder(self, fixed: Mask) -> PairFinder: ...

    @abstractmethod
    def left_alike(self, sensors: Mask) -> Iterator[SizedPairs]:
        """All pairs of cases that no sensor tells apart, in batches. The first has every case that
        is in any."""

    @abstractmethod
    def hardest_pairs(self, sensors: Mask) -> SizedPairs:
        """Pairs of cases among which are those that a placement like this tends to leave alike."""

    # For the objectives of a budget

    @abstractmethod
    def by_case(self, importance: Ints, of_no_failure: list[int]) -> Ints:
        """The weights of the cases, from those of the failures."""

    @abstractmethod
    def weight_of_pairs(self, sensors: Mask, weights: Ints) -> int:
        """The sum of the products of the weights, over the pairs that are left alike."""

    @abstractmethod
    def pair_gains(self, sensors: Mask, weights: Ints) -> Floats:
        """For each site, in proportion, how much a sensor there would take off that sum."""

    @abstractmethod
    def unresolved(self, sensors: Mask) -> Ints:
        """The cases that are left alike to another."""

    @abstractmethod
    def resolving_gains(self, sensors: Mask, weights: Ints) -> Floats:
        """For each site, in proportion, the weight that a sensor there would single out. A case
        with few partners left counts a little, so that a first sensor has a gain too."""

    # For the heuristics

    @abstractmethod
    def failures_refinement(self) -> Refinement:
        """It counts the failures that are alike to another: the paper's f_I."""

    @abstractmethod
    def pairs_refinement(self) -> Refinement:
        """It counts the pairs of cases that are alike."""

    @abstractmethod
    def spares(self, sensors: list[int], optional: list[int]) -> set[int]:
        """Try each of `optional` in turn, and drop it if no pair is alike without it."""
