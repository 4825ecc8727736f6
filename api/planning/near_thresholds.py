"""Find failures that thresholds tell apart only by a hair."""

from itertools import pairwise

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.names import counted, node_text
from linkwatch.core.problem import ProblemData
from linkwatch.core.wording import option

_HAIR = 0.1  # of the least distance between two thresholds, or between one and 0
_WORK = 10**8  # readings compared: the note is no reason to overrun a time limit


def threshold_notes(problem: ProblemData, sensors: Mask) -> tuple[str, ...]:
    """A warning if two failures have other levels at the sensors, but all but the same readings."""
    table = problem.failures.table
    if problem.goal != "isolate" or table is None or table._reals is None:
        return ()
    if not (cuts := [float(cut) for cut in table._legend.thresholds]) or not sensors.any():
        return ()
    hair = _HAIR * min((b - a for a, b in pairwise(sorted({0.0, *cuts}))), default=0)
    readings, levels = (
        table._reals.floats[table._reals.at(sensors)[:-1]],
        table.codes[sensors].T.toarray(),
    )
    is_near = np.any([(abs(abs(readings) - abs(cut)) < hair).any(axis=1) for cut in cuts], axis=0)
    near, found = np.flatnonzero(is_near), []
    readings, levels = readings[near], levels[near]
    looked_at = min(len(near), _WORK // max(readings.size, 1) + 1)
    for e in range(looked_at):
        gaps = abs(readings[e + 1 :] - readings[e]).max(axis=1)
        is_hair = (gaps < hair) & (levels[e + 1 :] != levels[e]).any(axis=1)
        found += [(gaps[f], near[e], near[e + 1 + f]) for f in np.flatnonzero(is_hair)]
    if not found:
        return ()
    gap, *pair = min(found)
    first, second = map(node_text, problem.failures.names(pair))
    count = "at least " * (looked_at < len(near)) + counted(len(found), "pair")
    return (
        f"the thresholds tell {count} of failures apart only by a hair: no sensor's readings of "
        f"{first} and {second} differ by more than {gap:.2g}. To allow for errors, use "
        f"{option('margin')}",
    )
