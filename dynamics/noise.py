"""The noise level of a log, estimated without any model of the network."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Floats

_WINDOW = 7
_MEDIAN_OF_NORMAL = 0.6745


def noise_level(times: Floats, values: Floats) -> float:
    """From sixth divided differences, which leave a smooth signal's noise and little else.

    The median ignores the few windows that hold a failure. Coarse sampling makes this too high,
    never too low. Infinite if the log is too short to tell.
    """
    variances, counts = [], []
    for column in values.T:
        when, first = np.unique(times[~np.isnan(column)], return_index=True)
        if len(when) < 2 * _WINDOW:
            continue
        windows = sliding_window_view(when, _WINDOW)
        gaps = (windows[:, :, None] - windows[:, None, :]) / np.ptp(windows, axis=1)[:, None, None]
        weights = 1 / (gaps + np.eye(_WINDOW)).prod(axis=2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        readings = sliding_window_view(column[~np.isnan(column)][first], _WINDOW)
        variances.append(
            (np.median(abs((weights * readings).sum(axis=1))) / _MEDIAN_OF_NORMAL) ** 2
        )
        counts.append(len(when))
    return float(np.sqrt(np.average(variances, weights=counts))) if counts else np.inf


def resolution(values: Floats) -> float:
    """The misfit that rounding alone can cause: half the log's last digit, or float error."""
    logged = values[~np.isnan(values)]
    floor = max(1e-6 * np.ptp(logged), 1e-13 * abs(logged).max(), 1e-100)
    step = np.diff(np.unique(logged)).min(initial=np.inf)
    rounded = len(np.unique(logged)) > 10 and np.isfinite(step)
    return float(max(floor, step / 2 if rounded else 0))
