"""Heuristic placements that the exact method falls back on when time is short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.deadline import Deadline
from ..core.problem import PosedProblem
from ..core.relation.build import KINDS, build_relation
from ..core.relation.degree import reach_of, relative_degree
from ..greedy.methods import heuristic_sensors
from .objectives import LeastCost
from .separation import RowSource

LARGE = 3000  # sites
_ORDERS = (1, 2, 3)
_FEW = 100  # sensors: the heuristics pick one at a time
_QUICK = 10**8  # the relation's entries times the sensors


def heuristic_placements(objective: LeastCost) -> Iterator[Mask]:
    """The heuristics' answers, if they are quick. They see every row, so they can beat a search
    that has generated only some."""
    problem, relation = objective.source.problem, objective.source.relation
    count = int(objective.sensors.sum())
    work = count * int(relation.lengths.sum())
    if count <= _FEW and work <= 4 * _QUICK:
        yield heuristic_sensors(problem, relation, "pairs")
    if count <= _FEW and work <= _QUICK and relation.is_transitive:
        yield heuristic_sensors(problem, relation, "pruned")


def head_start(problem: PosedProblem, deadline: Deadline) -> Iterator[Mask]:
    """Greedy placements of a large network for the lowest order limits, which are quick to find.

    Such a placement serves at a higher limit too, provided that the low one already sees every
    failure, and tells apart all that could ever be told apart, as often as is asked.
    """
    size, reach = problem.sites.size, reach_of(problem)
    watchers = min(size, 4 ** min(reach + 2, 20))  # of one failure, roughly
    needed = watchers * len(problem.failures) * KINDS[problem.failures.kind].seconds_per_entry
    if size < LARGE or deadline.remaining > needed:
        return
    if problem.is_scored or problem.redundancy or problem.limits:
        return
    for order in [order for order in _ORDERS if order < reach]:
        lower = replace(problem, order=order * relative_degree(problem.agent))
        relation = build_relation(lower, deadline)
        source = RowSource(lower, relation)
        most_groups = len(np.unique(relation.stand_ins))
        tells_enough = problem.goal == "detect" or len(source.representatives) == most_groups
        if relation.lengths.all() and tells_enough:
            objective = LeastCost.create(source, all_at_once=False)
            yield objective.realise(source.forced, deadline)[0]
