"""Choose the changes in one view: add the best while they help, then drop those not needed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from scipy import optimize

from ...changes import FAILURES, Change, Changes, Kind, in_order
from ..likelihood.fit import NOISE, Fit
from .refining import Candidate, Refiner
from .screening import Screen
from .threshold import Threshold

MOST_CHANGES = 5  # in one view: a log that takes so many is not of this network
_REFINED, _FINALISTS = 6, 3  # candidates whose time is fitted roughly, and then to the end
_LOOKS_PROMISING = 0.3  # of the threshold, in a screen: an exact fit seldom gains so much more
_RIVALS, _CLOSE = 2, 40.0  # refitting the levels seldom gains more of the score than this

Ranking = list[Candidate]  # the best first


@dataclass(frozen=True)
class Selection:
    """A fit, and for each change that was chosen in it the candidates for its place."""

    fit: Fit
    rankings: dict[Change, Ranking] = field(default_factory=dict)

    @property
    def score(self) -> float:
        return self.fit.score + sum(ranking[0].price for ranking in self.rankings.values())


def is_promising(screen: Screen, threshold: Threshold) -> bool:
    return screen.best_gain > _LOOKS_PROMISING * threshold.usual


def _screens(screen: Screen) -> Iterator[Screen]:
    """An explanation may be a failure in disguise, which shows best in a fit without it."""
    if (plain := screen.fit.plain()) is not screen.fit:
        yield Screen(plain)
    yield screen


def select(screen: Screen, threshold: Threshold) -> Selection:
    """While other changes are missing, the right one may gain little. So the threshold for the
    false-alarm rate is applied at the end, to each change with all the others in place."""
    history = [Selection(screen.fit)]
    while len((current := history[-1]).rankings) < MOST_CHANGES and is_promising(screen, threshold):
        best = current
        for one in _screens(screen):
            best = min(best, _extended(current, one, threshold, best), key=lambda one: one.score)
            if best is not current and best.fit.is_exact:
                break
        if best is current:
            break
        history.append(best)
        screen = Screen(best.fit)
    return _pruned(history, threshold)


def _extended(
    current: Selection, screen: Screen, threshold: Threshold, found: Selection
) -> Selection:
    """With the best of a screen's candidates, unless that has been `found` already."""
    others = current.fit.changes
    ranking = _ranked(Refiner(screen.fit, others, threshold), screen.candidates())
    known = {change.identity for change in found.rankings if change not in current.rankings}
    if ranking[0].change.identity in known:
        return found
    return _settled(screen.fit, others, ranking, current.rankings, threshold)


def _ranked(refiner: Refiner, changes: list[Change], held: Change | None = None) -> Ranking:
    """The `held` change, if any, is among the finalists in any case."""
    looks = sorted(map(refiner.first_look, changes), key=lambda candidate: candidate.score)
    kept = [look.change for look in looks[:_REFINED]]
    kept += [change for change in changes[:2] if change not in kept]  # the screen's own best
    rough = sorted((refiner.refined(change, 1) for change in kept), key=lambda one: one.score)
    finalists = [one.change for one in rough[:_FINALISTS] if one.score < rough[0].score + 100]
    final = [refiner.refined(change._replace(share=round(change.share)), 4) for change in finalists]
    final += [refiner.refined(held, 3, 0 < held.share < 1)] if held else []
    final.sort(key=lambda one: one.score)
    links = dict.fromkeys(c for c in [final[0].change, *changes[:1]] if c.kind is Kind.LINK)
    for change in {c.fault: c for c in reversed(links)}.values():
        final.append(refiner.refined(change._replace(share=0.5), 4, is_partial=True))
    rest = [look._replace(score=look.score + final[0].price) for look in looks[_REFINED:]]
    best = {
        one.change.identity: one
        for one in sorted([*final, *rough, *rest], key=lambda one: -one.score)
    }
    ranking = sorted(best.values(), key=lambda one: one.score)
    return ranking if ranking[0].price else [refiner.refined(ranking[0].change, 4), *ranking[1:]]


def _settled(
    fit: Fit,
    others: Changes,
    ranking: Ranking,
    rankings: dict[Change, Ranking],
    threshold: Threshold,
) -> Selection:
    """Fit the levels under the best candidate. As they fall, its time can be found more exactly."""
    mixtures, best, last = fit.response.mixtures, ranking[0], None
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


def _pruned(history: list[Selection], threshold: Threshold) -> Selection:
    current, mixtures = history[-1], history[-1].fit.response.mixtures
    for change in reversed(list(current.rankings)):
        others = tuple(other for other in current.fit.changes if other != change)
        rankings = {
            other: ranking for other, ranking in current.rankings.items() if other != change
        }
        without = next((one for one in history if one.fit.changes == others), None)
        if without is None or others:  # but for the first, the fits on the way were hasty
            again = Selection(
                Fit.at(mixtures, others, current.fit.levels, current.fit).explained(), rankings
            )
            without = min(filter(None, [without, again]), key=lambda one: one.score)
        if without.score - current.score < threshold.for_the_rate:
            current = without
            continue
        # It was chosen while the levels were too high, or other changes were missing.
        rivals = [one.change for one in current.rankings[change][1:]]
        if len(history) > 2:
            rivals = Screen(
                Fit.at(mixtures, others, current.fit.levels, current.fit).refitted([NOISE])
            ).candidates()
        rivals = [rival for rival in rivals if rival.identity != change.identity]
        ranking = _ranked(Refiner(current.fit, others, threshold), [change, *rivals], held=change)
        if (
            ranking[0].change.identity == change.identity
            and abs(ranking[0].change.share - change.share) < 0.02
        ):
            current = replace(
                current,
                rankings=rankings | {change: [ranking[0]._replace(change=change), *ranking[1:]]},
            )
        else:
            other = _settled(current.fit, others, ranking, rankings, threshold)
            current = min(current, other, key=lambda one: one.score)
        (change,) = current.rankings.keys() - rankings.keys()
        current = _defended(current, change, threshold)
    return current


def _defended(current: Selection, change: Change, threshold: Threshold) -> Selection:
    """Close rivals were scored with levels that suit the change. Let each have its own."""
    ranking, rest = current.rankings[change], dict(current.rankings)
    others = tuple(other for other in current.fit.changes if other != change)
    del rest[change]
    close = [one for one in ranking[1 : 1 + _RIVALS] if one.score < ranking[0].score + _CLOSE]
    if not close or (current.fit.is_exact and current.fit.levels[NOISE] < 1.1):
        return current
    tried = [current, *(_settled(current.fit, others, [one], rest, threshold) for one in close)]
    tried.sort(key=lambda one: one.score)
    own = [
        ranked[0]._replace(score=one.score)
        for one in tried
        for key, ranked in one.rankings.items()
        if key not in rest
    ]
    shift = own[0].score - ranking[0].score
    far = [one._replace(score=one.score + shift) for one in ranking[1 + len(close) :]]
    ranking = [own[0], *sorted([*own[1:], *far], key=lambda one: one.score)]
    return Selection(tried[0].fit, rest | {own[0].change: ranking})
