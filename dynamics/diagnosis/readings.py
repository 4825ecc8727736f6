"""A trace made ready for fitting: sorted, cleaned, and with each sensor's noise."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.core.errors import InputError
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.network import Network
from linkwatch.core.results.trace import Trace
from linkwatch.core.wording import option

# What one sensor's readings show of their own flaws, with no model of the network.
#
# Sixth divided differences leave nothing of a smooth signal, so they show the noise, the spikes and
# the errors in the times.

_WINDOW = 7
_MEDIAN_OF_NORMAL = 0.6745
_COMES_BACK = 0.45  # of its way out, in one step: two spikes of opposite signs give a half
_SPIKE = 8.5  # about five standard deviations of the statistic in `_spikes`


@dataclass(frozen=True, eq=False)
class Series:
    """A sensor's usable readings. Each has the variance noise^2 + `extra`."""

    samples: Ints  # their places in the log
    values: Floats
    extra: Floats
    noise: float  # NaN if the readings are too few to tell
    spikes: Ints
    step: float = 0.0  # of rounding, if that is coarser than the noise
    jitter: float = 0.0
    is_held: bool = False
    stuck: tuple[float, float] | None = None  # the longest time for which it did not move


def clean(times: Floats, column: Floats, floor: float, can_rest: bool, rough: int) -> Series:
    """`times` are sorted. `can_rest` says that one failure could leave the node without input.
    The first `rough` readings may be too far apart for the signal to look smooth."""
    samples: Ints = np.flatnonzero(~np.isnan(column))
    step = _rounding_step(column[samples])
    is_blip = _blips(column[samples], step)
    samples, blips = samples[~is_blip], samples[is_blip]
    stale, stuck = _stale(times[samples], column[samples], step)
    is_held = stuck is None and stale.mean() > 0.3 if len(stale) else False
    logged, samples = samples, samples[~stale]
    early = samples[: rough if len(samples) >= rough + 2 * _WINDOW else 0]
    samples, spikes = _without_spikes(times, column, samples[len(early) :], max(floor, step / 2))
    noise, jitter = _noise(times[samples], column[samples], step)
    jumps = _at_jumps(column, logged[~stale], spikes)
    samples = np.sort(np.r_[early, samples, jumps])
    spikes = np.r_[np.setdiff1d(spikes, jumps), blips]
    if stuck and can_rest and stuck[1] == times[logged[-1]] and noise < max(floor, step / 2):
        samples, stuck = np.union1d(samples, logged[times[logged] > stuck[0]]), None
    values = column[samples]
    extra = (jitter * _slopes(times[samples], values)) ** 2
    if step <= floor or noise > 0.43 * step or len(samples) < 2:
        return Series(samples, values, extra, noise, spikes, 0.0, jitter, is_held, stuck)
    kept, values, rounding, noise = _crossings(values, step)
    extra = (extra + rounding)[kept]
    return Series(samples[kept], values[kept], extra, noise, spikes, step, jitter, is_held, stuck)


def _rounding_step(values: Floats) -> float:
    """The spacing of a grid that all the values lie on, or 0."""
    gaps = np.diff(np.unique(values))
    if len(gaps) < 3:
        return 0.0
    for step in (gaps.min(), 10 ** np.floor(np.log10(gaps.min()) + 1e-3)):
        if np.mean(abs(gaps / step - np.round(gaps / step)) < 0.02) > 0.95:
            return float(step)
    return 0.0


def _blips(values: Floats, step: float) -> Mask:
    """Spikes among repeated values. They would make the repeats look like a stuck sensor's."""
    is_blip = np.zeros(len(values), dtype=bool)
    if len(values) > 4:
        earlier, before, own, after, later = sliding_window_view(np.pad(values, 2, "reflect"), 5).T
        is_level = (abs(after - before) <= 2.5 * step) & ((earlier == before) | (after == later))
        is_blip = is_level & (np.minimum(abs(own - before), abs(own - after)) > 6 * step)
    return is_blip


