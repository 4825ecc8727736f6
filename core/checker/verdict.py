"""Judge a set of sensors against a problem."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, Mask, crowds, is_shared, row_lengths, spans
from ..errors import InputError
from ..problem import PosedProblem
from ..values import plain
from .derive import derive
from .findings import BrokenLimit, CheckReport
from .kinds.base import Derivation
from .likeness import differences
from .scores import scores
from .screening import Screening, screen_sensors


class Coverage(NamedTuple):
    """A report, with its figures in exact numbers."""

    report: CheckReport
    covered: Fraction  # the importance that the sensors cover
    detectable: Fraction  # the importance that some allowed site sees
    score: Fraction


def check_sensors(problem: PosedProblem, sensors: Mask) -> CheckReport:
    return check_coverage(problem, sensors).report


def check_coverage(problem: PosedProblem, sensors: Mask) -> Coverage:
    failures, source, depth = problem.failures, derive(problem), problem.depth
    if barred := problem.sites.names(sensors & ~problem.allowed):
        raise InputError(f"node {barred[0]!r} holds a sensor but is forbidden")
    screening = screen_sensors(problem, source, sensors, depth)
    watchers, seen = screening.watchers, row_lengths(screening.signatures)
    is_mixed = np.isin(screening.twin, screening.twin[screening.group != screening.twin])
    is_confused = is_mixed & (seen > 0)  # it shares its signature with another group
    pairs = _close_groups(screening)
    apart = differences(screening.signatures, pairs)
    separators = _separators(problem, source, screening.failures[pairs])

    # A failure is held to the redundancy that it can have: that of its own detection row.
    lost = (seen < watchers) | (watchers == 0) | is_confused
    for side in pairs.T:
        lost[side[apart < np.minimum(separators, watchers[side])]] = True
    lost |= lost[screening.group]

    short = (watchers > 0) & (watchers < depth)
    weak = [*screening.failures_at((seen > 0) & (seen < watchers))[:, None]]
    weak += [*screening.failures[pairs[apart < np.minimum(separators, depth)]]]
    fragile = [*screening.failures_at(short)[:, None]]
    thin = pairs[(separators < depth) & ~short[pairs].all(axis=1)]
    fragile += [*screening.failures[thin]]
    mixed = screening.failures_at(is_confused)
    confused = [mixed[members] for members in crowds(screening.merged(screening.twin)[mixed])]
    ambiguous = crowds(screening.merged(screening.group)) if problem.goal == "isolate" else []
    covered, detectable = (
        problem.importance.total(~np.isin(np.arange(len(failures)), screening.failures_at(lacking)))
        for lacking in (lost, watchers == 0)
    )
    report = CheckReport(
        goal=problem.goal,
        model=failures.model,
        order=problem.order,
        redundancy=problem.redundancy,
        sensors=problem.sites.names(sensors),
        failures=len(failures),
        covered=len(failures) - len(screening.failures_at(lost)),
        undetected=failures.names(screening.failures_at(seen == 0)),
        confused=tuple(map(failures.names, confused)),
        weak=tuple(map(failures.names, weak)),
        undetectable=failures.names(screening.failures_at(watchers == 0)),
        ambiguous=tuple(map(failures.names, ambiguous)),
        fragile=tuple(map(failures.names, fragile)),
        covered_importance=plain(covered) if problem.has_importance else None,
        broken_limits=_broken_limits(problem, sensors),
    )
    if not problem.is_scored:
        return Coverage(report, covered, detectable, covered)
    found = scores(problem, source, sensors, covered)
    is_fragile = short | np.isin(screening.group, thin)
    spared = len(failures) - len(screening.failures_at(lost | is_fragile))
    report = replace(
        report,
        objective=problem.objective,
        score=plain(found.score),
        detected=found.detected,
        pairs_told_apart=found.pairs_told_apart,
        largest_group=found.largest_group,
        covered_with_spares=spared if problem.redundancy else None,
    )
    return Coverage(report, covered, detectable, found.score)


def _broken_limits(problem: PosedProblem, sensors: Mask) -> tuple[BrokenLimit, ...]:
    chosen = set(problem.sites.names(sensors))
    held = ((*limit, len(chosen.intersection(limit[0]))) for limit in problem.limits.stated)
    return tuple(
        (sites, least, most, count)
        for sites, least, most, count in held
        if count < (least or 0) or (most is not None and count > most)
    )


def really_isolated(problem: PosedProblem, sensors: Mask) -> int | None:
    """For the paper's isolation: how many failures have a signature of their own in fact."""
    if problem.goal != "isolate" or (failures := problem.failures.in_fact()) is None:
        return None
    real = replace(problem, failures=failures)
    screening = screen_sensors(real, derive(real), sensors, 1)
    alone = ~is_shared(screening.merged(screening.twin))
    alone[screening.failures_at(row_lengths(screening.signatures) == 0)] = False
    return int(alone.sum())


def _close_groups(screening: Screening) -> Ints:
    """The pairs of ambiguous groups with close signatures, each by its first place."""
    representatives: dict[int, list[int]] = {}
    for representative in np.unique(
        screening.group[np.isin(screening.twin, screening.close)]
    ).tolist():
        representatives.setdefault(int(screening.twin[representative]), []).append(representative)
    found = [
        pair
        for a, b in screening.close.tolist()
        for pair in product(representatives[a], representatives[b])
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 2)


def _separators(problem: PosedProblem, source: Derivation, pairs: Ints) -> Ints:
    """How many allowed nodes tell the two failures of each pair apart."""
    counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in spans(len(pairs), 2**22 // max(problem.sites.size, 1) + 1000):
        failures, rows = np.unique(pairs[part], return_inverse=True)
        counts.append(
            differences(source.signatures(failures, problem.allowed), rows.reshape(-1, 2))
        )
    return np.concatenate(counts)
