"""Judge a set of sensors against a problem."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, is_shared, row_lengths
from linkwatch.core.errors import InputError
from linkwatch.core.names import node_text
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.values import plain

from . import margins
from .derive import derive
from .findings import BrokenLimit, CheckReport
from .kinds.base import Derivation
from .scores import impact_fields, scores
from .screening import screen_sensors
from .shortfalls import Shortfalls, joined_shortfalls, of_signatures

_JUDGED = BASIC_FEATURES | {
    "isolate",
    "margin",
    "redundancy",
    "budget",
    "limits",
    "topologies",
    "sensor_types",
}


class Coverage(NamedTuple):
    """A report, with its figures in exact numbers."""

    report: CheckReport
    covered: Fraction  # the importance that the sensors cover
    detectable: Fraction  # the importance that some allowed site sees
    score: Fraction


def check_sensors(problem: ProblemData, sensors: Mask) -> CheckReport:
    return check_coverage(problem, sensors).report


def check_coverage(problem: ProblemData, sensors: Mask) -> Coverage:
    problem.require_only(_JUDGED | {problem.objective.name}, "the checker")  # see also `scores`
    for node in problem.sites.node_names(sensors & ~problem.allowed & _on_required_nodes(problem)):
        raise InputError(f"the sensor on {node_text(node)} is not of the type that is installed")
    if barred := problem.sites.node_names(sensors & ~problem.allowed):
        raise InputError(f"node {barred[0]!r} holds a sensor but is forbidden")
    if doubled := problem.sites.node_names(sensors & ~problem.sites.one_a_node(sensors)):
        raise InputError(f"node {node_text(doubled[0])} holds two sensors, and takes only one")
    topologies = problem.by_topology()
    parts = [(part, derive(part)) for part in topologies.values() or [problem]]
    each = [_shortfalls(part, source, sensors) for part, source in parts]
    failures, counts = problem.failures, [len(part.failures) for part, _ in parts]
    found = joined_shortfalls(each, counts) if topologies else each[0]
    covered, detectable = (
        problem.importance.total(~np.isin(np.arange(len(failures)), lacking))
        for lacking in (found.lost, found.undetectable)
    )
    verdicts = {
        name: _report(part, sensors, own).verdict()
        for (name, part), own in zip(topologies.items(), each, strict=False)
    }
    report = replace(
        _report(problem, sensors, found),
        covered_importance=plain(covered) if problem.has_importance else None,
        broken_limits=_broken_limits(problem, sensors),
        topologies=verdicts,
    )
    if not problem.is_scored:
        return Coverage(report, covered, detectable, covered)
    achieved = scores(problem, parts, sensors, covered)
    spared = len(failures) - len(np.union1d(found.lost, found.thin))
    report = replace(
        report,
        objective=problem.objective.name,
        score=plain(achieved.score),
        detected=achieved.detected,
        pairs_told_apart=achieved.pairs_told_apart,
        largest_group=achieved.largest_group,
        covered_with_spares=spared if problem.redundancy else None,
        **impact_fields(problem, achieved.impacts),
    )
    return Coverage(report, covered, detectable, achieved.score)


def _on_required_nodes(problem: ProblemData) -> Mask:
    return np.repeat(problem.of_nodes.required, problem.sites.per_node)


def _shortfalls(problem: ProblemData, source: Derivation, sensors: Mask) -> Shortfalls:
    if (reals := problem.failures.reals) is None:
        return of_signatures(problem, source, sensors)
    return margins.shortfalls(problem, margins.MarginComparator.of(reals), sensors)


def _report(problem: ProblemData, sensors: Mask, found: Shortfalls) -> CheckReport:
    failures = problem.failures
    return CheckReport(
        goal=problem.goal,
        model=failures.model,
        order=problem.order,
        redundancy=problem.redundancy,
        sensors=problem.sites.node_names(sensors),
        types=problem.sites.types_at(sensors),
        failures=len(failures),
        covered=len(failures) - len(found.lost),
        undetected=failures.names(found.undetected),
        confused=tuple(map(failures.names, found.confused)),
        weak=tuple(map(failures.names, found.weak)),
        undetectable=failures.names(found.undetectable),
        ambiguous=tuple(map(failures.names, found.ambiguous)),
        fragile=tuple(map(failures.names, found.fragile)),
        margin=problem.stored_margin,
        unlisted=dict(found.unlisted),
    )


def _broken_limits(problem: ProblemData, sensors: Mask) -> tuple[BrokenLimit, ...]:
    chosen = set(problem.sites.node_names(sensors))
    held = ((*limit, len(chosen.intersection(limit[0]))) for limit in problem.limits.stated)
    return tuple(
        (sites, least, most, count)
        for sites, least, most, count in held
        if count < (least or 0) or (most is not None and count > most)
    )


def really_isolated(problem: ProblemData, sensors: Mask) -> int | None:
    """For the paper's isolation: how many failures have a signature of their own in fact."""
    if problem.goal != "isolate" or (failures := problem.failures.in_fact()) is None:
        return None
    real = replace(problem, failures=failures)
    screening = screen_sensors(real, derive(real), sensors, 1)
    alone = ~is_shared(screening.merged(screening.twin))
    alone[screening.failures_at(row_lengths(screening.signatures) == 0)] = False
    return int(alone.sum())


# Judge many placements for one problem, such as a heuristic's answers under its tie-breaks.

_TABLED = 10**6  # readings: up to here, all are written down once


class BatchChecker:
    """Gives `CheckReport.ok` for one placement after another.

    On a small, plain problem it works from the definition: the sensors must see as many failures as
    all allowed sites do and, for isolation, give as many distinct signatures.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem = problem
        is_small = 0 < len(problem.failures) * problem.sites.size <= _TABLED
        self._is_tabled = is_small and problem.uses_only(BASIC_FEATURES | {"isolate"})
        self._is_tabled &= problem.sites.per_node == 1

    def is_enough(self, sensors: Mask) -> bool:
        if self._is_tabled and not (sensors & ~self._problem.allowed).any():
            return self._counts(sensors) == self._most
        return check_sensors(self._problem, sensors).ok

    @cached_property
    def _readings(self) -> Ints:
        failures = np.arange(len(self._problem.failures))
        signatures = derive(self._problem).signatures(failures, self._problem.allowed)
        return np.asarray(signatures.toarray())

    @cached_property
    def _most(self) -> tuple[int, int]:
        return self._counts(self._problem.allowed)

    def _counts(self, sensors: Mask) -> tuple[int, int]:
        signatures = np.ascontiguousarray(self._readings[:, sensors])
        distinct = set(map(bytes, signatures)) if self._problem.goal == "isolate" else ()
        return int(signatures.any(axis=1).sum()), len(distinct)
