"""How fast the agents run: the gain g of x' = -gLx and, in discrete time, the step.

Either, if wrong, looks like weights that are off, and an innocent link can take the blame for the
rest. So other values are tried both with the losses that were found and without them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize

from ..basis import MAX_STEP, sufficient_rate
from .levels import INEXACT, fit_levels
from .model import Losses
from .panels import Panel, Panels
from .refining import settle
from .search import Search

_SUSPICIOUS = 0.008  # weights that seem this far off may be a wrong gain
_NEARBY = 1.2  # a factor
_DECISIVE = 20.0  # in the score
_STEPS_PER_SAMPLE = (1, 2, 4)


def sped_up(search: Search, factor: float, step: float | None = None) -> Search:
    """The same search, not yet run, with the gain times a factor and perhaps another step."""
    system = search.system
    step = system.step if step is None else step
    system = replace(system, listens=system.listens * factor, step=step)
    if step * sufficient_rate(system, search.log.duration) > MAX_STEP:
        system = replace(system, step=0.0)
    return Search(system, search.log, search.x0, search.faults, search.progress)


def rough_factor(search: Search) -> float:
    """The best factor on the gain, of all those at which the log would show any dynamics."""
    span = (search.system.degrees.max() or 1.0) * search.log.duration
    score, losses = _scorer(search), search.losses
    factors = np.geomspace(0.3, 300, 19) / span
    best = float(min(factors, key=lambda factor: score(sped_up(search, factor), losses)))
    return best * best_factor(sped_up(search, best), losses, 1.5)


def best_factor(search: Search, losses: Losses, most: float, tolerance: float = 2e-5) -> float:
    """What to multiply or divide the gain by, up to `most`, given the losses."""
    panel = _panel(search, losses)

    def score(logarithm: float) -> float:
        other = replace(sped_up(search, np.exp(logarithm)), losses=losses)
        return settle(other.first_fit(panel)).score

    bounds, options = (-np.log(most), np.log(most)), {"xatol": tolerance, "maxiter": 18}
    best = optimize.minimize_scalar(score, bounds=bounds, method="bounded", options=options)
    return float(np.exp(best.x))


def better_factor(search: Search) -> float | None:
    """After a search: a factor on the gain that would fit clearly better, if there is one."""
    if search.flaw_size("weights") < _SUSPICIOUS and not search.fits_badly:
        return None
    score, hypotheses = _scorer(search), dict.fromkeys([search.losses, ()])
    assumed = score(search, search.losses)
    nearby = [(f, losses) for f in (1 / _NEARBY, _NEARBY) for losses in hypotheses]
    scores = [score(sped_up(search, factor), losses) for factor, losses in nearby]
    if min(scores) > assumed + 2 * _DECISIVE * bool(search.losses):
        return None
    losses = nearby[int(np.argmin(scores))][1]
    factor = best_factor(search, losses, 2, tolerance=5e-3)
    if not 0.55 < factor < 1.8:
        losses = ()
        factor = rough_factor(replace(search, losses=losses))
    is_far = abs(np.log(factor)) > np.log(_NEARBY) / 2
    is_better = score(sped_up(search, factor), losses) < assumed - _DECISIVE
    return factor if is_far and is_better else None


def in_discrete_time(search: Search) -> Search:
    """After a search: the same in discrete time, if that fits clearly better."""
    if not any(survey.flaws.keys() & {"weights", "process"} for survey in search.surveys):
        return search
    score, interval = _scorer(search), float(np.median(np.diff(search.log.times)))
    assumed, hypotheses = score(search, search.losses), dict.fromkeys([search.losses, ()])
    # Without noise, losses that were found in the wrong kind of time may be the wrong ones.
    is_doubtful = bool(search.losses) and np.median(search.log.noises) < INEXACT / 2
    for count in _STEPS_PER_SAMPLE:
        other = sped_up(search, 1, interval / count)
        if not other.system.step:
            continue
        gain = assumed - min(score(other, losses) for losses in hypotheses)
        is_promising = gain > _DECISIVE or (is_doubtful and count == 1)
        if is_promising and score(other.run(), other.losses) < assumed - _DECISIVE:
            return other
        if abs(gain) < _DECISIVE:  # a shorter step would matter even less
            break
    return search


def _scorer(search: Search) -> Callable[[Search, Losses], float]:
    """Scores of the one panel that says most about this search's outcome."""
    panel = _panel(search, search.losses)
    return lambda other, losses: fit_levels(replace(other, losses=losses).first_fit(panel)).score


def _panel(search: Search, losses: Losses) -> Panel:
    panels = Panels(search.system, search.log.sensors, search.faults)
    return panels.around(losses[0].fault) if losses and not panels.is_whole else panels.all()[0]
