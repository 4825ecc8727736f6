"""Find the failures that sensors see too rarely, or can hardly tell from another.

Whole signatures of a large network are too many to write down. But a part of the readings can
already show that a failure is seen often enough and differs from every other, and more readings
cannot undo that. So cheap readings clear most failures, and only those still *in doubt* get their
whole signatures.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, is_shared, row_lengths
from linkwatch.core.problem import PosedProblem

from .kinds.base import Derivation, only_at
from .likeness import close_pairs, first_equal


@dataclass(frozen=True, eq=False)
class Screening:
    """The failures in doubt. Every other one is seen by `depth` sensors and, for isolation,
    differs at `depth` sensors from all that have another stand-in.

    A *place* is a position in `failures`. The last four arrays have an entry for each place.
    """

    stand_in: Ints  # for every failure, the first that has the same orders by definition
    failures: Ints  # the stand-ins in doubt
    close: Ints  # pairs of places, each the first of its twins, that differ at too few sensors
    signatures: Sparse  # places by nodes
    twin: Ints  # the first place with the same signature
    group: Ints  # the first place with the same orders at every allowed node
    watchers: Ints  # how many allowed nodes see the failure, counted up to `depth`

    @property
    def places(self) -> Ints:
        """For every failure, the place of its stand-in, or -1 if that is not in doubt."""
        places = np.full(len(self.stand_in), -1)
        places[self.failures] = np.arange(len(self.failures))
        return places[self.stand_in]

    def failures_at(self, marked: Mask) -> Ints:
        """All the failures that the marked places stand for."""
        return np.flatnonzero(np.r_[marked, False][self.places])

    def merged(self, labels: Ints) -> Ints:
        """`twin` or `group` for every failure: the first failure that it equals in that way."""
        places = self.places
        return np.where(places >= 0, np.r_[self.failures[labels], 0][places], self.stand_in)


def screen_sensors(
    problem: PosedProblem, source: Derivation, sensors: Mask, depth: int
) -> Screening:
    isolate = problem.goal == "isolate"

    def in_doubt(readings: Sparse) -> Mask:
        return _doubts(readings, depth, isolate)[0]

    failures = source.screen(np.flatnonzero(np.bincount(source.stand_ins)), sensors, in_doubt)
    # The same screening with a sensor on every allowed node shows what no placement could mend.
    hopeless = failures
    if len(failures) > np.count_nonzero(sensors):  # their signatures will come from the sensors
        hopeless = source.screen(failures, problem.fullest, in_doubt)
    columns, places = (
        source.signatures(hopeless, problem.fullest),
        np.searchsorted(failures, hopeless),
    )
    others = np.delete(np.arange(len(failures)), places)
    signatures = only_at(columns, sensors)
    if (sensors & ~problem.fullest).any():  # sensors of a lower type
        signatures = source.signatures(hopeless, sensors)
    if len(others):
        both = sparse.vstack(
            [signatures, source.signatures(failures[others], sensors)], format="csr"
        )
        signatures = both[np.argsort(np.r_[places, others])]
    _, twin, close = _doubts(signatures, depth, isolate)
    watchers, group = np.full(len(failures), depth), np.arange(len(failures))
    watchers[places] = np.minimum(row_lengths(columns), depth)
    if isolate:
        group[places] = places[first_equal(columns)]
    return Screening(source.stand_ins, failures, close, signatures, twin, group, watchers)


def _doubts(signatures: Sparse, depth: int, isolate: bool) -> tuple[Mask, Ints, Ints]:
    """Which rows are in doubt, with `twin` and `close` as in a Screening."""
    doubtful = row_lengths(signatures) < depth
    twin: Ints = np.arange(len(doubtful))
    close: Ints = np.zeros((0, 2), dtype=np.int64)
    if isolate:
        twin = first_equal(signatures)
        if depth > 1:
            firsts = np.unique(twin)
            close = firsts[close_pairs(signatures[firsts], depth)]
        doubtful |= is_shared(twin) | np.isin(twin, close)
    return doubtful, twin, close
