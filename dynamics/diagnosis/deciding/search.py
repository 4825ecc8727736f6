"""Choose the changes in one view, by a floating search (Pudil, Novovičová and Kittler, 1994).

A hypothesis is a fit with its changes. The best so far is *extended* by a further change, and
*reviewed* by dropping or replacing each of its own. Every hypothesis is kept, and the answer is the
one that the threshold's rule puts first.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...changes import FAILURES, Change, ChangeKind, Changes, in_order
from ..likelihood.fit import NOISE, PLAIN, Fit
from .goodness import is_driven_by_noise
from .screening import Screen
from .threshold import Threshold
from .timing import Timer, Trial

MOST_CHANGES = 5  # in one view: a log that takes so many is not of this network
_MOST_MOVES = 12
_LOOKS_PROMISING = 0.4  # of the threshold, in a screen: an exact fit seldom gains so much more
_STANDS_OUT = 2.0  # of the threshold, where noise drives the states: the fainter ones add up
_FAINT = 30.0  # times the noise's variance: a failure that leaves more shows through any disguise
_ROUGHLY, _FINALISTS = 6, 3  # proposals that are timed by one step, and then to the end
_HOPELESS = 100.0  # of the score: a proposal so far behind after one step does not catch up
_RIVALS, _CLOSE = 2, 40.0  # fitting a rival's own levels seldom gains more of the score than this
_SURE = 8.0  # times the threshold: a second try at an innocent fit will not make up so much

Key = frozenset[object]
Rivals = list[tuple[Change, float]]  # what could stand in a change's place, and how far behind


class Finding(NamedTuple):
    fit: Fit
    rivals: dict[Change, Rivals]  # for each new change. It comes first itself.


def is_promising(screen: Screen, threshold: Threshold) -> bool:
    share = _STANDS_OUT if is_driven_by_noise(screen.fit) else _LOOKS_PROMISING
    return screen.best_gain > share * threshold.usual


class Search:
    """It starts from the screen of the innocent fit, which has the changes of earlier views."""

    def __init__(self, screen: Screen, threshold: Threshold) -> None:
        self._threshold, self._known, self._window = (
            threshold,
            screen.fit.changes,
            screen.fit.view.window,
        )
        self._first, self._fits = screen, {Key(): screen.fit}
        self._proposals: dict[Key, list[Changes]] = {}
        self._rivals: dict[Fit, dict[Change, Rivals]] = {}

    def run(self) -> Finding:
        """While other changes are missing, the right one may gain little. So the part of its price
        that the false-alarm rate sets is charged only at the end."""
        extended = set[Key]()
        for _ in range(_MOST_MOVES):
            key, fit = min(self._fits.items(), key=lambda item: self._score(item[1], 0))
            if len(key) > 1 and fit not in self._rivals:
                self._review(fit)
            elif key in extended or len(key) >= MOST_CHANGES:
                break
            else:
                extended.add(key)
                self._extend(fit)
        for _ in range(_MOST_MOVES):
            if (fit := min(self._fits.values(), key=self._score)) in self._rivals:
                break
            self._review(fit)
        return Finding(fit, self._rivals[fit])

    # The moves

    def _extend(self, fit: Fit) -> None:
        own = self._own(fit)
        for screen in self._screens(fit):
            proposals: list[Changes] = [(change,) for change in screen.candidates()]
            self._proposals[_key(own)] = self._proposals.get(_key(own), []) + proposals
            if len(own) < MOST_CHANGES - 1:
                proposals += screen.outages()
            timer = Timer(screen.fit, self._known)
            best = timer.scanned(self._ranked(timer, own, proposals)[0])
            if _key(best.changes) not in self._fits and self._fit(timer, best.changes).is_exact:
                break

    def _screens(self, fit: Fit) -> Iterator[Screen]:
        """An explanation may be a failure in disguise, which shows best in a fit without it. A
        faint one can even pass whole for small offsets or loads."""
        screen = self._first if fit is self._first.fit else Screen(fit)
        if fit.levels.keys() != PLAIN.keys():
            bare = Fit(fit.response, PLAIN).refitted([NOISE])
            is_faint = bare.levels[NOISE] < _FAINT * max(fit.levels[NOISE], 1)
            if is_faint and is_promising(other := Screen(bare), self._threshold):
                yield other
        if is_promising(screen, self._threshold):
            yield from [] if (plain := fit.plain()) is fit else [Screen(plain)]
            yield screen

    def _review(self, fit: Fit) -> None:
        """Each change was chosen while the levels were too high, and perhaps beside wrong ones."""
        timer, rivals = Timer(fit, self._known), dict[Change, Rivals]()
        held = timer.trial(own := self._own(fit))
        for change in own:
            others = tuple(other for other in own if other != change)
            without = self._fits.get(_key(others))
            if without is None or without.score - fit.score < _SURE * self._threshold.for_the_rate:
                self._keep(self._refitted(fit, others).explained())
            trials = self._ranked(timer, others, self._stand_ins(fit, others, change))
            behind = {one.changes: self._priced(one) - self._priced(held) for one in trials}
            close = [c for c in behind if _key(c) != _key(own) and behind[c] < _CLOSE][:_RIVALS]
            for changes in close:
                if behind[changes] < 0 or not fit.is_exact:  # else no level could help it
                    behind[changes] = self._score(self._fit(timer, changes)) - self._score(fit)
            scores = [
                (c[-1], max(s, 0)) for c, s in behind.items() if c[-1].identity != change.identity
            ]
            rivals[change] = [(change, 0.0), *sorted(scores, key=lambda rival: rival[1])]
        self._rivals[fit] = rivals

    def _stand_ins(self, fit: Fit, others: Changes, change: Change) -> list[Changes]:
        """What the screen proposes without the change, and the same link under each model."""
        if (proposals := self._proposals.get(_key(others))) is None:
            proposals = [(one,) for one in Screen(self._refitted(fit, others)).candidates()]
        if change.kind is ChangeKind.LINK:
            faults = (f for f in fit.view.panel.faults if {*f[:2]} == {*change.fault[:2]})
            proposals = [
                (change._replace(fault=f, share=int(change.share)),) for f in faults
            ] + proposals
        then = [(one._replace(time=change.time),) for (one,) in proposals if one.kind in FAILURES]
        return proposals + then

    # Their parts

    def _ranked(self, timer: Timer, kept: Changes, proposals: list[Changes]) -> list[Trial]:
        """The proposals beside the `kept` changes, best first. The better get the more work."""
        looks: dict[Key, Trial] = {}
        for proposal in dict.fromkeys(proposals):
            if len(key := _key(kept + proposal)) == len(kept + proposal):
                look = timer.trial(kept + proposal)
                looks[key] = min(looks.get(key, look), look, key=self._priced)
        firsts = list(looks)[:2]  # the screen's own best
        for key in {*sorted(looks, key=lambda key: self._priced(looks[key]))[:_ROUGHLY], *firsts}:
            looks[key] = timer.descended(looks[key], 1, len(key) - len(kept))
        trials = sorted(looks.values(), key=self._priced)
        hope = self._priced(trials[0]) + _HOPELESS
        trials[:_FINALISTS] = (
            timer.descended(one, 4 * (self._priced(one) < hope)) for one in trials[:_FINALISTS]
        )
        trials.sort(key=self._priced)
        for key in dict.fromkeys([_key(trials[0].changes), firsts[0]]):  # it may only have weakened
            *rest, last = next(one for one in trials if _key(one.changes) == key).changes
            if last.kind is ChangeKind.LINK and not last.share:
                trials.append(timer.descended(timer.trial((*rest, last._replace(share=0.5))), 4))
        trials.sort(key=self._priced)
        best_of = {one.changes[-1].identity: one for one in reversed(trials)}
        return sorted(best_of.values(), key=self._priced)

    def _fit(self, timer: Timer, changes: Changes) -> Fit:
        """Fit the levels under these changes. As they fall, the times can be found more exactly."""
        fit = self._refitted(timer.fit, changes, list(timer.fit.levels))
        for _ in range(2):
            timer = Timer(fit, self._known)
            if (better := timer.descended(held := timer.trial(changes), 3)).score > held.score - 1:
                break
            other = self._refitted(fit, changes := better.changes, list(fit.levels))
            fit = min(fit, other, key=self._score)
        self._keep(fit := fit if fit.is_exact else fit.explained())
        return fit

    def _refitted(self, fit: Fit, changes: Changes, names: list[str] | None = None) -> Fit:
        every = in_order(*self._known, *changes)
        return Fit.at(fit.response.mixtures, every, fit.levels, fit).refitted(names or [NOISE])

    def _keep(self, fit: Fit) -> None:
        key = _key(self._own(fit))
        if key not in self._fits or self._score(fit) < self._score(self._fits[key]) - 1:
            self._fits[key] = fit

    def _own(self, fit: Fit) -> Changes:
        return tuple(change for change in fit.changes if change not in self._known)

    def _score(self, fit: Fit, strictness: float = 1) -> float:
        return fit.score + self._threshold.price(self._own(fit), self._window, strictness)

    def _priced(self, trial: Trial) -> float:
        return trial.score + self._threshold.price(trial.changes, self._window)


def _key(changes: Changes) -> Key:
    """The same for changes that differ only in their times, or in a weakened link's share."""
    kinds = [(*change.identity, math.ceil(change.share) + int(change.share)) for change in changes]
    return frozenset(
        (*kind, kinds[:place].count(kind) * (kind[0] not in FAILURES))
        for place, kind in enumerate(kinds)
    )
