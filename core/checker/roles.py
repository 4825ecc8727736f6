"""What each sensor is there for and is worth, and what becomes of each failure."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from linkwatch.core.arrays import Mask, row_lengths, split_by
from linkwatch.core.display import Summarised
from linkwatch.core.failures.signatures import Impacts
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure, Groups, Node, failures_text, groups_text, node_text
from linkwatch.core.problem import ProblemData
from linkwatch.core.values import plain

from . import margins
from .derive import derive
from .findings import CheckReport, score_text
from .margins import MarginComparator, PairList
from .scores import impacts, least_readings
from .screening import screen_sensors
from .verdict import check_coverage, check_sensors

# Why each sensor is there: what is lost without it.


@dataclass(frozen=True)
class SensorRole(Summarised):
    """What one sensor does for a placement, from `explain`.

    Attributes:
        sensor: its node or, with types of sensor, the pair (node, type).
        lost: the failures that go undetected without it, or fall short of the redundancy.
        confused: the sets of failures that then share a signature.
        score_without: with a budget or an objective, the score of the other sensors alone.
        keeps_a_limit: whether the others are too few for a limit.
        is_spare: whether the others do as well, by the objective that was asked for.
        unlisted: under a margin, how many further pairs `confused` leaves out.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> linkwatch.explain(ring, [1, 3])[0].lost
        ((3, 4),)
    """

    sensor: Node
    lost: tuple[Failure, ...]
    confused: Groups
    score_without: float | None = field(default=None, repr=False)
    keeps_a_limit: bool = field(default=False, repr=False)
    is_spare: bool = field(default=False, repr=False)
    unlisted: int = field(default=0, repr=False)

    def summary(self) -> str:
        """What is lost without this sensor, in a few lines."""
        lines = [f"Sensor {node_text(self.sensor)}"]
        if self.lost:
            lines.append(f"Lost without it: {failures_text(self.lost, 'one-way')}")
        if self.confused:
            confused = groups_text(self.confused, "one-way", unlisted=self.unlisted)
            lines.append(f"Confused without it: {confused}")
        if self.score_without is not None:
            lines.append(f"Score without it: {score_text(self.score_without)}")
        lines += ["A limit needs it."] * self.keeps_a_limit
        return "\n".join(lines + ["It is a spare."] * self.is_spare)


def sensor_roles(problem: ProblemData, sensors: Mask) -> tuple[SensorRole, ...]:
    score = check_coverage(problem, sensors).score if problem.is_scored else None
    limits = problem.limits
    is_stated = np.arange(len(limits)) < len(limits.stated)
    in_a_tight_limit = limits.members(is_stated & (limits.counts(sensors) <= limits.least))

    def judged(site: int, role: SensorRole) -> SensorRole:
        role = replace(role, keeps_a_limit=bool(in_a_tight_limit[site]))
        matters = bool(role.lost or role.confused)
        if score is not None:
            without = check_coverage(problem, sensors & (np.arange(len(sensors)) != site)).score
            role, matters = replace(role, score_without=plain(without)), without != score
        return replace(role, is_spare=not (matters or role.keeps_a_limit))

    return tuple(map(judged, np.flatnonzero(sensors).tolist(), _dependants(problem, sensors)))


def _dependants(problem: ProblemData, sensors: Mask) -> tuple[SensorRole, ...]:
    """The failures that are lost or confused without each sensor."""
    failures = problem.failures
    if failures.reals is not None:
        return _roles_by_margin(problem, MarginComparator.of(failures.reals), sensors)
    # Whatever rests on no more sensors than it needs depends on each of them.
    screening = screen_sensors(problem, derive(problem), sensors, problem.depth + 1)
    signatures, places = screening.signatures, screening.places
    critical = screening.failures_at(row_lengths(signatures) <= problem.depth)
    lost = signatures[places[critical]].T.tolil().rows
    confused = (
        (signatures[screening.close[:, 0]] != signatures[screening.close[:, 1]]).T.tolil().rows
    )
    doubtful = np.flatnonzero(places >= 0)
    twin = screening.twin[places[doubtful]]
    twins = {int(twin[members[0]]): doubtful[members].tolist() for members in split_by(twin)}

    def merged(pairs: list[list[int]]) -> list[list[int]]:
        """Without redundancy, pairs that meet all come to share one signature."""
        if problem.redundancy:
            return pairs
        sets: dict[int, list[int]] = {}
        followers = {second for _, second in pairs}
        for first, second in pairs:
            if first not in followers:
                sets.setdefault(first, [first]).append(second)
        return list(sets.values())

    return tuple(
        SensorRole(
            problem.sites.nodes[p],
            failures.names(critical[lost[p]]),
            tuple(
                failures.names(sorted(e for twin in members for e in twins[twin]))
                for members in merged(screening.close[confused[p]].tolist())
            ),
        )
        for p in np.flatnonzero(sensors).tolist()
    )


def _roles_by_margin(
    problem: ProblemData, comparator: MarginComparator, sensors: Mask
) -> tuple[SensorRole, ...]:
    names, depth, sites = problem.failures.names, problem.depth, np.flatnonzero(sensors).tolist()
    confused = {site: PairList(comparator.healthy) for site in sites}
    for strip in comparator.strips(sensors, depth + 1) if problem.goal == "isolate" else ():
        is_critical = strip.apart <= depth
        for site in sites:
            told = comparator.tells_apart(site, strip.rows[:, None], strip.columns)
            confused[site].add(strip, is_critical & told)
    critical = np.flatnonzero(comparator.watchers(sensors) <= depth)
    return tuple(
        SensorRole(
            problem.sites.nodes[site],
            names(critical[comparator.tells_apart(site, critical, np.array([comparator.healthy]))]),
            tuple(map(names, confused[site].pairs())),
            unlisted=confused[site].unlisted,
        )
        for site in sites
    )


# A placement line by line: what each sensor is worth, and what becomes of each failure.

Line = dict[str, Any]
MOST_CONFUSED = (
    100  # failures that are named on one line; a whole group on each would be its square
)


def sensor_lines(problem: ProblemData, sensors: Mask, report: CheckReport) -> list[Line]:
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


def failure_lines(problem: ProblemData, sensors: Mask, report: CheckReport) -> list[Line]:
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
        counts = margins.partners(
            margins.MarginComparator.of(failures.reals), sensors, np.ones(count, int)
        )[0]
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


def _impacts(problem: ProblemData, sensors: Mask) -> Sequence[Fraction | None]:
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
