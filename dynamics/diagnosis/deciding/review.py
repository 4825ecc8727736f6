"""Second thoughts on the changes that were chosen one at a time."""

from itertools import combinations

from ...changes import Change, ChangeKind, in_order
from ..likelihood.fit import NOISE, Fit
from .hypotheses import Selection, ranked, settled
from .refining import Candidate, Refiner
from .screening import Screen
from .threshold import Threshold

_RIVALS, _CLOSE = 2, 40.0  # refitting the levels seldom gains more of the score than this
_SURE = 8.0  # times the threshold: a second try at the innocent fit will not make up so much
_SAME_SHARE = 0.02
_AS_ESTIMATED = 1.1  # a level of the noise that leaves nothing for another explanation


def pruned(current: Selection, innocent: Selection, threshold: Threshold) -> Selection:
    """Without each change that does not pass the threshold beside all the others."""
    for change in reversed(list(current.rankings)):
        others, rest = current.without(change)
        fit = Fit.at(current.fit.response.mixtures, others, current.fit.levels, current.fit)
        without = Selection(fit.explained(), rest) if rest else innocent
        if not rest and innocent.score - current.score < _SURE * threshold.for_the_rate:
            without = min(innocent, Selection(fit.explained()), key=lambda one: one.score)
        if without.score - current.score < threshold.for_the_rate:
            current = without
    return current


def merged(current: Selection, threshold: Threshold) -> Selection:
    """The two directions of a link, found one after the other, may be one failure."""
    links = [
        change for change in current.rankings if change.kind is ChangeKind.LINK and change.share < 1
    ]
    for first, second in combinations(links, 2):
        both = [
            f
            for f in current.fit.view.panel.faults
            if {*f.arcs} == {*first.fault.arcs, *second.fault.arcs}
        ]
        if both and first.fault != second.fault:
            others = tuple(c for c in current.fit.changes if c not in (first, second))
            rest = {c: ranking for c, ranking in current.rankings.items() if c in others}
            one = Refiner(current.fit, others, threshold).refined(
                Change(first.time, ChangeKind.LINK, both[0]), 4
            )
            joined = settled(current.fit, others, [one], rest, threshold)
            return joined if joined.score < current.score + threshold.for_the_rate else current
    return current


def or_an_outage(current: Selection, innocent: Selection, threshold: Threshold) -> Selection:
    """Neither half of an outage fits alone, so one change at a time finds odd stand-ins for it."""
    is_partial = any(0 < change.share < 1 for change in current.rankings)
    is_rough = bool(current.rankings) and "process noise" in current.fit.levels
    if len(current.rankings) + (is_partial or is_rough) < 2 + current.fit.is_exact:
        return current
    fit, tried = innocent.fit.plain(), []

    def timed(change: Change, other: Change) -> Candidate:
        return Refiner(fit, in_order(*fit.changes, other), threshold).refined(change, 2)

    for loss, comeback in Screen(fit).outages():
        first = timed(loss, comeback)
        second = timed(comeback, first.change)
        tried.append((timed(first.change, second.change), second))
    if not tried:
        return current
    tried.sort(key=lambda pair: pair[0].score)
    (first, second), losses = tried[0], [pair[0] for pair in tried]
    outage = settled(fit, (*fit.changes, first.change), [second], {first.change: losses}, threshold)
    return min(current, reranked(outage, first.change, True, threshold), key=lambda one: one.score)


def reranked(current: Selection, change: Change, is_alone: bool, threshold: Threshold) -> Selection:
    """It was chosen while the levels were too high, and perhaps beside other changes."""
    (others, rest), fit = current.without(change), current.fit
    rivals = [one.change for one in current.rankings[change][1:]]
    if not is_alone:
        without = Fit.at(fit.response.mixtures, others, fit.levels, fit).refitted([NOISE])
        rivals = Screen(without).candidates()
    if change.kind is ChangeKind.LINK:  # the same link under the other model
        ends = {*change.fault[:2]}
        rivals += [change._replace(fault=f) for f in fit.view.panel.faults if {*f[:2]} == ends]
    rivals = [rival for rival in rivals if rival.identity != change.identity]
    rivals += [
        rival._replace(time=change.time) for rival in rivals if rival.kind is ChangeKind.LINK
    ]
    best, *rivals_ranked = ranked(Refiner(fit, others, threshold), [change, *rivals], held=change)
    if (
        best.change.identity == change.identity
        and abs(best.change.share - change.share) < _SAME_SHARE
    ):
        current = Selection(fit, rest | {change: [best._replace(change=change), *rivals_ranked]})
    else:
        other = settled(fit, others, [best, *rivals_ranked], rest, threshold)
        current = min(current, other, key=lambda one: one.score)
    (change,) = current.rankings.keys() - rest.keys()
    return _defended(current, change, threshold)


def _defended(current: Selection, change: Change, threshold: Threshold) -> Selection:
    """Close rivals were scored with levels that suit the change. Let each have its own."""
    ranking, (others, rest) = current.rankings[change], current.without(change)
    close = [one for one in ranking[1 : 1 + _RIVALS] if one.score < ranking[0].score + _CLOSE]
    if not close or (current.fit.is_exact and current.fit.levels[NOISE] < _AS_ESTIMATED):
        return current
    tried = [current, *(settled(current.fit, others, [one], rest, threshold) for one in close)]
    tried.sort(key=lambda one: one.score)
    own = [
        its[0]._replace(score=one.score)
        for one in tried
        for key, its in one.rankings.items()
        if key not in rest
    ]
    shift = own[0].score - ranking[0].score
    far = [one._replace(score=one.score + shift) for one in ranking[1 + len(close) :]]
    ranking = [own[0], *sorted([*own[1:], *far], key=lambda one: one.score)]
    return Selection(tried[0].fit, rest | {own[0].change: ranking})
