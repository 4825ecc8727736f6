"""Search links and failure times for the hypotheses that fit a log best."""

import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..core.arrays import Floats
from .fitting import Fit, Fitter

TIE = 6.0  # a score difference of 6 is odds of 20 to 1
# A failure shows a little after it happens, so the times tried crowd just before it shows.
_FRACTIONS = np.array([0, 0.12, 0.26, 0.42, 0.58, 0.72, 0.84, 0.93, 0.98, 1])
_SHORTLIST = 8


class Candidate(NamedTuple):
    failure: int
    time: float
    fit: Fit


def rank_failures(fitter: Fitter, plausible: Callable[[float], bool]) -> list[Candidate]:
    """The best fits, best first. `plausible` says whether a misfit could be mere noise."""

    def misfits(samples: int) -> bool:
        system = fitter.healthy(samples)
        return not plausible(fitter.fit(system, fitter.best_ridge(system)).noise)

    times, failures = fitter.times, range(fitter.network.failure_count)
    shows = min(bisect.bisect_left(range(1, len(times) + 1), True, key=misfits), len(times) - 1)
    # Sample times are cheapest to try, since no flow is needed from the failure to the next one.
    grid = np.unique(
        times[np.searchsorted(times, _FRACTIONS * times[min(shows + 1, len(times) - 1)])]
    )
    ridge = fitter.best_ridge(fitter.healthy(max(shows, 1)))

    def screen(when: Floats) -> Floats:
        """Scores by link, by time, and with and without slack. A strong failure needs the slack
        to stand out at a rough time; a faint one is drowned by it."""
        fits = [[fitter.fit(fitter.failing(e, t, True), ridge) for t in when] for e in failures]
        return np.array([[(fit.score, fit.rigid_score) for fit in row] for row in fits])

    def refine(failure: int, near: float) -> Candidate:
        place = int(np.searchsorted(grid, near))
        bounds = grid[place - 2] if place > 1 else 0, grid[min(place + 2, len(grid) - 1)]
        count = fitter.healthy(len(times)).count

        def variance(time: float) -> float:  # near its minimum this is a parabola; the score is not
            return float(np.exp(fitter.fit(fitter.failing(failure, time), ridge).score / count))

        options = {"xatol": 1e-8 * times[-1], "maxiter": 40}
        time = optimize.minimize_scalar(
            variance, bounds=bounds, method="bounded", options=options
        ).x
        time = min((time, near), key=variance)
        return Candidate(failure, float(time), fitter.fit(fitter.failing(failure, time), ridge))

    starts = {
        (e, float(grid[scores[e].argmin()]))
        for scores in screen(grid).transpose(2, 0, 1)
        for e in np.argsort(scores.min(axis=1), kind="stable")[:4].tolist()
    }
    first = [refine(e, near) for e, near in sorted(starts)]
    best = min(first, key=_score)
    # With one good hypothesis in hand, the time and the ridge are known well enough to look again.
    ridge = fitter.best_ridge(fitter.failing(best.failure, best.time))
    loose, rigid = screen(np.array([best.time]))[:, 0].T
    close = np.flatnonzero(rigid < rigid.min() + TIE).tolist()
    shortlist = np.r_[np.argsort(loose)[:_SHORTLIST], np.argsort(rigid)[: _SHORTLIST // 2]]
    found = [refine(e, best.time) for e in np.unique(shortlist).tolist()]
    others = [(c.failure, c.time) for c in first] + [(e, best.time) for e in close]
    found += [Candidate(e, t, fitter.fit(fitter.failing(e, t), ridge)) for e, t in others]
    ranked: dict[int, Candidate] = {}
    for candidate in sorted(found, key=_score):
        ranked.setdefault(candidate.failure, candidate)
    return list(ranked.values())


def _score(candidate: Candidate) -> float:
    return candidate.fit.score
