"""A placement line by line: what each sensor is worth, and what becomes of each failure."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.failures.signatures import Impacts
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure
from linkwatch.core.problem import PosedProblem
from linkwatch.core.values import plain

from . import margins
from .derive import derive
from .findings import CheckReport
from .roles import sensor_roles
from .scores import impacts, least_readings
from .verdict import check_sensors

Line = dict[str, Any]
MOST_CONFUSED = (
    100  # failures that are named on one line; a whole group on each would be its square
)


def sensor_lines(problem: PosedProblem, sensors: Mask, report: CheckReport) -> list[Line]:
    """`score_without` is the score if that sensor alone is lost or, with no budget and no
    objective, the number of failures that are then covered."""
    lost, lines = {*report.undetected, *chain(*report.confused)}, []
    for site, role in zip(
        np.flatnonzero(sensors).tolist(), sensor_roles(problem, sensors), strict=True
    ):
        alone = np.arange(len(sensors)) == site
        if (without := role.score_without) is None and problem.redundancy:
            without = check_sensors(problem, sensors & ~alone).covered
        elif without is None:
            without = report.covered - len({*role.lost, *chain(*role.confused)} - lost)
        line = {"sensor": problem.sites.node_names(alone)[0]}
        if types := problem.sites.types_at(alone):
            line["type"] = types[line["sensor"]]
        lines.append(line | {"cost": plain(problem.prices.total(alone)), "score_without": without})
    return lines


def failure_lines(problem: PosedProblem, sensors: Mask, report: CheckReport) -> list[Line]:
    failures, count = problem.failures, len(problem.failures)
    names, unit = failures.names(range(count)), problem.importance.unit
    require_memory(40 * count * int(sensors.sum()), "the table of failures")
    signatures = derive(problem).signatures(np.arange(count), sensors)
    nodes = problem.of_nodes.sites.nodes
    watchers = np.split(signatures.indices // problem.sites.per_node, signatures.indptr[1:-1])
    outcomes, partners = _outcomes(report), _partners(report)
    lines = [
        {
            "failure": name,
            "importance": plain(importance * unit),
            "outcome": outcomes.get(name, "covered"),
            "seen_by": [nodes[p] for p in seen_by.tolist()],
            "confused_with": [x for x in alike[: MOST_CONFUSED + 1] if x != name][:MOST_CONFUSED],
            "confused_count": max(len(alike) - 1, 0),
        }
        for name, importance, seen_by in zip(
            names, problem.importance.whole.tolist(), watchers, strict=False
        )
        for alike in [partners.get(name, ())]
    ]
    if report.unlisted and failures.reals is not None:  # so the report lacks some partners
        counts = margins.partners(margins.Gauge.of(failures.reals), sensors, np.ones(count, int))[0]
        for line, others in zip(lines, counts.tolist(), strict=True):
            line["confused_count"] = others
    for line, impact in zip(lines, _impacts(problem, sensors), strict=False):
        line["impact"] = None if impact is None else plain(impact)
    return lines


def _outcomes(report: CheckReport) -> dict[Failure, str]:
    """Each failure that is not plainly covered, under the worst that is true of it."""
    groups = {
        "ambiguous": report.ambiguous,
        "fragile": report.fragile,
        "short of spares": report.weak,
        "confused": report.confused,
        "undetected": [report.undetected],
    }
    return {failure: outcome for outcome, own in groups.items() for failure in chain(*own)}


def _partners(report: CheckReport) -> dict[Failure, Sequence[Failure]]:
    """Each failure with those that the sensors read alike, itself among them. Under a margin the
    report has pairs."""
    if report.margin is None:
        return {x: group for group in (*report.ambiguous, *report.confused) for x in group}
    partners: dict[Failure, list[Failure]] = {}
    for first, second in (*report.ambiguous, *report.confused):
        partners.setdefault(first, [first]).append(second)
        partners.setdefault(second, [second]).append(first)
    return dict(partners)


def _impacts(problem: PosedProblem, sensors: Mask) -> Sequence[Fraction | None]:
    """Under another objective an impact table need not say what an undetected failure does."""
    if problem.objective.needs_impacts:
        parts = problem.by_topology().values() or [problem]
        return impacts([(part, derive(part)) for part in parts], sensors)
    if not isinstance(table := problem.failures.table, Impacts):
        return []
    seen = least_readings(problem, derive(problem), sensors)
    return [
        min((Fraction(x) for x in both if x is not None), default=None)
        for both in zip(seen, table.undetected, strict=True)
    ]
