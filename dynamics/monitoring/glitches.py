"""Set aside the readings of a sensor that has gone wrong, whatever their values.

A node's state never jumps. A failure or a load only bends it, and the bend goes on for some steps.
So a reading that leaps and then stops is the sensor's own fault. So is one far beyond all states.
"""

from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Mask

_LEAP = 20.0  # standard deviations of a reading: a smaller step is left to the filter
_NOISE = 6.0  # such standard deviations, by which the steps after a bend may fall short
_FAR = 30.0  # times the spread of the states, and one more for each step without a reading
_RECENT = 3.5  # steps: after longer without a reading, a leap cannot be told from a bend
_SPIKE = 2.5  # steps: a glitch that is no longer is not worth a word
PATIENCE = 20  # steps for a reading to come back


class Glitch(NamedTuple):
    """The `outcome` is "ended", "goes on", or "stepped" if the sensor now reads with an offset."""

    sensor: int
    since: float
    until: float
    outcome: str


class GlitchFilter:
    """`rates` bound how fast each sensor's node settles. What it has to say collects in `found`."""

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
        if lasted > _SPIKE:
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
