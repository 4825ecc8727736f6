"""Choose the changes in one view, by a floating search (Pudil, Novovičová and Kittler, 1994).

A hypothesis is a fit with its changes. The best so far is *extended* by a further change, and
*reviewed* by dropping or replacing each of its own. Every hypothesis is kept, and the answer is the
one that the threshold's rule puts first.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from linkwatch.dynamics.changes import FAILURES, Change, ChangeKind, Changes, in_order

from .explanations import LIMITS
from .fit import NOISE, PLAIN, Fit
from .onsets import Key, OnsetEstimator, TrialFit, is_possible, key_of, ranked
from .screening import Screen
from .thresholds import Threshold, doubts, is_driven_by_noise, size_of

MOST_CHANGES = 5  # in one view: a log that takes so many is not of this network
_MOST_MOVES = 12
_LOOKS_PROMISING = 0.4  # of the threshold, in a screen: an exact fit seldom gains so much more
_ANOTHER = 0.8  # of it, for a further change: few logs have a second that is so faint
_STANDS_OUT = 2.0  # of the threshold, where noise drives the states: the fainter ones add up
_FAINT = 30.0  # times the noise's variance: a failure that leaves more shows through any disguise
_RIVALS, _CLOSE = 2, 40.0  # fitting a rival's own levels seldom gains more of the score than this
_SURE = 8.0  # times the threshold: a second try at an innocent fit will not make up so much

Rivals = list[tuple[Change, float]]  # what could stand in a change's place, and how far behind


class Finding(NamedTuple):
    """The best fit of a view, with the rivals of its changes."""

    fit: Fit
    rivals: dict[Change, Rivals]  # for each new change. It comes first itself.


def is_promising(screen: Screen, threshold: Threshold, share: float = _LOOKS_PROMISING) -> bool:
    share = _STANDS_OUT if is_driven_by_noise(screen.fit) else share
    return screen.best_gain > share * threshold.usual


class ChangeSearch:
    """Finds the set of changes that best explains one view.

    It starts from the screen of the innocent fit, which has the changes of earlier views.
    """

    def __init__(self, screen: Screen, threshold: Threshold) -> None:
        self._threshold, self._window = threshold, screen.fit.view.window
        self._known = screen.fit.changes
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
            elif (key := key_of(self._own(fit))) in extended or len(key) >= MOST_CHANGES:
                break
            else:
                if len(key) > 1 and not fit.is_plain:  # all may stand on a wrong first choice
                    key = next((one for one in self._best_singles() if one not in extended), key)
                extended.add(key)
                self._extend(self._fits[key])
        if self._best() not in self._rivals:
            self._review(self._best())
        fit = min(self._rivals, key=self._score)
        return Finding(fit, self._rivals[fit])

    def _best(self, strictness: float = 1) -> Fit:
        return min(self._fits.values(), key=lambda fit: self._score(fit, strictness))

    def _best_singles(self) -> list[Key]:
        singles = (key for key in self._fits if len(key) == 1)
        return sorted(singles, key=lambda key: self._score(self._fits[key]))[:2]

    # The moves

    def _extend(self, fit: Fit) -> None:
        own = self._own(fit)
        for screen in self._screens(fit):
            proposals: list[Changes] = [(change,) for change in screen.candidates()]
            if len(own) < MOST_CHANGES - 1:
                proposals += screen.outages()
            estimator = OnsetEstimator(screen.fit, self._known)
            trials = ranked(estimator, own, proposals, self._priced)
            singles = [one.changes[-1] for one in trials if len(one.changes) == len(own) + 1]
            self._tried.setdefault(key_of(own), []).extend(singles)
            # A kick fits much of what any failure does, so the best failure is fitted in any case.
            failures = [one for one in trials if one.changes[-1].kind in FAILURES]
            for one in [*trials[:1], *failures[:1]]:
                if key_of(one.changes) not in self._fits:
                    self._fit(estimator, one.changes)
            if (best := self._best()) is not fit and best.is_plain:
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
        if self._own(fit):
            is_worthwhile = is_promising(screen, self._threshold, _ANOTHER)
        else:
            sizes = {name: size_of(fit, name) for name in LIMITS}
            is_worthwhile = is_promising(screen, self._threshold) or any(doubts(fit, sizes))
        if is_worthwhile:
            yield from [] if (plain := fit.plain()) is fit else [Screen(plain)]
            yield screen

    def _review(self, fit: Fit) -> None:
        """Each change was chosen while the levels were too high, and perhaps beside wrong ones."""
        estimator, rivals = OnsetEstimator(fit, self._known), dict[Change, Rivals]()
        held = estimator.trial(own := self._own(fit))
        for change in own:
            others = tuple(other for other in own if other != change)
            self._try_without(fit, others)
            stand_ins = self._stand_ins(fit, others, change)
            trials = ranked(estimator, others, stand_ins, self._priced, is_scanned=not fit.is_plain)
            behind = {one.changes: self._priced(one) - self._priced(held) for one in trials}
            close = [c for c in behind if key_of(c) != key_of(own) and behind[c] < _CLOSE][:_RIVALS]
            for changes in close:
                if behind[changes] < 0 or not fit.is_exact:  # else no level could help it
                    behind[changes] = self._score(self._fit(estimator, changes)) - self._score(fit)
            scores = sorted(((c[-1], max(s, 0)) for c, s in behind.items()), key=lambda r: r[1])
            rivals[change] = [
                (change, 0.0),
                *(r for r in scores if r[0].identity != change.identity),
            ]
        self._rivals[fit] = rivals

    def _try_without(self, fit: Fit, others: Changes) -> None:
        """Let the disturbances try to explain what one change does, unless they have no chance."""
        if not is_possible(self._known, others):
            return
        without, known = self._refitted(fit, others), self._fits.get(key_of(others))
        is_first = known is self._first.fit
        if known is None or (self._first.is_obvious if is_first else known.is_plain):
            lead = without.score - fit.score  # they have had no try yet
            enough = len(fit.view.data) if fit.is_plain else math.inf
        else:
            lead = min(without.score, known.score) - fit.score
            enough = _SURE * self._threshold.for_the_rate
        if lead < enough:
            self._keep(without.explained())

    def _stand_ins(self, fit: Fit, others: Changes, change: Change) -> list[Changes]:
        """What was proposed without the change, and the same link under each model. Failures are
        also tried at the change's own time, since that is where mirror images fit alike."""
        tried = self._tried.get(key_of(others)) or Screen(self._refitted(fit, others)).candidates()
        if change.kind is ChangeKind.LINK:
            ends = {*change.fault.ends}
            faults = [change.fault, *(f for f in fit.view.panel.faults if {*f.ends} == ends)]
            tried = [*(change._replace(fault=f, share=change.share // 1) for f in faults), *tried]
        share = change.share % 1  # that of a weakened link, or else 0
        then = [one._replace(time=change.time) for one in tried if one.kind in FAILURES]
        then += [one._replace(share=share) for one in then if one.is_loss]
        return [(one,) for one in tried + then]

    # Their parts

    def _fit(self, estimator: OnsetEstimator, changes: Changes) -> Fit:
        """Fit the levels and the times in turn: each can be found more exactly given the other."""
        changes = estimator.scanned(estimator.trial(changes), is_near=True).changes
        fit = self._retimed(self._refitted(estimator.fit, changes, list(estimator.fit.levels)))
        for _ in range(2 * (not fit.is_plain)):
            if (fit := self._retimed(explained := fit.explained())) is explained:
                break
        self._keep(fit)
        return fit

    def _retimed(self, fit: Fit) -> Fit:
        estimator = OnsetEstimator(fit, self._known)
        better = estimator.descended(held := estimator.trial(self._own(fit)), 3)
        if better.score > held.score - 2:
            return fit
        return min(fit, self._refitted(fit, better.changes, list(fit.levels)), key=self._score)

    def _refitted(self, fit: Fit, changes: Changes, names: list[str] | None = None) -> Fit:
        every = in_order(*self._known, *changes)
        return Fit.at(fit.response.mixtures, every, fit.levels, fit).refitted(names or [NOISE])

    def _keep(self, fit: Fit) -> None:
        key = key_of(self._own(fit))
        if key not in self._fits or self._score(fit) < self._score(self._fits[key]) - 1:
            self._fits[key] = fit

    def _own(self, fit: Fit) -> Changes:
        return tuple(change for change in fit.changes if change not in self._known)

    def _score(self, fit: Fit, strictness: float = 1) -> float:
        price = self._threshold.price(self._own(fit), self._window, strictness, fit.is_disturbed)
        return fit.score + price

    def _priced(self, trial: TrialFit) -> float:
        return trial.score + self._threshold.price(trial.changes, self._window)
