"""From samples as they come to readings on an even grid of times, with no spikes or glitches."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Mask
from linkwatch.dynamics.diagnosis.readings import Readings

# Set aside the readings of a sensor that has gone wrong, whatever their values.
#
# A node's state never jumps. A failure or a load only bends it, and the bend goes on for some
# steps. So a reading that leaps and then stops is the sensor's own fault. So is one far beyond all
# states.

_LEAP = 20.0  # standard deviations of a reading: a smaller step is left to the filter
_NOISE = 6.0  # such standard deviations, by which the steps after a bend may fall short
_FAR = 30.0  # times the spread of the states, and one more for each step without a reading
_RECENT = 3.5  # steps: after longer without a reading, a leap cannot be told from a bend
_LONGEST_SPIKE = 2.5  # steps: a glitch that is no longer is not worth a word
PATIENCE = 20  # steps for a reading to come back


class Glitch(NamedTuple):
    """A span in which one sensor read wrongly.

    The `outcome` is "ended", "goes on", or "stepped" if the sensor now reads with an offset.
    """

    sensor: int
    since: float
    until: float
    outcome: str


class GlitchFilter:
    """Sets aside the readings of a sensor that has a glitch.

    `rates` bound how fast each sensor's node settles. What it has to say collects in `found`.
    """

    def __init__(self, step: float, centre: float, spread: float, rates: Floats) -> None:
        self.found: list[Glitch] = []
        self._step, self._spread = step, spread
        self._decay = np.exp(-2 * rates * step) / 3  # the least that a bend keeps in one step
        self._levels = np.full(len(rates), centre)  # the last sound readings,
        self._times = np.full(len(rates), np.nan)  # their times,
        self._slopes = np.zeros(len(rates))  # and the change in a step that led to them
        self._leaps = np.zeros(len(rates))  # of the sensors that are astray
        self._since = np.zeros(len(rates))
        self._is_told = np.zeros(len(rates), dtype=bool)

    def sound(self, time: float, values: Floats, following: Floats, deviations: Floats) -> Mask:
        """Which of the readings to use. `following` are those of the next two steps."""
        steps, changes = (time - self._times) / self._step, values - self._levels
        is_sound = ~np.isnan(values)
        if self._leaps.any() or (abs(changes) > _LEAP * deviations).any():
            for s in np.flatnonzero(is_sound).tolist():
                is_sound[s] = self._judge(s, time, np.r_[values[s], following[:, s]], deviations[s])
            self._tell_of_long_glitches(time)
        np.copyto(self._slopes, np.where(steps < _RECENT, changes / steps, 0), where=is_sound)
        np.copyto(self._levels, values, where=is_sound)
        self._times[is_sound] = time
        return is_sound

    def _judge(self, s: int, time: float, readings: Floats, deviation: float) -> bool:
        steps = np.nan_to_num((time - self._times[s]) / self._step, nan=_RECENT)
        change = abs(readings[0] - self._levels[s])
        is_far = change > (_FAR + steps) * self._spread
        if not self._leaps[s]:
            if is_far or (steps < _RECENT and self._leaps_and_stops(s, steps, readings, deviation)):
                self._leaps[s], self._since[s], self._is_told[s] = change, time, False
            return not self._leaps[s]
        reach = min(self._leaps[s] / 2, _LEAP * deviation + steps * self._spread / 4)
        is_back = change < reach and not (abs(np.diff(readings)) > reach).any()
        lasted = (time - self._since[s]) / self._step
        if not is_back and (is_far or lasted < PATIENCE - 0.5):
            return False
        if lasted > _LONGEST_SPIKE:
            self.found.append(Glitch(s, self._since[s], time, "ended" if is_back else "stepped"))
        self._leaps[s] = 0
        return True

    def _leaps_and_stops(self, s: int, steps: float, readings: Floats, deviation: float) -> bool:
        slope, decay = self._slopes[s], self._decay[s]
        leap = readings[0] - self._levels[s] - steps * slope
        if abs(leap) < _LEAP * deviation + 2 * steps * abs(slope):
            return False
        first, second = (
            np.sign(leap) * (np.diff(readings) - slope) + _NOISE * deviation + abs(slope)
        )
        size = abs(leap) / steps
        return bool(first < decay * size or second < decay**2 * max(size, first))

    def _tell_of_long_glitches(self, time: float) -> None:
        is_long = (self._leaps > 0) & (time - self._since > (PATIENCE + 1) * self._step)
        for s in np.flatnonzero(is_long & ~self._is_told).tolist():
            self.found.append(Glitch(s, self._since[s], time, "goes on"))
        self._is_told |= is_long


# The even grid of times

_SHORTEST = 0.25  # time constants: faster samples are averaged, which loses next to nothing
_SPIKE = 6.0  # standard deviations from the median of five readings in a row
_STUCK = 8  # repeats of one value
_NO_READING = 1e40  # times the usual variance
_CAUTION = 1.05  # an estimate of the noise may be a little too low
_PRECISION = 1e-5  # of the readings' spread: less noise would leave a covariance singular in floats


class GridSample(NamedTuple):
    """The mean readings within one step of the grid, by sensor."""

    time: float
    values: Floats
    lags: Floats  # how long after `time` each was read
    variances: Floats  # vast for a sensor with no reading


def grid_step(interval: float, pace: float) -> float:
    """A whole number of the usual intervals between a sensor's readings."""
    return interval * max(int(_SHORTEST / (pace * interval)), 1)


