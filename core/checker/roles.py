"""Why each sensor is there: what is lost without it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Mask, row_lengths, split_by
from ..names import Link, Node
from ..problem import Problem
from .report import Groups
from .survey import Surveyor


@dataclass(frozen=True)
class SensorRole:
    """Without `sensor`, the failures in `lost` go undetected and those in each set of `confused`
    share a signature. Under redundancy they fall short of it instead."""

    sensor: Node
    lost: tuple[Link, ...]
    confused: Groups


def sensor_roles(problem: Problem, sensors: Mask) -> tuple[SensorRole, ...]:
    network = problem.network
    # Whatever rests on no more sensors than it needs depends on each of them.
    survey = Surveyor(problem).survey(sensors, problem.depth + 1)
    signatures, failures = survey.signatures, survey.failures
    critical = np.flatnonzero(row_lengths(signatures) <= problem.depth)
    lost = signatures[critical].T.tolil().rows
    confused = (signatures[survey.close[:, 0]] != signatures[survey.close[:, 1]]).T.tolil().rows
    twins = {int(members[0]): failures[members].tolist() for members in split_by(survey.twin)}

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
            network.nodes[p],
            network.failures(failures[critical[lost[p]]]),
            tuple(
                network.failures(sorted(e for twin in members for e in twins[twin]))
                for members in merged(survey.close[confused[p]].tolist())
            ),
        )
        for p in np.flatnonzero(sensors).tolist()
    )
