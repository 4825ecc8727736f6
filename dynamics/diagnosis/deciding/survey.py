"""What is kept of a view once it has been fitted. A long log has too many to keep whole."""

from dataclasses import dataclass

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import Change
from linkwatch.dynamics.diagnosis.likelihood.components import Levels, needed
from linkwatch.dynamics.diagnosis.likelihood.explanations import EXPLANATIONS
from linkwatch.dynamics.diagnosis.likelihood.fit import LOADS, NOISE, Fit
from linkwatch.dynamics.diagnosis.likelihood.response import Response
from linkwatch.dynamics.diagnosis.preparing.panels import Panel
from linkwatch.dynamics.diagnosis.preparing.windows import Window
from linkwatch.dynamics.system import Fault

from .goodness import doubts, is_driven_by_noise, size_of
from .screening import Screen
from .search import is_promising
from .threshold import Threshold

_WORTH_SAYING = 12.0  # of the score: a gain that chance gives one explanation in a thousand logs


@dataclass(frozen=True, eq=False)
class Survey:
    """`readings` and `healthy` have the axes bin, sensor, and NaN for an empty bin."""

    window: Window
    panel: Panel
    levels: Levels
    score: float  # with the price of the changes
    noise: float  # the readings' variance, as a multiple of that which they show by themselves
    sizes: dict[str, float]  # of the explanations that are plainly needed
    offsets: Floats  # of the sensors that plainly differ from the middle one
    doubt: str | None  # what to suspect, if the fit is too poor
    suspect: Change | None  # the change that looks most promising
    suspicion: float
    information: dict[Fault, float]  # the gain that each failure would bring, early in the window
    is_plain: bool
    is_driven_by_noise: bool
    times: Floats
    readings: Floats
    healthy: Floats

    @classmethod
    def of(cls, screen: Screen, threshold: Threshold) -> "Survey":
        fit = screen.fit
        names = needed(fit.model, [LOADS, *EXPLANATIONS], _WORTH_SAYING)
        sizes = {name: size_of(fit, name) for name in names}
        view, doubt = fit.view, next(doubts(fit, sizes), None)
        quarter = int(np.searchsorted(screen.times, (3 * view.window.start + view.window.end) / 4))
        early = screen.information[:, min(quarter, len(screen.times) - 1)]
        readings, healthy = np.full((2, *view.filled.shape), np.nan)
        readings[view.filled] = view.data + view.centre
        healthy[view.filled] = _healthy(fit, is_doubted=doubt is not None) + view.centre
        usual = float(np.median(view.variances))
        return cls(
            window=view.window,
            panel=view.panel,
            levels=fit.levels,
            score=fit.score + threshold.price(fit.changes, view.window),
            noise=(fit.levels[NOISE] * usual + view.floor) / (usual + view.floor),
            sizes=sizes,
            offsets=_offsets(fit) if "offsets" in names else np.zeros(len(view.sensors)),
            doubt=doubt,
            suspect=screen.best_place() if is_promising(screen, threshold) else None,
            suspicion=screen.best_gain,
            information=dict(zip(screen.faults, early.tolist(), strict=True)),
            is_plain=fit.is_plain,
            is_driven_by_noise=is_driven_by_noise(fit),
            times=view.bins.centres,
            readings=readings,
            healthy=healthy,
        )


def _offsets(fit: Fit) -> Floats:
    """A shift of all sensors alike cannot be seen, so each is compared with the middle one."""
    offsets, level = fit.estimates["offsets"], fit.levels["offsets"]
    white = level * fit.model.whitened(fit.sources["offsets"].columns)
    doubt = level * np.eye(len(offsets)) - white.T @ white
    middle = np.argsort(offsets)[len(offsets) // 2]
    variances = doubt.diagonal() + doubt[middle, middle] - 2 * doubt[middle]
    apart = offsets - offsets[middle]
    return np.asarray(apart * (apart**2 > _WORTH_SAYING * variances))


def _healthy(fit: Fit, is_doubted: bool) -> Floats:
    """What the sensors would have read with none of the fit's changes. A doubted fit has absorbed
    what is wrong, so then this is the best that the plain model can do."""
    if is_doubted:
        fit = Fit(Response(fit.response.mixtures, ()), fit.plain().levels).refitted([NOISE])
    view, start = fit.view, fit.view.window.start
    variances = fit.levels[NOISE] * view.variances + view.floor
    smoothed = view.data - variances * fit.model.weighted_residuals
    earlier = tuple(change for change in fit.changes if change.time < start)
    if earlier == fit.changes:
        return smoothed
    return np.asarray(smoothed - fit.effect_of(earlier))
