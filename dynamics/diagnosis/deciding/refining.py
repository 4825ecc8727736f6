"""Find a candidate's time, and the share of its weight that a link keeps, by Gauss-Newton steps.

The network's response is exact for every trial. To be quick, the disturbances keep the covariance
that they have in one fit, and only their estimated inputs are sent through the changed network.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ....core.arrays import Floats
from ...changes import Change, ChangeKind, Changes, in_order
from ..likelihood.components import root_of
from ..likelihood.fit import LOADS, STATE, Fit
from ..likelihood.response import Response
from .threshold import Threshold

_JUMPS = (
    ChangeKind.KICK,
    ChangeKind.SENSOR_STEP,
)  # all that matters of their time is the next sample
_MOMENTS = 10  # in a window: a change that chance could imitate is not timed more finely
_MOST_KEPT = 0.8  # of its weight: a smaller loss is within the innocent errors of the weights
_PARTIAL = 0.1  # the share of link failures that are not outright, before the log is seen


class Candidate(NamedTuple):
    """`score` includes the `price` of the change."""

    change: Change
    score: float
    price: float


class Refiner:
    """Tries single changes on top of the `others`, by the lights of one fit."""

    def __init__(self, fit: Fit, others: Changes, threshold: Threshold) -> None:
        self._fit, self._others, self._threshold, self._view = fit, others, threshold, fit.view
        self._whitener = linalg.lapack.dtrtri(root_of(fit.covariance_of_the_rest()), lower=True)[0]
        self._inputs = fit.disturbances
        nothing = np.zeros((len(fit.response.steps[0]), 1))
        self._data = self._view.data + fit.response.run(nothing, self._inputs[:, :, None])[0][:, 0]

    def first_look(self, change: Change) -> Candidate:
        """At the time that it comes with, and with no price."""
        return Candidate(change, self._trial(change)[0], 0.0)

    def refined(self, change: Change, steps: int, is_partial: bool = False) -> Candidate:
        window, interval = self._view.window, self._view.readings.interval
        grid = interval if change.kind in _JUMPS else self._view.system.step
        nudges = np.array([grid or 1e-3 * interval, 1e-3][: 1 + is_partial])
        reach = np.array([2 * self._width_at(change.time), 0.5][: 1 + is_partial])

        def moved(change: Change, by: Floats) -> Change:
            time = change.time + by[0]
            time = window.start + grid * round((time - window.start) / grid) if grid else time
            share = (
                float(np.clip(change.share + by[1], 0, _MOST_KEPT)) if is_partial else change.share
            )
            return change._replace(time=float(np.clip(time, window.start, window.end)), share=share)

        change = moved(change, 0 * nudges)
        score, residuals, variance = self._trial(change)
        for _ in range(steps):
            signs = np.where(
                [change.time + nudges[0] > window.end, change.share > _MOST_KEPT / 2][
                    : len(nudges)
                ],
                -1,
                1,
            )
            nearby = [
                (other := moved(change, by), *self._trial(other)) for by in np.diag(signs * nudges)
            ]
            slopes = np.array([trial[2] - residuals for trial in nearby]).T / (signs * nudges)
            information = slopes.T @ slopes + np.diag(variance / (10 * reach) ** 2)
            by = np.clip(-np.linalg.solve(information, slopes.T @ residuals), -reach, reach)
            if by @ information @ by < 0.2 * variance and not grid:
                break
            trials = []
            if grid:  # the score is far from smooth, so both neighbouring times are tried
                other = moved(change, np.diag(-signs * nudges)[0])
                trials = [*nearby, (other, *self._trial(other))]
            for fraction in (1, 0.3):
                trials.append((other := moved(change, fraction * by), *self._trial(other)))
                if trials[-1][1] < score:
                    break
            if (best := min(trials, key=lambda trial: trial[1]))[1] >= score:
                break
            change, score, residuals, variance = best
        # Laplace's approximation gives the spans over which the likelihood is high.
        spans = np.sqrt(2 * np.pi * variance * np.linalg.inv(information).diagonal())
        span = max(spans[0], grid, (window.end - window.start) / _MOMENTS)
        price = self._threshold.price(
            change.kind, span, _PARTIAL * min(spans[-1], 1) if is_partial else 1
        )
        return Candidate(change, score + price, price)

    def _width_at(self, time: float) -> float:
        edges = self._view.bins.edges
        near = min(int(np.searchsorted(edges, time)), len(edges) - 2)
        return float(np.diff(edges)[max(near - 1, 0) : near + 2].max())

    def _trial(self, change: Change) -> tuple[float, Floats, float]:
        """The score, the residuals and their variance. That is fitted too, since the fit's own
        levels are too high while it lacks the change."""
        fit, levels = self._fit, self._fit.levels
        response = Response(fit.response.mixtures, in_order(*self._others, change))
        known = self._inputs[np.searchsorted(fit.response.edges, response.middles) - 1]
        sizes = self._view.spread * math.sqrt(levels[STATE]), math.sqrt(levels.get(LOADS, 0))
        columns = response.columns(*sizes, known)[0]
        columns[:, -1] = self._data - columns[:, -1]
        white = self._whitener @ columns
        causes, data = white[:, :-1], white[:, -1]
        root = root_of(causes.T @ causes + np.eye(causes.shape[1]))
        numbers = linalg.cho_solve((root, True), data @ causes, check_finite=False)
        residuals = np.r_[data - causes @ numbers, numbers]
        variance = max(float(residuals @ residuals) / len(data), 1e-12)
        return (
            len(data) * math.log(variance) + 2 * float(np.log(root.diagonal()).sum()),
            residuals,
            variance,
        )
