"""Estimate when proposed changes began, and put them in order."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, JUMPS, Change, ChangeKind, Changes, in_order

from .components import root_of
from .fit import LOADS, STATE, Fit
from .response import Response

# Find the times of some changes, and the shares of their weights that links keep.
#
# The network's response is exact for every trial. To be quick, the disturbances keep the covariance
# that they have in one fit, and only their estimated inputs are sent through the changed network.

_MOST_KEPT = 0.8  # of its weight: a smaller loss is within the innocent errors of the weights
_FAR_LESS, _ROUNDS = 1e-3, 3  # the first guess of a trial's variance, and the guesses in all
_NEAR = -1, -0.7, -0.45, -0.3, -0.15, 0.15, 0.3, 0.45, 0.7, 1  # time constants
_SCAN = 2  # bins between the times that are tried; the bins are finest where the readings bend


class TrialFit(NamedTuple):
    """A quick fit of some changes, with another fit's disturbances.

    `score` is -2 log likelihood, less a constant. The changes stay in the order given.
    """

    changes: Changes
    score: float
    residuals: Floats


class OnsetEstimator:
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


# Put proposed changes in order, giving more work to those that look better.

_ROUGHLY, _FINALISTS = 6, 3  # proposals that are timed by one step, and then to the end
_HOPELESS = 100.0  # of the score: a proposal so far behind after one step does not catch up

Key = frozenset[object]


def key_of(changes: Changes) -> Key:
    """The same for changes that differ only in their times, or in a weakened link's share."""
    kinds = [(*change.identity, change.is_weakening, change.is_return) for change in changes]
    repeats = (0 if kind[0] in FAILURES else kinds[:i].count(kind) for i, kind in enumerate(kinds))
    return frozenset(zip(kinds, repeats, strict=True))


def is_possible(known: Changes, changes: Changes) -> bool:
    """Nothing fails twice in one view, and only a link that is lost can come back."""
    losses = {c.identity: c.time for c in known + changes if not c.is_return}
    can_return = all(losses.get(c.identity, math.inf) < c.time for c in changes if c.is_return)
    return can_return and len(key_of(changes)) == len(changes)


def ranked(
    estimator: OnsetEstimator,
    kept: Changes,
    proposals: Iterable[Changes],
    priced: Callable[[TrialFit], float],
    is_scanned: bool = True,
) -> list[TrialFit]:
    """Each proposal beside the `kept` changes, best first. The first two that are proposed get a
    step of timing however they look, and the very first gets all."""
    looks: dict[Key, TrialFit] = {}
    for changes in (kept + proposal for proposal in dict.fromkeys(proposals)):
        if is_possible(estimator.known, changes):
            key, look = key_of(changes), estimator.trial(changes)
            looks[key] = min(looks.get(key, look), look, key=priced)
    if not looks:
        return []

    def in_order() -> list[Key]:
        return sorted(looks, key=lambda key: priced(looks[key]))

    first = next(iter(looks))
    for key in {*in_order()[:_ROUGHLY], *list(looks)[:2]}:
        looks[key] = estimator.descended(looks[key], 1, len(key) - len(kept))
    # A screen times the failure of a whole node poorly, so that also tries the leaders' times.
    times = [looks[key].changes[-1].time for key in in_order()[:_FINALISTS]] if is_scanned else []
    for key, look in looks.items():
        if look.changes[-1].kind in (ChangeKind.CUT_OFF, ChangeKind.FROZEN):
            looks[key] = min([look, *(estimator.at(look, time) for time in times)], key=priced)
    order = in_order()
    failures = [key for key in order if looks[key].changes[-1].kind in FAILURES]
    for key in {*failures[:2], first} if is_scanned else ():
        looks[key] = estimator.scanned(looks[key])
    hope = min(priced(looks[key]) for key in failures or order) + _HOPELESS
    for key in {order[0], *failures[:_FINALISTS], first}:
        if priced(looks[key]) < hope:
            looks[key] = estimator.descended(looks[key], 4)

    trials = [looks[key] for key in in_order()]
    losses = [key for key in in_order() if looks[key].changes[-1].is_loss]
    for key in (key for key in losses if key in (losses[0], first)):  # it may only have weakened
        *rest, last = looks[key].changes
        trials.append(estimator.descended(estimator.trial((*rest, last._replace(share=0.5))), 4))
    worst_first = sorted(trials, key=priced)[::-1]
    possible = (trial for trial in worst_first if is_possible(estimator.known, trial.changes))
    return sorted({trial.changes[-1].identity: trial for trial in possible}.values(), key=priced)