class Sampler:
    """Puts samples on an even grid of times.

    It takes the grid and the noise from the `first` readings, and lags three steps behind.
    """

    def __init__(self, first: Readings, interval: float, pace: float, rates: Floats) -> None:
        """`rates` are the weighted degrees of the sensors' nodes."""
        self.step = grid_step(interval, pace)
        self._start, self._number = first.origin + (self.step - interval) / 2, 0
        usable = first.logged[first.precisions > 0]
        self.centre = float(np.median(usable))
        self.spread = float(max(np.std(usable), 100 * np.median(first.noises)))
        # Rounding that hides the noise errs alike for a long time, so it counts for much more.
        rounding = np.array([one.step for one in first.series])
        self.noises = np.maximum(_CAUTION * first.noises, 2 * rounding + _PRECISION * self.spread)
        self.variances = self.noises**2 * interval / self.step
        # A held value is no new reading. Nor is that of a noisy sensor which has stuck.
        is_noisy = (rounding == 0) & (first.noises > 10 * first.floor)
        is_held = np.array([one.is_held for one in first.series])
        self._most_repeats = np.select([is_held, is_noisy], [0, _STUCK], np.inf)
        self._last, self._repeats = np.full((2, len(self.noises)), [[np.nan], [0]])
        self._sums = np.zeros((3, len(self.noises)))  # of the counts, the values and the lags
        self._terms = np.ones_like(self._sums)
        self._recent = deque[GridSample](maxlen=5)
        self.glitches = GlitchFilter(self.step, self.centre, self.spread, np.maximum(rates, pace))

    def add(self, time: float, values: Floats, longest_gap: int) -> Iterator[GridSample]:
        """The samples that are complete by this time. A longer gap, in steps, is cut short."""
        number = round((time - self._start) / self.step)
        for _ in range(min(number - self._number, longest_gap)):
            yield from self._close()
        self._number = max(number, self._number)
        is_read = ~np.isnan(values)
        np.copyto(self._repeats, (self._repeats + 1) * (values == self._last), where=is_read)
        np.copyto(self._last, values, where=is_read)
        self._terms[1], self._terms[2] = values, time - self._start - self._number * self.step
        is_new = is_read & (self._repeats <= self._most_repeats)
        np.add(self._sums, self._terms, out=self._sums, where=is_new)

    def steps_skipped(self, time: float, longest_gap: int) -> int:
        """By how many `add` would cut the gap before this time short."""
        return max(round((time - self._start) / self.step) - self._number - longest_gap, 0)

    def flush(self) -> Iterator[GridSample]:
        for _ in range(3):
            yield from self._close()

    def _close(self) -> Iterator[GridSample]:
        counts = np.maximum(self._sums[0], 1 / _NO_READING)
        values, lags = self._sums[1:] / counts
        values[counts < 1] = np.nan
        time = self._start + self._number * self.step
        self._recent.append(GridSample(time, values, lags, self.noises**2 / counts))
        self._sums[:], self._number = 0, self._number + 1
        if len(self._recent) >= 3:
            yield self._without_spikes(self._recent[-3])

    def _without_spikes(self, sample: GridSample) -> GridSample:
        """A median follows a step or a ramp, but not one or two readings that come back."""
        ordered = np.sort([one.values for one in self._recent], axis=0)
        lower = upper = ordered[len(ordered) // 2]
        if np.isnan(ordered[-1]).any():  # of an even number of readings, either middle one will do
            counts, sensors = (~np.isnan(ordered)).sum(axis=0), np.arange(ordered.shape[1])
            lower, upper = ordered[(counts - 1) // 2, sensors], ordered[counts // 2, sensors]
        beyond = np.maximum(sample.values - upper, lower - sample.values)
        deviations, following = (
            np.sqrt(sample.variances),
            [self._recent[k].values for k in (-2, -1)],
        )
        is_sound = self.glitches.sound(sample.time, sample.values, np.array(following), deviations)
        is_sound &= beyond <= _SPIKE * deviations
        if is_sound.all():
            return sample
        return sample._replace(
            values=np.where(is_sound, sample.values, self.centre),
            variances=np.where(is_sound, sample.variances, _NO_READING * self.noises**2),
        )
