"""Goodness of fit: where the best fit is too poor, no link is blamed."""

import math
from collections.abc import Iterator

import numpy as np

from linkwatch.dynamics.diagnosis.likelihood.fit import NOISE, Fit
from linkwatch.dynamics.diagnosis.likelihood.limits import LIMITS, SINGLE_NUMBERS, unit

WRONG_NETWORK = "a wrong network, weights or node names"
_SUSPECTS = {
    "gain": "a wrong gain or unit of time",
    "weights": WRONG_NETWORK,
    "drift": "a coupling that is not linear, or links that come and go",
    "flow noise": "links that act only now and then, as in gossip",
    "wander": f"fast inputs, or {WRONG_NETWORK}",
    "delay": "a long delay",
    "step": "a loop in discrete time whose step is not that of the log",
}
_GAIN_LIMIT = 0.1  # but lost packets lower the gain by their share
_NOISE_LIMIT = 3.0  # times the noise that the readings themselves show
_NOISE_IF_UNKNOWN = 1 / 30  # of the spread, in a log too short to show its own
_DRIVEN = 0.1  # of the flows' variance from noise; where they are steadier, one window decides
_ROUGH = 200.0  # times the readings' variance: a misfit beyond that is not such noise


def is_driven_by_noise(fit: Fit) -> bool:
    level, flows = fit.levels.get("process noise", 0), fit.setting_now.flows
    if fit.levels[NOISE] > _ROUGH:
        return False
    return bool(level and flows.size and level * fit.view.pace / 4 > _DRIVEN * np.mean(flows**2))


def size_of(fit: Fit, name: str) -> float:
    """Of an explanation. Those that are a single number keep their sign."""
    size = math.sqrt(fit.levels.get(name, 0.0))
    if size and name in SINGLE_NUMBERS:
        size = float(fit.estimates[name][0])
    return size / unit(fit.view, name)


def doubts(fit: Fit, sizes: dict[str, float]) -> Iterator[str]:
    """What to suspect, for each way in which the fit is too poor. `sizes` are those of the
    explanations that it plainly needs."""
    view, is_lossy = fit.view, "flow noise" in sizes and sizes.get("gain", 0) < 0
    limits = LIMITS if is_lossy else LIMITS | {"gain": _GAIN_LIMIT}
    yield from (why for name, why in _SUSPECTS.items() if abs(sizes.get(name, 0)) > limits[name])
    usual = float(np.median(view.variances))
    known = usual if view.readings.is_noise_known else (_NOISE_IF_UNKNOWN * view.spread) ** 2
    is_rough = fit.levels[NOISE] * usual > _NOISE_LIMIT**2 * (known + view.floor)
    if is_rough and not is_driven_by_noise(fit):
        yield f"{WRONG_NETWORK}, or a wrong initial state"
