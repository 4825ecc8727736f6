"""Overlapping windows of a log, and the averages of their readings in a few dozen bins of time.

Predictions are averaged in just the same way, so nothing is approximated, and the work on a window
hardly depends on how many samples it has.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from linkwatch.core.arrays import Floats, Ints
from linkwatch.core.errors import InputError
from linkwatch.core.wording import option

from .readings import LEAST_TIMES, Readings

OVERLAP = 0.25  # so that some window has an eighth of its length on both sides of any moment
_LEAST_SAMPLES = 120  # in a window, however coarse the log: several for each bin
_LONGEST_GAP = 1500.0  # time constants: the work grows with a gap, and none so long tells anything
_FINEST = 1024  # pieces of a window, from which its bins are put together


@dataclass(frozen=True)
class Window:
    """It begins at the time `start`: that of its first sample, unless the state is known."""

    samples: slice
    start: float
    end: float
    is_last: bool


def windows(
    readings: Readings, length: float, rate: float, overlap: float = OVERLAP
) -> Iterator[Window]:
    """Of about that length. `rate` is the fastest node's. No window spans a long gap."""
    times = readings.times
    stops = [*(np.flatnonzero(np.diff(times) * rate > _LONGEST_GAP) + 1).tolist(), len(times)]
    if times[0] * rate > _LONGEST_GAP or len(stops) * LEAST_TIMES > len(times):
        raise InputError(
            "the trace's times do not suit this network: they must be in the time unit of its "
            f"weights (see {option('time_unit')} and {option('gain')}) and, with {option('x0')}, "
            "count from that state at time 0"
        )
    for first, stop in zip([0, *stops], stops, strict=False):
        while stop - first >= LEAST_TIMES:
            end = int(np.searchsorted(times, times[first] + length, side="right"))
            end = max(end, first + (_LEAST_SAMPLES if overlap else _LEAST_SAMPLES // 4))
            end = stop if stop - end < (end - first) / 4 else end
            start = float(times[first]) if first else 0.0
            if times[end - 1] > start:
                yield Window(slice(first, end), start, float(times[end - 1]), end == stop)
            first = stop if end == stop else end - int(overlap * (end - first))


@dataclass(frozen=True, eq=False)
class Bins:
    """Some sensors' readings in one window. The last three arrays have the axes bin, sensor."""

    edges: Floats
    times: Floats  # of the samples
    shares: Floats  # by sample and sensor: of its bin's average
    centres: Floats
    values: Floats
    variances: Floats  # infinite for an empty bin
    counts: Floats

    @classmethod
    def of(cls, readings: Readings, window: Window, columns: Ints, count: int) -> "Bins":
        times = readings.times[window.samples]
        values = readings.values[window.samples, columns]
        precisions = readings.precisions[window.samples, columns]
        firsts = _bin_starts(times, values, precisions, count)
        means, totals = _averages(values, precisions, firsts)
        sizes = np.diff(firsts, append=len(times))
        shares = precisions / np.repeat(np.maximum(totals, 1e-300), sizes, axis=0)
        edges = np.r_[window.start, times[firsts[1:]], window.end + readings.interval]
        centres = np.add.reduceat(times, firsts) / sizes
        counts = np.add.reduceat(precisions > 0, firsts, dtype=float)
        with np.errstate(divide="ignore"):
            return cls(edges, times, shares, centres, means, 1 / totals, counts)


def _averages(values: Floats, precisions: Floats, firsts: Ints) -> tuple[Floats, Floats]:
    totals = np.add.reduceat(precisions, firsts)
    return np.add.reduceat(values * precisions, firsts) / np.maximum(totals, 1e-300), totals


def _bin_starts(times: Floats, values: Floats, precisions: Floats, count: int) -> Ints:
    """Half the bins are spread evenly in time, and half go where the readings bend."""
    moments = np.unique(times, return_index=True)[1]
    pieces = moments[:: -(-len(moments) // _FINEST)]
    if len(pieces) <= count:
        return pieces
    means, totals = _averages(values, precisions, pieces)
    bends = np.zeros(len(pieces))
    for gap in (1, 4):  # a kink shows between neighbours, and a gentle curve only further apart
        size = abs(means[2 * gap :] - 2 * means[gap:-gap] + means[: -2 * gap])
        least = np.minimum(np.minimum(totals[2 * gap :], totals[gap:-gap]), totals[: -2 * gap])
        beyond_noise = np.maximum(size * np.sqrt(least / 6) - 4, 0).max(axis=1)
        bends = np.maximum(bends, np.pad(np.sqrt(beyond_noise) / gap, gap, mode="edge"))
    bends = ndimage.uniform_filter1d(bends, 3)
    widths = np.diff(times[pieces], append=times[-1])
    weights = widths / widths.sum() + bends / (bends.sum() + 1)
    for _ in range(5):  # a piece cannot be more than one bin
        weights = np.minimum(weights * count / weights.sum(), 1)
    before = (np.cumsum(weights) - weights) * count / weights.sum()
    return pieces[np.unique(np.floor(before + 1e-9), return_index=True)[1]]
