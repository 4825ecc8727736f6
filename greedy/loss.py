"""An objective under a budget, as a *loss*: a whole number to make small.

A loss is 0 with a sensor on every allowed site. It is exact, but what a further site would gain
is only for ranking sites, and so is in floats.
"""

from abc import ABC, abstractmethod
from fractions import Fraction

from ..core.arrays import Floats, Ints, Mask, Sparse
from ..core.memory import require_memory
from ..core.relation.base import Relation
from ..core.wording import option

_BYTES_PER_READING = 70  # the peak, as measured


class Loss(ABC):
    """The objective's score is `best_score` plus the loss times `unit`, which may be negative."""

    best_score: Fraction
    unit: Fraction

    @abstractmethod
    def of(self, sensors: Mask) -> int: ...

    @abstractmethod
    def gains(self, sensors: Mask) -> Floats:
        """For each site, in proportion, how much a sensor there would take off the loss."""

    def score(self, loss: int) -> Fraction:
        return self.best_score + loss * self.unit


def tabled(relation: Relation, failures: Ints) -> Sparse:
    """These failures by the sites, unless that would exhaust memory."""
    count = int(relation.lengths[failures].sum())
    require_memory(
        _BYTES_PER_READING * count, f"a budget over {count:,} readings", f"lower {option('order')}"
    )
    return relation.rows(failures)