def _stale(times: Floats, values: Floats, step: float) -> tuple[Mask, tuple[float, float] | None]:
    """The repeats that rounding does not explain, and the span of a run that is far too long."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    if len(starts) == len(values):
        return np.zeros(len(values), dtype=bool), None
    jumps = np.r_[0, abs(np.diff(values[starts])), 0]  # into each run, and out of the last
    is_abrupt = np.maximum(jumps[:-1], jumps[1:]) > 2.5 * step
    # A sensor that updates slowly seldom changes twice in a row, even where the signal is fast.
    if is_abrupt.sum() > 3 and np.mean(lengths[is_abrupt] > 1) > 0.7:
        is_abrupt[:] = True
    recent = ndimage.maximum_filter1d(np.r_[0, lengths[:-1]], 9, origin=4, mode="constant")
    is_long = (lengths >= 10) & (lengths > 6 * recent) & (is_abrupt | (recent > 0))
    stale = np.repeat(is_abrupt | is_long, lengths)
    stale[starts] = False
    if not is_long.any():
        return stale, None
    run = int(np.argmax(lengths * is_long))
    stale[starts[run]] = len(starts) > 1  # it may be a placeholder, such as 0
    return stale, (float(times[starts[run]]), float(times[starts[run] + lengths[run] - 1]))


@lru_cache(4)
def _stencils(times: bytes, width: int) -> Floats:
    """For each window of that many readings, the weights of its divided difference, of length 1."""
    windows = sliding_window_view(np.frombuffer(times), width)
    lengths = np.ptp(windows, axis=1)[:, None, None] + 1e-300
    gaps = (windows[:, :, None] - windows[:, None, :]) / lengths
    gaps += 1e-9 * np.subtract.outer(np.arange(width), np.arange(width))  # for equal times
    weights: Floats = 1 / (gaps + np.eye(width)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return weights


def _roughness(times: Floats, values: Floats, width: int = _WINDOW) -> tuple[Floats, Floats]:
    """Each window's difference, and the size that is usual around it."""
    stencils = _stencils(times.tobytes(), width)
    differences = (stencils * sliding_window_view(values, width)).sum(axis=1)
    sizes = abs(differences)
    nearby = ndimage.median_filter(sizes, min(41, len(sizes)), mode="reflect")
    return differences, np.maximum(nearby, np.median(sizes)) / _MEDIAN_OF_NORMAL


def _without_spikes(
    times: Floats, column: Floats, samples: Ints, least: float
) -> tuple[Ints, Ints]:
    spikes = samples[:0]
    for attempt in range(6):
        if len(samples) < 3 * _WINDOW:
            break
        is_spike = np.zeros(len(samples), dtype=bool)
        peaks = np.flatnonzero(_spikes(times[samples], column[samples], _WINDOW, least))
        for peak in peaks.tolist():
            around = samples[(first := max(peak - 8, 0)) : peak + 9]
            is_spike[first + _most_astray(times[around], column[around], peak - first)] = True
        if attempt < 2:  # a wide window gives its first and last readings hardly any weight
            at_ends = _spikes(times[samples], column[samples], 4, least)
            is_spike[[0, 1, -2, -1]] |= at_ends[[0, 1, -2, -1]]
        if not is_spike.any():
            break
        samples, spikes = samples[~is_spike], np.r_[spikes, samples[is_spike]]
    return samples, spikes


def _at_jumps(column: Floats, samples: Ints, spikes: Ints) -> Ints:
    """The runs of supposed spikes that do not come back: the signal itself jumps or bends there."""
    is_spike, steps = np.isin(samples, spikes), np.diff(column[samples])
    is_jump = np.zeros(len(samples), dtype=bool)
    for (run,) in ndimage.find_objects(ndimage.label(is_spike)[0]):
        if run.stop - run.start > 1 and run.start > 1:
            moves = steps[run.start - 1 : run.stop] - steps[run.start - 2]
            back, away = sorted([max(moves.max(), 0), max(-moves.min(), 0)])
            is_jump[run] = back < _COMES_BACK * away
    return samples[is_jump]


