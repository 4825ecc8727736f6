"""A fit with its chosen changes, and how one more is ranked and settled into it."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize

from ...changes import FAILURES, Change, ChangeKind, Changes, in_order
from ...system import Fault
from ..likelihood.fit import NOISE, Fit
from .refining import Candidate, Refiner
from .threshold import Threshold

_REFINED, _FINALISTS = 6, 3  # candidates whose time is fitted roughly, and then to the end
_SCANNED = 17  # times within a time constant on either side
_HOPELESS = 100.0  # of the score: a rough candidate so far behind does not catch up

Ranking = list[Candidate]  # the best first


@dataclass(frozen=True)
class Selection:
    """A fit, and for each change that was chosen in it the candidates for its place."""

    fit: Fit
    rankings: dict[Change, Ranking] = field(default_factory=dict)

    @property
    def score(self) -> float:
        return self.fit.score + sum(ranking[0].price for ranking in self.rankings.values())

    def without(self, change: Change) -> tuple[Changes, dict[Change, Ranking]]:
        """The other changes, those of earlier views among them, and the other rankings."""
        others = tuple(other for other in self.fit.changes if other != change)
        return others, {c: ranking for c, ranking in self.rankings.items() if c != change}


def ranked(refiner: Refiner, changes: list[Change], held: Change | None = None) -> Ranking:
    """The `held` change, if any, is among the finalists in any case."""
    looks = sorted(map(refiner.first_look, changes), key=lambda candidate: candidate.score)
    looks = [
        one for i, one in enumerate(looks) if one.change.identity not in _identities(looks[:i])
    ]
    kept = [look.change for look in looks[:_REFINED]]
    kept += [change for change in changes[:2] if change not in kept]  # the screen's own best
    rough = sorted((refiner.refined(change, 1) for change in kept), key=lambda one: one.score)
    finalists = [one.change for one in rough[:_FINALISTS] if one.score < rough[0].score + _HOPELESS]
    final = [refiner.refined(change._replace(share=int(change.share)), 4) for change in finalists]
    final += [refiner.refined(held, 3, 0 < held.share < 1)] if held else []
    final.sort(key=lambda one: one.score)
    links = dict.fromkeys(c for c in [final[0].change, *changes[:1]] if c.kind is ChangeKind.LINK)
    for change in {c.fault: c for c in reversed(links)}.values():
        final.append(refiner.refined(change._replace(share=0.5), 4, is_partial=True))
    rest = [look._replace(score=look.score + final[0].price) for look in looks[_REFINED:]]
    best = {
        one.change.identity: one
        for one in sorted([*final, *rough, *rest], key=lambda one: -one.score)
    }
    ranking = sorted(best.values(), key=lambda one: one.score)
    return ranking if ranking[0].price else [refiner.refined(ranking[0].change, 4), *ranking[1:]]


def _identities(ranking: Ranking) -> set[tuple[ChangeKind, Fault]]:
    return {one.change.identity for one in ranking}


def settled(
    fit: Fit,
    others: Changes,
    ranking: Ranking,
    rankings: dict[Change, Ranking],
    threshold: Threshold,
) -> Selection:
    """Fit the levels under the best candidate. As they fall, its time can be found more exactly."""
    mixtures, best, last = fit.response.mixtures, _scanned(fit, others, ranking[0], threshold), None
    for _ in range(3):
        before = fit.score
        fit = Fit.at(mixtures, in_order(*others, best.change), fit.levels, fit).refitted(
            list(fit.levels)
        )
        if last is not None and fit.score > before - 1:
            break
        last, best = (
            best,
            Refiner(fit, others, threshold).refined(best.change, 3, 0 < best.change.share < 1),
        )
        if best.change == last.change:
            break
    else:
        best = last or best
    if "leader" in fit.levels and best.change.kind in FAILURES and not fit.view.system.step:
        fit, best = _exactly_timed(fit, others, best)
    fit = fit if fit.is_exact else fit.explained()
    return Selection(fit, rankings | {best.change: [best, *ranking[1:]]})


def _scanned(fit: Fit, others: Changes, best: Candidate, threshold: Threshold) -> Candidate:
    """The score can have several dips in time, and a disturbance holds a failure in a wrong one."""
    if (change := best.change).kind not in FAILURES:
        return best
    window, reach, plain = fit.view.window, 1 / fit.view.pace, fit.plain()
    refiner = Refiner(plain, others, threshold)
    times = np.clip(change.time + reach * np.linspace(-1, 1, _SCANNED), window.start, window.end)
    looks = [refiner.first_look(change._replace(time=time)) for time in times.tolist()]
    slopes = np.diff([np.inf, *(look.score for look in looks), np.inf])
    dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    elsewhere = [looks[dip] for dip in dips.tolist() if dip != _SCANNED // 2]
    if not elsewhere:
        return best
    other = refiner.refined(
        min(elsewhere, key=lambda one: one.score).change, 4, 0 < change.share < 1
    )

    def score(one: Candidate) -> float:
        changes = in_order(*others, one.change)
        return Fit.at(fit.response.mixtures, changes, plain.levels).refitted([NOISE]).score

    return other._replace(score=best.score) if score(other) < score(best) else best


def _exactly_timed(fit: Fit, others: Changes, best: Candidate) -> tuple[Fit, Candidate]:
    """A refiner holds a leader's speed through each interval, which puts its time a little off."""

    def fit_at(time: float) -> Fit:
        changes = in_order(*others, best.change._replace(time=time))
        return Fit.at(fit.response.mixtures, changes, fit.levels, fit)

    window, time, reach = fit.view.window, best.change.time, 1 / fit.view.pace
    found = optimize.minimize_scalar(
        lambda time: fit_at(time).score,
        bounds=(max(time - reach, window.start), min(time + reach, window.end)),
        options={"xatol": reach / 100},
    )
    if found.fun >= fit.score:
        return fit, best
    fit_time = float(found.x)
    return fit_at(fit_time), best._replace(change=best.change._replace(time=fit_time))
