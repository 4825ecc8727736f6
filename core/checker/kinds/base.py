"""What the checker needs to know of a kind of failure: its signatures.

A matrix of signatures has a row for each failure and a column for each site. It holds the readings
at the chosen sites and nothing else, in sorted order, so equal signatures are equal in memory.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from linkwatch.core.arrays import Ints, Mask, Sparse, keep_entries


class Derivation(ABC):
    """Made from the failures and the order limit."""

    stand_ins: Ints  # for each failure, the first that has the same readings by definition

    @abstractmethod
    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        """Every reading up to the limit."""

    def screen(self, failures: Ints, sites: Mask, in_doubt: Callable[[Sparse], Mask]) -> Ints:
        """Drop the failures that a cheap part of the readings already clears of doubt."""
        return failures


def only_at(block: Sparse, sites: Mask) -> Sparse:
    """The readings at these sites, as a matrix of signatures."""
    if not (keep := sites[block.indices] & (block.data != 0)).all():
        block = keep_entries(block, keep)
    block.sort_indices()
    return block
