"""Put proposed changes in order, giving more work to those that look better."""

import math
from collections.abc import Callable, Iterable

from linkwatch.dynamics.changes import FAILURES, ChangeKind, Changes

from .timing import Timer, TrialFit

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
    timer: Timer,
    kept: Changes,
    proposals: Iterable[Changes],
    priced: Callable[[TrialFit], float],
    is_scanned: bool = True,
) -> list[TrialFit]:
    """Each proposal beside the `kept` changes, best first. The first two that are proposed get a
    step of timing however they look, and the very first gets all."""
    looks: dict[Key, TrialFit] = {}
    for changes in (kept + proposal for proposal in dict.fromkeys(proposals)):
        if is_possible(timer.known, changes):
            key, look = key_of(changes), timer.trial(changes)
            looks[key] = min(looks.get(key, look), look, key=priced)
    if not looks:
        return []

    def in_order() -> list[Key]:
        return sorted(looks, key=lambda key: priced(looks[key]))

    first = next(iter(looks))
    for key in {*in_order()[:_ROUGHLY], *list(looks)[:2]}:
        looks[key] = timer.descended(looks[key], 1, len(key) - len(kept))
    # A screen times the failure of a whole node poorly, so that also tries the leaders' times.
    times = [looks[key].changes[-1].time for key in in_order()[:_FINALISTS]] if is_scanned else []
    for key, look in looks.items():
        if look.changes[-1].kind in (ChangeKind.CUT_OFF, ChangeKind.FROZEN):
            looks[key] = min([look, *(timer.at(look, time) for time in times)], key=priced)
    order = in_order()
    failures = [key for key in order if looks[key].changes[-1].kind in FAILURES]
    for key in {*failures[:2], first} if is_scanned else ():
        looks[key] = timer.scanned(looks[key])
    hope = min(priced(looks[key]) for key in failures or order) + _HOPELESS
    for key in {order[0], *failures[:_FINALISTS], first}:
        if priced(looks[key]) < hope:
            looks[key] = timer.descended(looks[key], 4)

    trials = [looks[key] for key in in_order()]
    losses = [key for key in in_order() if looks[key].changes[-1].is_loss]
    for key in (key for key in losses if key in (losses[0], first)):  # it may only have weakened
        *rest, last = looks[key].changes
        trials.append(timer.descended(timer.trial((*rest, last._replace(share=0.5))), 4))
    worst_first = sorted(trials, key=priced)[::-1]
    possible = (trial for trial in worst_first if is_possible(timer.known, trial.changes))
    return sorted({trial.changes[-1].identity: trial for trial in possible}.values(), key=priced)