def _most_astray(times: Floats, values: Floats, peak: int) -> int:
    """Two spikes can make the good reading between them look the worst, so ask a smooth curve."""
    powers = np.vander((times - times[peak]) / (np.ptp(times) or 1), 5)
    misfits = abs(values - powers @ np.linalg.lstsq(powers, values, rcond=None)[0])
    return int(np.argmax(misfits * (abs(np.arange(len(times)) - peak) <= 2)))


def _spikes(times: Floats, values: Floats, width: int, least: float) -> Mask:
    """The readings at which a spike would best account for unusual differences."""
    differences, usual = _roughness(times, values, width)
    stencils, scaled = _stencils(times.tobytes(), width), differences / np.maximum(usual, least)
    match, norm = np.zeros((2, len(times)))
    for place in range(width):
        match[place : place + len(scaled)] += stencils[:, place] * scaled
        norm[place : place + len(scaled)] += stencils[:, place] ** 2
    strength = abs(match) / np.sqrt(norm + 1e-300)
    is_peak = strength == ndimage.maximum_filter1d(strength, 2 * width - 1)
    return np.asarray(is_peak & (strength > _SPIKE))


def _slopes(times: Floats, values: Floats) -> Floats:
    places = np.arange(len(times))
    before, after = np.maximum(places - 3, 0), np.minimum(places + 3, len(times) - 1)
    return (values[after] - values[before]) / (times[after] - times[before] + 1e-300)


def _noise(times: Floats, values: Floats, step: float) -> tuple[float, float]:
    """The noise, and the error in the times, which moves a reading by more where it is steep."""
    slopes = _slopes(times, values)
    if len(times) < 2 * _WINDOW:
        return np.nan, 0.0
    differences, usual = _roughness(times, values)
    kept = abs(differences) <= np.maximum(4 * usual, 2 * step)  # leaves out the moment of a failure
    squares, steepness = differences[kept] ** 2 + 1e-200, slopes[3:-3][kept] ** 2
    even = squares.mean()
    parts = np.c_[np.ones(len(squares)), steepness / (steepness.mean() + 1e-200)]
    levels = np.array([even, even]) / 2
    for _ in range(25):
        variances = parts @ levels + 1e-12 * even
        levels *= (squares / variances / variances) @ parts / ((1 / variances) @ parts + 1e-300)
    variances = parts @ levels + 1e-12 * even
    gain = len(squares) * (np.log(even) + 1) - (np.log(variances) + squares / variances).sum()
    if gain < 30 or levels[1] < (step / 3) ** 2:  # neighbouring differences count about a third
        return float(np.sqrt(even)), 0.0
    jitter = np.sqrt(levels[1] / steepness.mean())
    return float(np.sqrt(levels[0] + 1e-3 * levels[1])), float(jitter)


