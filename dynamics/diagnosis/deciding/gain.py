"""Estimate the gain g of x' = -gLx, which may be off by any factor."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from ...changes import Changes
from ..likelihood.components import Levels
from ..likelihood.fit import HARD_TO_MISTAKE, NOISE, PLAIN
from ..preparing.readings import Readings
from ..preparing.windows import Window
from .settings import swept
from .sweep import Sweep

_FACTORS = 2.0 ** np.arange(-4, 3.1, 0.5)  # round a first guess; from the nearest, a fit converges
_REACH = 1.5  # the factor by which one round may move the gain
_ROUNDS = 4
_CLOSE = 0.003  # a correction so small is left to the explanation "gain"


def estimate_gain(sweep_at: Callable[[float], Sweep], degree: float) -> float:
    """From the start of the log. `degree` is the network's mean one."""
    readings = sweep_at(1.0).readings
    count = _active_samples(readings)
    window = Window(slice(0, count), 0.0, float(readings.times[count - 1]), True)

    def score(gain: float, changes: Changes = (), levels: Levels = PLAIN) -> float:
        sweep = sweep_at(gain)
        return sweep.fit(window, sweep.panels.all[0], levels, changes).refitted([NOISE]).score

    gain = float(min(5 / (window.end * degree) * _FACTORS, key=score))
    changes, levels = Changes(), PLAIN
    for number in range(_ROUNDS):  # a failure that is not yet known biases the estimate
        bounds, before = (gain / _REACH, gain * _REACH), gain
        options = {"xatol": _CLOSE / 10 * gain}
        gain = float(minimize_scalar(score, None, bounds, (changes, levels), options=options).x)
        if (number and abs(gain / before - 1) < _CLOSE) or number == _ROUNDS - 1:
            break
        sweep = swept(sweep_at(gain), most_windows=1)
        changes, found = sweep.changes, sweep.surveys[0][0].levels
        levels = {name: level for name, level in found.items() if name in HARD_TO_MISTAKE}
    return gain


def _active_samples(readings: Readings) -> int:
    """Three times as many as the readings take to do nine tenths of their moving."""
    is_used, moved = readings.precisions > 0, np.zeros(len(readings.times))
    for values, used, noise in zip(readings.values.T, is_used.T, readings.noises, strict=True):
        if used.any():
            final = np.median(values[used][-max(used.sum() // 20, 1) :])
            moved[used] += np.maximum(abs(values[used] - final) - 4 * noise, 0) ** 2
    return min(max(3 * int(np.searchsorted(np.cumsum(moved), 0.9 * moved.sum())), 40), len(moved))
