"""Estimate the gain g of x' = -gLx, which may be off by any factor."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from linkwatch.dynamics.changes import Changes
from linkwatch.dynamics.diagnosis.likelihood.components import Levels
from linkwatch.dynamics.diagnosis.likelihood.fit import HARD_TO_MISTAKE, LOADS, NOISE, PLAIN
from linkwatch.dynamics.diagnosis.preparing.readings import Readings
from linkwatch.dynamics.diagnosis.preparing.windows import Window

from .settings import swept
from .sweep import Sweep

_FACTORS = 2.0 ** np.arange(-4, 3.1, 0.5)  # round a first guess; from the nearest, a fit converges
_REACH = 1.5  # the factor by which one round may move the gain
_FAR_BETTER = 150.0  # of the score: in a usual view, two fifths of the misfit
_ROUNDS = 3
_CLOSE = 0.003  # a correction so small is left to the explanation "gain"


class GainSearch:
    """On the start of the log. `degree` is the network's mean one."""

    def __init__(self, sweep_at: Callable[[float], Sweep], degree: float) -> None:
        self._sweep_at, readings = sweep_at, sweep_at(1.0).readings
        count = _active_samples(readings)
        self._window = Window(slice(0, count), 0.0, float(readings.times[count - 1]), True)
        guess = min(5 / (self._window.end * degree) * _FACTORS, key=self._score)
        self.rough = self._best_near(float(guess), (), PLAIN)

    def beats(self, gain: float) -> bool:
        """Whether the rough estimate leaves far less misfit than this gain."""
        return self._score(self.rough) < self._score(gain) - _FAR_BETTER

    def refined(self) -> float:
        """A failure that is not yet known biases the rough estimate."""
        gain = self.rough
        for _ in range(_ROUNDS):
            sweep, before = swept(self._sweep_at(gain), most_windows=1), gain
            found = sweep.surveys[0][0].levels
            levels = {name: level for name, level in found.items() if name in HARD_TO_MISTAKE}
            if abs((gain := self._best_near(gain, sweep.changes, levels)) / before - 1) < _CLOSE:
                break
        return gain

    def _best_near(self, gain: float, changes: Changes, levels: Levels) -> float:
        bounds, options = (gain / _REACH, gain * _REACH), {"xatol": _CLOSE / 10 * gain}
        best = minimize_scalar(self._score, bounds=bounds, args=(changes, levels), options=options)
        return float(best.x)

    def _score(self, gain: float, changes: Changes = (), levels: Levels = PLAIN) -> float:
        sweep = self._sweep_at(gain)
        fit = sweep.fit(self._window, sweep.panels.all[0], levels, changes)
        return fit.refitted([NOISE, LOADS]).score


def _active_samples(readings: Readings) -> int:
    """Three times as many as the readings take to do nine tenths of their moving."""
    is_used, moved = readings.precisions > 0, np.zeros(len(readings.times))
    for values, used, noise in zip(readings.values.T, is_used.T, readings.noises, strict=True):
        if used.any():
            final = np.median(values[used][-max(used.sum() // 20, 1) :])
            moved[used] += np.maximum(abs(values[used] - final) - 4 * noise, 0) ** 2
    return min(max(3 * int(np.searchsorted(np.cumsum(moved), 0.9 * moved.sum())), 40), len(moved))
