"""Judge a set of sensors against a problem."""

from itertools import product

import numpy as np

from ..arrays import Ints, Mask, crowds, row_lengths, spans
from ..errors import InputError
from ..problem import Problem
from .likeness import differences
from .report import CheckReport
from .signatures import Signatures
from .survey import Survey, survey_sensors


def check_sensors(problem: Problem, sensors: Mask) -> CheckReport:
    network, depth = problem.network, problem.depth
    if barred := network.names(sensors & ~problem.allowed):
        raise InputError(f"node {barred[0]!r} holds a sensor but is forbidden")
    survey = survey_sensors(problem, sensors, depth)
    watchers, seen = survey.watchers, row_lengths(survey.signatures)
    is_mixed = np.isin(survey.twin, survey.twin[survey.group != survey.twin])
    is_confused = is_mixed & (seen > 0)  # it shares its signature with another group
    pairs = _close_groups(survey)
    apart = differences(survey.signatures, pairs)
    separators = _separators(problem, survey.failures[pairs])

    # A failure is held to the redundancy that it can have: that of its own detection row.
    lost = (seen < watchers) | (watchers == 0) | is_confused
    for side in pairs.T:
        lost[side[apart < np.minimum(separators, watchers[side])]] = True
    lost |= lost[survey.group]

    short = (watchers > 0) & (watchers < depth)
    weak = [*survey.failures_at((seen > 0) & (seen < watchers))[:, None]]
    weak += [*survey.failures[pairs[apart < np.minimum(separators, depth)]]]
    fragile = [*survey.failures_at(short)[:, None]]
    fragile += [*survey.failures[pairs[(separators < depth) & ~short[pairs].all(axis=1)]]]
    mixed = survey.failures_at(is_confused)
    confused = [mixed[members] for members in crowds(survey.merged(survey.twin)[mixed])]
    ambiguous = crowds(survey.merged(survey.group)) if problem.goal == "isolate" else []
    return CheckReport(
        goal=problem.goal,
        model=network.model,
        order=problem.order,
        redundancy=problem.redundancy,
        sensors=network.names(sensors),
        failures=network.failure_count,
        covered=network.failure_count - len(survey.failures_at(lost)),
        undetected=network.failures(survey.failures_at(seen == 0)),
        confused=tuple(map(network.failures, confused)),
        weak=tuple(map(network.failures, weak)),
        undetectable=network.failures(survey.failures_at(watchers == 0)),
        ambiguous=tuple(map(network.failures, ambiguous)),
        fragile=tuple(map(network.failures, fragile)),
    )


def _close_groups(survey: Survey) -> Ints:
    """The pairs of ambiguous groups with close signatures, each by its first place."""
    leaders: dict[int, list[int]] = {}
    for leader in np.unique(survey.group[np.isin(survey.twin, survey.close)]).tolist():
        leaders.setdefault(int(survey.twin[leader]), []).append(leader)
    found = [pair for a, b in survey.close.tolist() for pair in product(leaders[a], leaders[b])]
    return np.array(found, dtype=np.int64).reshape(-1, 2)


def _separators(problem: Problem, pairs: Ints) -> Ints:
    """How many allowed nodes tell the two failures of each pair apart."""
    source = Signatures(problem)
    counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in spans(len(pairs), 2**22 // max(problem.network.size, 1) + 1000):
        failures, rows = np.unique(pairs[part], return_inverse=True)
        counts.append(differences(source.whole(failures, problem.allowed), rows.reshape(-1, 2)))
    return np.concatenate(counts)
