"""Why each sensor is there: what is lost without it."""

from dataclasses import dataclass, field, replace

import numpy as np

from linkwatch.core.arrays import Mask, row_lengths, split_by
from linkwatch.core.display import Summarised
from linkwatch.core.names import Failure, Groups, Node, failures_text, groups_text, node_text
from linkwatch.core.problem import PosedProblem
from linkwatch.core.values import plain

from .derive import derive
from .findings import score_text
from .margins import Gauge, PairList
from .screening import screen_sensors
from .verdict import check_coverage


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


def sensor_roles(problem: PosedProblem, sensors: Mask) -> tuple[SensorRole, ...]:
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


def _dependants(problem: PosedProblem, sensors: Mask) -> tuple[SensorRole, ...]:
    """The failures that are lost or confused without each sensor."""
    failures = problem.failures
    if failures.reals is not None:
        return _roles_by_margin(problem, Gauge.of(failures.reals), sensors)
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


def _roles_by_margin(problem: PosedProblem, gauge: Gauge, sensors: Mask) -> tuple[SensorRole, ...]:
    names, depth, sites = problem.failures.names, problem.depth, np.flatnonzero(sensors).tolist()
    confused = {site: PairList(gauge.healthy) for site in sites}
    for strip in gauge.strips(sensors, depth + 1) if problem.goal == "isolate" else ():
        is_critical = strip.apart <= depth
        for site in sites:
            told = gauge.tells_apart(site, strip.rows[:, None], strip.columns)
            confused[site].add(strip, is_critical & told)
    critical = np.flatnonzero(gauge.watchers(sensors) <= depth)
    return tuple(
        SensorRole(
            problem.sites.nodes[site],
            names(critical[gauge.tells_apart(site, critical, np.array([gauge.healthy]))]),
            tuple(map(names, confused[site].pairs())),
            unlisted=confused[site].unlisted,
        )
        for site in sites
    )
