"""Choose the changes in one view: add the best while they help, then drop those not needed."""

from collections.abc import Iterator
from itertools import chain

from ..likelihood.fit import NOISE, PLAIN, Fit
from .accumulation import is_driven_by_noise
from .hypotheses import Selection, ranked, settled
from .refining import Refiner
from .review import merged, or_an_outage, pruned, reranked
from .screening import Screen
from .threshold import Threshold

_STANDS_OUT = 2.0  # of the threshold, where noise drives the states: the fainter ones add up
_FAINT = 30.0  # times the noise's variance: a failure that leaves more shows through any disguise
MOST_CHANGES = 5  # in one view: a log that takes so many is not of this network
_LOOKS_PROMISING = 0.4  # of the threshold, in a screen: an exact fit seldom gains so much more


def is_promising(screen: Screen, threshold: Threshold) -> bool:
    share = _STANDS_OUT if is_driven_by_noise(screen.fit) else _LOOKS_PROMISING
    return screen.best_gain > share * threshold.usual


def _disguise(screen: Screen, threshold: Threshold) -> Screen | None:
    """A faint failure can pass whole for small offsets, loads or errors in the weights."""
    fit = screen.fit
    if fit.levels.keys() == PLAIN.keys():
        return None
    bare = Fit(fit.response, PLAIN).refitted([NOISE])
    if bare.levels[NOISE] > _FAINT * max(fit.levels[NOISE], 1):
        return None
    return other if is_promising(other := Screen(bare), threshold) else None


def _screens(screen: Screen) -> Iterator[Screen]:
    """An explanation may be a failure in disguise, which shows best in a fit without it."""
    if (plain := screen.fit.plain()) is not screen.fit:
        yield Screen(plain)
    yield screen


def select(screen: Screen, threshold: Threshold) -> Selection:
    """While other changes are missing, the right one may gain little. So the threshold for the
    false-alarm rate is applied at the end, to each change with all the others in place."""
    history = [Selection(screen.fit)]
    while len((current := history[-1]).rankings) < MOST_CHANGES:
        best, bare = current, _disguise(screen, threshold)
        usual = _screens(screen) if is_promising(screen, threshold) else ()
        for one in chain([bare] if bare else [], usual):
            best = min(best, _extended(current, one, threshold, best), key=lambda one: one.score)
            if best is not current and best.fit.is_exact:
                break
        if best is current:
            break
        history.append(best)
        screen = Screen(best.fit)
    current = merged(pruned(history[-1], history[0], threshold), threshold)
    chosen = list(current.rankings)
    for change in reversed(chosen):
        current = reranked(current, change, len(history) == 2, threshold)
    if {*chosen} != {*current.rankings}:
        current = pruned(current, history[0], threshold)
    return or_an_outage(current, history[0], threshold)


def _extended(
    current: Selection, screen: Screen, threshold: Threshold, found: Selection
) -> Selection:
    """With the best of a screen's candidates, unless that has been `found` already."""
    others = current.fit.changes
    ranking = ranked(Refiner(screen.fit, others, threshold), screen.candidates())
    known = {change.identity for change in found.rankings if change not in current.rankings}
    if ranking[0].change.identity in known:
        return found
    return settled(screen.fit, others, ranking, current.rankings, threshold)
