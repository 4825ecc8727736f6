"""Estimate the gain g of x' = -gLx from the log."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from .levels import fit_levels
from .model import Losses
from .panels import Panels
from .refining import settle
from .search import Search

SearchAt = Callable[[float], Search]  # a search, not yet run, for each gain


def rough_gain(search_at: SearchAt) -> float:
    """The best healthy fit, over all the gains at which the log would show any dynamics."""
    unit = search_at(1.0)
    degree = unit.system.degrees.max() or 1.0
    gains = np.geomspace(0.3, 300, 19) / (degree * unit.log.duration)
    panel = Panels(unit.system, unit.log.sensors, unit.faults).all()[0]
    scores = [fit_levels(search_at(gain).first_fit(panel)).score for gain in gains]
    return polished_gain(search_at, float(gains[np.argmin(scores)]), (), 1.5)


def polished_gain(search_at: SearchAt, gain: float, losses: Losses, factor: float) -> float:
    """The best gain within a factor of this one, given the losses."""
    start = search_at(gain)
    panels = Panels(start.system, start.log.sensors, start.faults)
    panel = panels.around(losses[0].fault) if losses and not panels.is_whole else panels.all()[0]

    def score(logarithm: float) -> float:
        search = search_at(gain * np.exp(logarithm))
        search.losses = losses
        return settle(search.first_fit(panel)).score

    bounds, options = (-np.log(factor), np.log(factor)), {"xatol": 2e-5, "maxiter": 18}
    best = optimize.minimize_scalar(score, bounds=bounds, method="bounded", options=options)
    return float(gain * np.exp(best.x))
