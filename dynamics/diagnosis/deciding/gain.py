"""Estimate the gain g of x' = -gLx, which may be off by any factor."""

from collections.abc import Callable

import numpy as np

from ..likelihood.fit import NOISE, PLAIN
from ..preparing.readings import Readings
from ..preparing.windows import Window
from .sweep import Sweep

_FACTORS = 2.0 ** np.arange(-4, 3.1, 0.5)  # round a first guess; from the nearest, a fit converges
_ROUNDS = 4
_CLOSE = 0.003  # a correction so small is left to the explanation "gain"


def estimate_gain(sweep_at: Callable[[float], Sweep], degree: float) -> float:
    """From the start of the log. `degree` is the network's mean one."""
    readings = sweep_at(1.0).readings
    count = _active_samples(readings)
    window = Window(slice(0, count), 0.0, float(readings.times[count - 1]), True)

    def score(gain: float) -> float:
        sweep = sweep_at(gain)
        return sweep.fit(window, sweep.panels.all()[0], PLAIN).refitted([NOISE]).score

    gain = float(min(5 / (window.end * degree) * _FACTORS, key=score))
    for _ in range(_ROUNDS):
        surveys = sweep_at(gain).run(most_windows=1).surveys[0]
        gain *= 1 + (error := float(np.clip(np.median([s.gain_error for s in surveys]), -0.5, 1)))
        if abs(error) < _CLOSE:
            break
    return gain


def _active_samples(readings: Readings) -> int:
    """Three times as many as the readings take to do nine tenths of their moving."""
    is_used, moved = readings.precisions > 0, np.zeros(len(readings.times))
    for values, used, noise in zip(readings.values.T, is_used.T, readings.noises, strict=True):
        if used.any():
            final = np.median(values[used][-max(used.sum() // 20, 1) :])
            moved[used] += np.maximum(abs(values[used] - final) - 4 * noise, 0) ** 2
    return min(max(3 * int(np.searchsorted(np.cumsum(moved), 0.9 * moved.sum())), 40), len(moved))
