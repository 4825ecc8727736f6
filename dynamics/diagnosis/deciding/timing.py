"""Find the times of some changes, and the shares of their weights that links keep.

The network's response is exact for every trial. To be quick, the disturbances keep the covariance
that they have in one fit, and only their estimated inputs are sent through the changed network.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, JUMPS, Change, Changes, in_order
from linkwatch.dynamics.diagnosis.likelihood.components import root_of
from linkwatch.dynamics.diagnosis.likelihood.fit import LOADS, STATE, Fit
from linkwatch.dynamics.diagnosis.likelihood.response import Response

_MOST_KEPT = 0.8  # of its weight: a smaller loss is within the innocent errors of the weights
_FAR_LESS, _ROUNDS = 1e-3, 3  # the first guess of a trial's variance, and the guesses in all
_NEAR = -1, -0.7, -0.45, -0.3, -0.15, 0.15, 0.3, 0.45, 0.7, 1  # time constants
_SCAN = 2  # bins between the times that are tried; the bins are finest where the readings bend


class TrialFit(NamedTuple):
    """`score` is -2 log likelihood, less a constant. The changes stay in the order given."""

    changes: Changes
    score: float
    residuals: Floats


class Timer:
    """Tries changes on top of the `known` ones, with the disturbances of one fit."""

    def __init__(self, fit: Fit, known: Changes) -> None:
        self.fit, self.known, self._view = fit, known, fit.view
        self._whitener = linalg.lapack.dtrtri(root_of(fit.covariance_of_the_rest()), lower=True)[0]
        self._inputs = fit.disturbances
        nothing = np.zeros((len(fit.response.steps[0]), 1))
        self._data = self._view.data + fit.response.run(nothing, self._inputs[:, :, None])[0][:, 0]

    def trial(self, changes: Changes) -> TrialFit:
        """The residuals' variance is fitted too: a fit that lacks a change has it too high."""
        fit, levels, changes = self.fit, self.fit.levels, tuple(map(self._on_its_grid, changes))
        response = Response(fit.response.mixtures, in_order(*self.known, *changes))
        inputs = self._inputs[np.searchsorted(fit.response.edges, response.middles) - 1]
        sizes = self._view.spread * math.sqrt(levels[STATE]), math.sqrt(levels.get(LOADS, 0))
        columns = response.columns(*sizes, inputs)[0]
        columns[:, -1] = self._data - columns[:, -1]
        white = linalg.blas.dtrmm(1.0, self._whitener, columns, lower=True)
        causes, data = white[:, :-1], white[:, -1]
        gram, match, variance = causes.T @ causes, data @ causes, _FAR_LESS
        for _ in range(_ROUNDS):  # from below, lest the prior hold the fit to its first misfit
            ridge, root = variance, root_of(gram + variance * np.eye(len(gram)))
            numbers = linalg.lapack.dpotrs(root, match, lower=True)[0]
            errors = data - causes @ numbers
            variance = max(float(errors @ errors) / len(data), 1e-12)
        residuals = np.concatenate([errors, math.sqrt(ridge) * numbers])
        volume = (len(data) - len(gram)) * math.log(ridge) + 2 * np.log(root.diagonal()).sum()
        return TrialFit(changes, float(residuals @ residuals / ridge + volume), residuals)

    def at(self, trial: TrialFit, time: float) -> TrialFit:
        """With the last change at another time."""
        *rest, last = trial.changes
        return self.trial((*rest, last._replace(time=time)))

    def descended(self, trial: TrialFit, steps: int, moving: int | None = None) -> TrialFit:
        """After Gauss-Newton steps for all the changes together, or only the last `moving`."""
        places = range(len(trial.changes))[-(moving or 0) :]
        for _ in range(steps):
            knobs = [(i, "time") for i in places]
            knobs += [(i, "share") for i in places if trial.changes[i].is_weakening]
            nudges, reach = np.array([self._scales(trial.changes[i], what) for i, what in knobs]).T
            nearby = [self._moved(trial, knobs, by) for by in np.diag(nudges)]
            slopes = np.array([one.residuals - trial.residuals for one in nearby]).T / nudges
            variance = float(trial.residuals @ trial.residuals) / len(self._data) + 1e-12
            information = slopes.T @ slopes + np.diag(variance / (10 * reach) ** 2)
            by = -np.linalg.solve(information, slopes.T @ trial.residuals)
            by /= max(float(abs(by / reach).max()), 1)
            # On a grid the score is far from smooth, so both neighbouring times are tried.
            gridded = [k for k, i in enumerate(places) if self._grid(trial.changes[i])]
            tried = [nearby[k] for k in gridded]
            tried += [self._moved(trial, knobs, -np.diag(nudges)[k]) for k in gridded]
            for fraction in (1, 0.3) if by @ information @ by > 0.2 * variance else ():
                tried.append(self._moved(trial, knobs, fraction * by))
                if tried[-1].score < trial.score:
                    break
            if (best := min([trial, *tried], key=lambda one: one.score)) is trial:
                break
            trial = best
        return trial

    def scanned(self, trial: TrialFit, is_near: bool = False) -> TrialFit:
        """The score can have several dips in time. Try the last change all through the window, or
        near its own time, and descend in the best dip that is not its own."""
        if (last := trial.changes[-1]).kind not in FAILURES:
            return trial
        near = [last.time + lag / self._view.pace for lag in _NEAR]
        times = near if is_near else self._view.bins.edges[1:-1:_SCAN].tolist()
        looks = [trial, *(self.at(trial, time) for time in times)]
        looks.sort(key=lambda look: look.changes[-1].time)
        rises = np.diff([np.inf, *(look.score for look in looks), np.inf])
        dips = (looks[i] for i in np.flatnonzero((rises[:-1] < 0) & (rises[1:] >= 0)))
        if not (others := [dip for dip in dips if dip is not trial]):
            return trial
        other = self.descended(min(others, key=lambda one: one.score), 2)
        return min(trial, other, key=lambda one: one.score)

    def _moved(self, trial: TrialFit, knobs: list[tuple[int, str]], by: Floats) -> TrialFit:
        changes = list(trial.changes)
        for (i, what), amount in zip(knobs, by.tolist(), strict=True):
            if what == "time":
                changes[i] = changes[i]._replace(time=changes[i].time + amount)
            else:
                share = min(max(changes[i].share + amount, 0.0), _MOST_KEPT)
                changes[i] = changes[i]._replace(share=share)
        return self.trial(tuple(changes))

    def _scales(self, change: Change, what: str) -> tuple[float, float]:
        """The nudge that gives a slope, which stays within the limits, and the longest step."""
        if what == "share":
            return math.copysign(1e-3, _MOST_KEPT / 2 - change.share), 0.5
        edges = self._view.bins.edges
        nudge = self._grid(change) or 1e-3 * self._view.readings.interval
        near = min(int(np.searchsorted(edges, change.time)), len(edges) - 2)
        widest = float(np.diff(edges)[max(near - 1, 0) : near + 2].max())
        return nudge if change.time + nudge <= self._view.window.end else -nudge, 2 * widest

    def _grid(self, change: Change) -> float:
        """All that matters of a jump's time is the next sample, and in a loop the next step."""
        return self._view.readings.interval if change.kind in JUMPS else self._view.system.step

    def _on_its_grid(self, change: Change) -> Change:
        window, grid, time = self._view.window, self._grid(change), change.time
        time = window.start + grid * round((time - window.start) / grid) if grid else time
        return change._replace(time=min(max(time, window.start), window.end))
