"""Add sensors until a target share of the failures is named, and as few as can be found."""

from collections.abc import Callable

import numpy as np

from linkwatch.core.arrays import Ints, Mask

from .trials import Tally, Trials

_SMALL = 8000  # nodes times faults: trials are so quick that several choices can be compared
_COMPARED = 5
_EXCHANGED = 6  # added sensors, beyond which exchanges take long and seldom save one


def augment(
    trials: Trials, start: Tally, allowed: Mask, target: float, progress: Callable[[str], object]
) -> Tally:
    """All the allowed nodes together must reach the target. The added sensors come last."""
    is_small, given = len(allowed) * len(start.is_named) <= _SMALL, len(start.sensors)

    def extended(tally: Tally) -> Tally:
        promise = _promising(trials, tally, allowed, 0 if is_small else (target - tally.found) / 2)
        choices = [promise] if not is_small else [promise[[i]] for i in range(len(promise))]
        return max((trials.run(np.r_[tally.sensors, c]) for c in choices), key=lambda o: o.found)

    best = start
    while best.found < target and len(best.sensors) < allowed.sum():
        best = extended(best)
        progress(f"{len(best.sensors):,} sensors name {best.found:.1%}")
    for node in best.sensors[given:-1].tolist():  # later sensors may have made it idle
        progress("looking for sensors to spare")
        fewer = trials.run(best.sensors[best.sensors != node])
        best = fewer if fewer.found >= target else best
    while is_small and 1 < len(best.sensors) - given <= _EXCHANGED:
        progress("exchanging sensors")
        fewer = trials.run(best.sensors[:-1])
        for node in fewer.sensors[given:].tolist():
            if fewer.found < target:
                exchanged = extended(trials.run(fewer.sensors[fewer.sensors != node]))
                fewer = max(fewer, exchanged, key=lambda tally: tally.found)
        if fewer.found < target:
            break
        best = fewer
    return best


def _promising(trials: Trials, tally: Tally, allowed: Mask, share: float) -> Ints:
    """Nodes that together should rescue that share of the logs or, for 0, the best few alone."""
    evidence, lacking = trials.evidence(tally), tally.lacking[~tally.is_named]
    is_open, unrescued = allowed.copy(), np.ones(len(lacking))
    is_open[tally.sensors] = False
    chances = evidence**2 / (evidence**2 + lacking[:, None] ** 2)
    if not share:
        ranked = np.argsort(-chances.sum(axis=0), kind="stable")
        return ranked[is_open[ranked]][:_COMPARED]
    picks: list[int] = []
    wanted = share * tally.is_named.size
    while is_open.any() and (1 - unrescued).sum() < wanted and len(picks) < 20:
        picks.append(int(np.argmax(np.where(is_open, unrescued @ chances, -1))))
        is_open[picks[-1]], unrescued = False, unrescued * (1 - chances[:, picks[-1]])
    return np.array(picks, dtype=np.int64)
