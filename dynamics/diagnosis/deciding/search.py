"""Choose the changes in one view, by a floating search (Pudil, Novovičová and Kittler, 1994).

A hypothesis is a fit with its changes. The best so far is *extended* by a further change, and
*reviewed* by dropping or replacing each of its own. Every hypothesis is kept, and the answer is the
one that the threshold's rule puts first.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...changes import FAILURES, Change, ChangeKind, Changes, in_order
from ..likelihood.fit import HARD_TO_MISTAKE, NOISE, PLAIN, Fit
from ..likelihood.limits import LIMITS
from .goodness import doubts, is_driven_by_noise, size_of
from .screening import Screen
from .threshold import Threshold
from .timing import Timer, Trial

MOST_CHANGES = 5  # in one view: a log that takes so many is not of this network
_MOST_MOVES = 12
_LOOKS_PROMISING = 0.4  # of the threshold, in a screen: an exact fit seldom gains so much more
_ANOTHER = 0.8  # of it, for a further change: few logs have a second that is so faint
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


def is_promising(screen: Screen, threshold: Threshold, share: float = _LOOKS_PROMISING) -> bool:
    share = _STANDS_OUT if is_driven_by_noise(screen.fit) else share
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
        self._tried: dict[Key, list[Change]] = {}  # what was tried beside these changes
        self._rivals: dict[Fit, dict[Change, Rivals]] = {}

    def run(self) -> Finding:
        extended = set[Key]()
        for _ in range(_MOST_MOVES):
            # While other changes are missing, the right one may gain little. So until some fit is
            # plain, the part of the price that the false-alarm rate sets is not charged.
            fit = self._best() if self._best().is_plain else self._best(strictness=0)
            if fit not in self._rivals:
                self._review(fit)
            elif (key := _key(self._own(fit))) in extended or len(key) >= MOST_CHANGES:
                break
            else:
                if len(key) > 1 and not fit.is_plain:  # all may stand on a wrong first choice
                    singles = sorted(
                        (k for k in self._fits if len(k) == 1),
                        key=lambda k: self._score(self._fits[k]),
                    )
                    key = next((single for single in singles[:2] if single not in extended), key)
                extended.add(key)
                self._extend(self._fits[key])
        if self._best() not in self._rivals:
            self._review(self._best())
        fit = min(self._rivals, key=self._score)
        return Finding(fit, self._rivals[fit])

    def _best(self, strictness: float = 1) -> Fit:
        return min(self._fits.values(), key=lambda fit: self._score(fit, strictness))

    # The moves

    def _extend(self, fit: Fit) -> None:
        own = self._own(fit)
        for screen in self._screens(fit):
            proposals: list[Changes] = [(change,) for change in screen.candidates()]
            if len(own) < MOST_CHANGES - 1:
                proposals += screen.outages()
            timer = Timer(screen.fit, self._known)
            trials = self._ranked(timer, own, proposals)
            singles = [one.changes[-1] for one in trials if len(one.changes) == len(own) + 1]
            self._tried.setdefault(_key(own), []).extend(singles)
            # A kick fits much of what any failure does, so the best failure is fitted in any case.
            failures = [one for one in trials if one.changes[-1].kind in FAILURES]
            for one in [*trials[:1], *failures[:1]]:
                if _key(one.changes) not in self._fits:
                    self._fit(timer, one.changes)
            if (best := self._best()) is not fit and best.is_plain:
                break

    def _screens(self, fit: Fit) -> Iterator[Screen]:
        """An explanation may be a failure in disguise, which shows best in a fit without it. A
        faint one can even pass whole for small offsets or loads."""
        screen, is_first = (
            self._first if fit is self._first.fit else Screen(fit),
            not self._own(fit),
        )
        if fit.levels.keys() != PLAIN.keys():
            bare = Fit(fit.response, PLAIN).refitted([NOISE])
            is_faint = bare.levels[NOISE] < _FAINT * max(fit.levels[NOISE], 1)
            if is_faint and is_promising(other := Screen(bare), self._threshold):
                yield other
        share, sizes = (
            _LOOKS_PROMISING if is_first else _ANOTHER,
            {n: size_of(fit, n) for n in LIMITS},
        )
        if is_promising(screen, self._threshold, share) or (is_first and any(doubts(fit, sizes))):
            yield from [] if (plain := fit.plain()) is fit else [Screen(plain)]
            yield screen

    def _review(self, fit: Fit) -> None:
        """Each change was chosen while the levels were too high, and perhaps beside wrong ones."""
        timer, rivals = Timer(fit, self._known), dict[Change, Rivals]()
        held = timer.trial(own := self._own(fit))
        for change in own:
            others = tuple(other for other in own if other != change)
            self._try_without(fit, others)
            trials = self._ranked(
                timer, others, self._stand_ins(fit, others, change), not fit.is_plain
            )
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

    def _try_without(self, fit: Fit, others: Changes) -> None:
        """Let the disturbances try to explain what one change does, unless they have no chance."""
        if not self._is_possible(others):
            return
        without, known = self._refitted(fit, others), self._fits.get(_key(others))
        if known is None or (
            known is self._first.fit and self._first.is_obvious
        ):  # their first try
            lead, enough = (
                without.score - fit.score,
                len(fit.view.data) if fit.is_plain else math.inf,
            )
        else:
            lead, enough = (
                min(without.score, known.score) - fit.score,
                _SURE * self._threshold.for_the_rate,
            )
        if lead < enough:
            self._keep(without.explained())

    def _stand_ins(self, fit: Fit, others: Changes, change: Change) -> list[Changes]:
        """What was proposed without the change, and the same link under each model. Failures are
        also tried at the change's own time, since that is where mirror images fit alike."""
        tried = self._tried.get(_key(others)) or Screen(self._refitted(fit, others)).candidates()
        if change.kind is ChangeKind.LINK:
            faults = [
                change.fault,
                *(f for f in fit.view.panel.faults if {*f[:2]} == {*change.fault[:2]}),
            ]
            tried = [*(change._replace(fault=f, share=change.share // 1) for f in faults), *tried]
        share = change.share % 1  # that of a weakened link, or else 0
        then = [one._replace(time=change.time) for one in tried if one.kind in FAILURES]
        then += [one._replace(share=share) for one in then if _is_loss(one)]
        return [(one,) for one in tried + then]

    # Their parts

    def _ranked(
        self, timer: Timer, kept: Changes, proposals: list[Changes], is_scanned: bool = True
    ) -> list[Trial]:
        """The proposals beside the `kept` changes, best first. The better get the more work."""
        looks: dict[Key, Trial] = {}
        for proposal in dict.fromkeys(proposals):
            if self._is_possible(kept + proposal):
                key, look = _key(kept + proposal), timer.trial(kept + proposal)
                looks[key] = min(looks.get(key, look), look, key=self._priced)
        if not looks:
            return []
        firsts = list(looks)[:2]  # the screen's own best
        for key in {*sorted(looks, key=lambda key: self._priced(looks[key]))[:_ROUGHLY], *firsts}:
            looks[key] = timer.descended(looks[key], 1, len(key) - len(kept))
        order = sorted(looks, key=lambda key: self._priced(looks[key]))
        failures = [key for key in order if looks[key].changes[-1].kind in FAILURES]
        for key in {*failures[:2], firsts[0]} if is_scanned else ():
            looks[key] = timer.scanned(looks[key])
        hope = min(self._priced(looks[key]) for key in failures or order) + _HOPELESS
        for key in {order[0], *failures[:_FINALISTS], firsts[0]}:
            looks[key] = timer.descended(looks[key], 4 * (self._priced(looks[key]) < hope))
        trials = sorted(looks.values(), key=self._priced)
        links = [one for one in trials if _is_loss(one.changes[-1])][:1]
        links += [looks[firsts[0]]] * _is_loss(looks[firsts[0]].changes[-1])
        for *rest, last in {_key(one.changes): one.changes for one in links}.values():
            weakened = timer.trial((*rest, last._replace(share=0.5)))
            trials.append(timer.descended(weakened, 4))
        trials.sort(key=self._priced)
        best_of = {
            one.changes[-1].identity: one
            for one in reversed(trials)
            if self._is_possible(one.changes)
        }
        return sorted(best_of.values(), key=self._priced)

    def _fit(self, timer: Timer, changes: Changes) -> Fit:
        """Fit the levels and the times in turn: each can be found more exactly given the other."""
        changes = timer.scanned(timer.trial(changes), is_near=True).changes
        fit = self._retimed(self._refitted(timer.fit, changes, list(timer.fit.levels)))
        for _ in range(2 * (not fit.is_plain)):
            if (fit := self._retimed(explained := fit.explained())) is explained:
                break
        self._keep(fit)
        return fit

    def _retimed(self, fit: Fit) -> Fit:
        timer = Timer(fit, self._known)
        better = timer.descended(held := timer.trial(self._own(fit)), 3)
        if better.score > held.score - 2:
            return fit
        return min(fit, self._refitted(fit, better.changes, list(fit.levels)), key=self._score)

    def _refitted(self, fit: Fit, changes: Changes, names: list[str] | None = None) -> Fit:
        every = in_order(*self._known, *changes)
        return Fit.at(fit.response.mixtures, every, fit.levels, fit).refitted(names or [NOISE])

    def _keep(self, fit: Fit) -> None:
        key = _key(self._own(fit))
        if key not in self._fits or self._score(fit) < self._score(self._fits[key]) - 1:
            self._fits[key] = fit

    def _is_possible(self, changes: Changes) -> bool:
        """Nothing fails twice in one view, and only a link that is lost can come back."""
        losses = {c.identity: c.time for c in self._known + changes if c.share < 1}
        can_return = all(losses.get(c.identity, math.inf) < c.time for c in changes if c.share == 1)
        return can_return and len(_key(changes)) == len(changes)

    def _own(self, fit: Fit) -> Changes:
        return tuple(change for change in fit.changes if change not in self._known)

    def _score(self, fit: Fit, strictness: float = 1) -> float:
        own, is_disturbed = self._own(fit), bool(fit.levels.keys() - HARD_TO_MISTAKE)
        return fit.score + self._threshold.price(own, self._window, strictness, is_disturbed)

    def _priced(self, trial: Trial) -> float:
        return trial.score + self._threshold.price(trial.changes, self._window)


def _is_loss(change: Change) -> bool:
    return change.kind is ChangeKind.LINK and not change.share


def _key(changes: Changes) -> Key:
    """The same for changes that differ only in their times, or in a weakened link's share."""
    kinds = [(*change.identity, math.ceil(change.share) + int(change.share)) for change in changes]
    return frozenset(
        (*kind, kinds[:place].count(kind) * (kind[0] not in FAILURES))
        for place, kind in enumerate(kinds)
    )
