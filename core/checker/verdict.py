"""Judge a set of sensors against a problem."""

from itertools import product

import numpy as np

from ..arrays import Ints, Mask, row_lengths, split_by
from ..errors import InputError
from ..problem import Problem
from .report import CheckReport
from .survey import Survey, Surveyor


def check_sensors(problem: Problem, sensors: Mask) -> CheckReport:
    network, depth = problem.network, problem.depth
    if barred := network.names(sensors & ~problem.allowed):
        raise InputError(f"node {barred[0]!r} holds a sensor but is forbidden")
    surveyor = Surveyor(problem)
    survey = surveyor.survey(sensors, depth)
    failures, watchers = survey.failures, survey.watchers
    seen = row_lengths(survey.signatures)
    need = np.minimum(watchers, depth)
    confused = [
        members
        for members in _crowds(survey.twin)
        if seen[members[0]] and len(np.unique(survey.group[members])) > 1
    ]
    pairs, apart = _close_groups(survey)
    separators = surveyor.separators(failures[pairs[:, 0]], failures[pairs[:, 1]])

    # A failure is held to the redundancy that it can have: that of its own detection row.
    lost = (seen < need) | (watchers == 0)
    for members in confused:
        lost[members] = True
    for side in pairs.T:
        lost[side[apart < np.minimum(separators, need[side])]] = True
    lost |= lost[survey.group]

    short = (watchers > 0) & (watchers < depth)
    weak = [*np.flatnonzero((seen > 0) & (seen < need))[:, None]]
    weak += [*pairs[apart < np.minimum(separators, depth)]]
    fragile = [*np.flatnonzero(short)[:, None]]
    fragile += [*pairs[(separators < depth) & ~short[pairs].all(axis=1)]]
    return CheckReport(
        goal=problem.goal,
        model=network.model,
        order=problem.order,
        redundancy=problem.redundancy,
        sensors=network.names(sensors),
        failures=network.failure_count,
        covered=network.failure_count - int(lost.sum()),
        undetected=network.failures(failures[seen == 0]),
        confused=tuple(network.failures(failures[members]) for members in confused),
        weak=tuple(network.failures(failures[members]) for members in weak),
        undetectable=network.failures(failures[watchers == 0]),
        ambiguous=tuple(network.failures(failures[members]) for members in _crowds(survey.group)),
        fragile=tuple(network.failures(failures[members]) for members in fragile),
    )


def _crowds(labels: Ints) -> list[Ints]:
    """The sets of two or more places that share a label."""
    shared = np.flatnonzero(np.bincount(labels, minlength=len(labels))[labels] > 1)
    return [shared[members] for members in split_by(labels[shared])]


def _close_groups(survey: Survey) -> tuple[Ints, Ints]:
    """The pairs of ambiguous groups with close signatures, and at how many sensors they differ."""
    leaders: dict[int, list[int]] = {}
    for leader in np.unique(survey.group[np.isin(survey.twin, survey.close)]).tolist():
        leaders.setdefault(int(survey.twin[leader]), []).append(leader)
    found = [pair for a, b in survey.close.tolist() for pair in product(leaders[a], leaders[b])]
    pairs = np.array(found, dtype=np.int64).reshape(-1, 2)
    return pairs, row_lengths(survey.signatures[pairs[:, 0]] != survey.signatures[pairs[:, 1]])