def _crossings(values: Floats, step: float) -> tuple[Mask, Floats, Floats, float]:
    """Rounding errs alike in neighbouring readings of a slow signal, but the moment at which a
    reading changes is precise: the signal has just passed half way. Keep those moments, and one
    reading from the middle of any long run.

    Returns which to keep, the values, their variances, and the noise that the rounding hides.
    """
    change = np.diff(values, prepend=values[0])
    starts = np.flatnonzero(change)
    borders = np.round((2 * values[starts] - change[starts]) / step)
    is_new = np.diff(borders, prepend=np.inf) != 0
    # Noise shows as readings that flicker back over the border that they have just crossed.
    flickers = (~is_new & (np.diff(starts, prepend=0) < 6)).sum()
    noise = step * min(1.5 * (flickers + 2) / len(values), 0.4)
    # How far the signal moves between readings follows from how soon it reaches another border.
    gaps = np.r_[np.inf, np.diff(starts[is_new]), np.inf]
    gaps = np.minimum(np.minimum(gaps[:-1], gaps[1:]), 30)[np.cumsum(is_new) - 1]
    moved = np.full(len(values), step)
    is_gentle = abs(change[starts]) < 1.5 * step
    moved[starts[is_gentle]] = step / np.maximum(gaps[is_gentle] - 0.3, 1)
    lengths = np.diff(np.r_[0, starts], append=len(values))
    kept = change != 0
    kept[0] = kept[(np.r_[0, starts] + lengths // 2)[lengths >= 12]] = True
    return kept, values - np.sign(change) * (step - moved) / 2, moved**2 / 10, float(noise)


# All sensors' readings together

LEAST_TIMES = 5
_COARSE = 0.4  # of the fastest time constant between samples: a transient then looks like spikes
_ROUGH_START = 10  # samples of a coarse log, after which its fast modes have died away
_ALIKE = 1.5  # an estimate of the noise from a hundred readings is seldom off by this factor


@dataclass(frozen=True, eq=False)
class Readings:
    """A log, ready for fitting.

    Arrays have the axes sample, sensor. Times count from `origin`, that of the initial state.
    """

    sensors: Ints
    times: Floats
    logged: Floats
    values: Floats  # as they are used
    precisions: Floats  # 1 / variance, and 0 for a reading that is missing or was dropped
    series: list[Series]
    noises: Floats
    origin: float
    floor: float  # the least noise: that of the arithmetic

    @classmethod
    def of(cls, network: Network, trace: Trace, from_zero: bool, fastest: float) -> "Readings":
        """`fastest` is the greatest rate at which a node follows its neighbours, if known."""
        sensors = network.indices(trace.nodes, "the trace")
        if len(set(sensors.tolist())) < len(sensors):
            raise InputError("the trace has two columns for one node")
        samples = np.flatnonzero(~np.isnan(trace.values).all(axis=1))
        samples = samples[np.argsort(trace.times[samples], kind="stable")]
        times, logged = trace.times[samples], trace.values[samples]
        if len(np.unique(times)) < LEAST_TIMES:
            raise InputError("the trace needs readings at five or more different times")
        if from_zero and times[0] < 0:
            raise InputError(
                f"with {option('x0')} the trace's times must count from that state, at time 0"
            )
        origin = 0.0 if from_zero else float(times[0])
        times, (low, high) = times - origin, np.nanquantile(logged, [0.05, 0.95])
        floor = max(1e-6 * (high - low), 1e-13 * max(abs(low), abs(high)), 1e-100)
        can_rest = np.asarray(adjacency_matrix(network).sum(axis=0))[sensors] <= 1
        rough = _ROUGH_START * bool(fastest * np.median(np.diff(times)) > _COARSE)
        series = [
            clean(times, column, floor, bool(rests), rough)
            for column, rests in zip(logged.T, can_rest, strict=True)
        ]
        is_alive = can_rest | np.array([len(one.samples) > 1 for one in series])
        noises = np.maximum(_pooled(series, unknown=1e3 * floor), floor)
        values, precisions = np.zeros((2, *logged.shape))
        for s in np.flatnonzero(is_alive | ~is_alive.any()).tolist():
            values[series[s].samples, s] = series[s].values
            precisions[series[s].samples, s] = 1 / (noises[s] ** 2 + series[s].extra)
        return cls(sensors, times, logged, values, precisions, series, noises, origin, floor)

    @property
    def is_noise_known(self) -> bool:
        return any(np.isfinite(one.noise) for one in self.series)

    @cached_property
    def interval(self) -> float:
        """The usual time between two samples."""
        return float(np.median(np.diff(np.unique(self.times))))

    @cached_property
    def is_even(self) -> bool:
        """Whether every time is a whole number of intervals, as in a loop in discrete time."""
        steps = np.diff(self.times, prepend=0) / self.interval
        return bool(abs(steps - steps.round()).max() < 0.01)


def _pooled(series: list[Series], unknown: float) -> Floats:
    """Sensors that seem alike share one estimate, which is better than their own."""
    noises = np.array([one.noise for one in series])
    if np.isnan(noises).all():
        return np.full(len(noises), unknown)  # the fit scales it
    median = np.sort(noises)[(np.isfinite(noises).sum() - 1) // 2]
    is_alike = (noises <= _ALIKE * median) & (_ALIKE * noises >= median)
    return np.where(is_alike | np.isnan(noises), np.sqrt(np.mean(noises[is_alike] ** 2)), noises)
