"""The linear bound: the least cost of the ILP when a sensor may be any fraction from 0 to 1.

It has the problem's own rows and no further cuts. They are added as they are violated, so the pairs
of failures are never all held at once.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, spans
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.core.wording import option

from .cover import Cover
from .formulation import Rows, Stage, formulate
from .linear import linear_program
from .presolve.reductions import undominated_rows
from .search import CoverSearch
from .separation import ONE_SENSOR_A_ROW, GoalRows

_PLAY = 1e-7  # by which a row may fall short: the solver's own tolerance
_COST_RANGE = 10**9  # of the costs that the solver gets at once
_PAIRS_AT_ONCE = 500_000


def linear_bound(problem: ProblemData, deadline: Deadline) -> float:
    """It is infinite if not even fractions of sensors can keep the limits."""
    if problem.is_scored:
        raise InputError(
            f"the linear bound is that of the least cost, so it takes neither {option('budget')} "
            f"nor {option('objective')}"
        )
    problem.require_only(ONE_SENSOR_A_ROW | {"redundancy", "sensor_types"}, "the linear bound")
    problem.require_settled()
    goal = GoalRows.of(problem, deadline)
    search = CoverSearch.starting_from(goal, goal.first_rows())
    search.begin(deadline)  # the rows that a greedy placement needs are a good start
    stage, rows = Stage(problem, problem.prices.whole, goal.forced), search.rows
    while (
        shares := _relaxed_optimum(formulate(stage, rows).given(goal.forced), deadline)
    ) is not None:
        shares[goal.forced] = 1
        if search.has_all_rows or not len(unmet := _violated(goal, shares)):
            used = np.flatnonzero(shares)
            costs = [float(price * problem.prices.unit) for price in stage.prices[used].tolist()]
            return float(f"{math.fsum(costs * shares[used]):.12g}")
        rows += unmet
    return math.inf


def _relaxed_optimum(cover: Cover, deadline: Deadline) -> Floats | None:
    """None if there is no solution."""
    from scipy import optimize  # slow to load, and `place` does without it

    if (cover.rows.sum(axis=1) < cover.need).any() or (cover.room < 0).any():
        return None
    if not len(cover.need):
        return np.zeros(cover.width)
    program = linear_program(cover.with_rows(undominated_rows(cover, deadline)).to_job(0))
    starts, variables, coefficients = map(np.asarray, program.by_rows())
    least = np.array([row.least for row in program.inequalities])
    matrix = sparse.csr_array((coefficients, variables, starts), (len(least), program.width))
    # Costs far above the unit are lowered. That changes nothing, unless such a site is then used.
    unit = min(filter(None, program.objective), default=1)
    while True:
        costs = np.array([min(cost, _COST_RANGE * unit) / unit for cost in program.objective])
        limit = {"time_limit": max(deadline.remaining, 0)}
        found = optimize.linprog(costs, -matrix, -least, bounds=(0, 1), options=limit)
        if found.status == 1:
            raise OutOfTime
        if found.status == 2:
            return None
        if not found.success:
            raise SolverError(f"the linear relaxation was not solved: {found.message}")
        shares: Floats = np.where(found.x > 1e-9, found.x, 0)
        if not shares[costs >= _COST_RANGE].any():
            return shares
        unit *= 1000


def _violated(goal: GoalRows, shares: Floats) -> Rows:
    """Short rows whose shares add up to too little; none only if there is no such row."""
    relation, failures = goal.relation, goal.representatives
    seen = np.zeros(len(relation.all_failures))
    for site in np.flatnonzero(shares).tolist():
        seen[relation.seen_by(site)[0]] += shares[site]
    lengths = relation.lengths[failures]
    is_unmet = (
        seen[failures] < np.minimum(relation.room(lengths, failures), goal.problem.depth) - _PLAY
    )
    if is_unmet.any() or not goal.isolates:
        return goal.detection_rows(failures[is_unmet][goal.shortest(lengths[is_unmet])])
    for first, second, totals in _faint_pairs(goal, shares):
        lengths = relation.count(relation.allowed, first, second)
        room = relation.room(lengths, first, second)
        unmet = np.flatnonzero(totals < np.minimum(room, goal.problem.depth) - _PLAY)
        if len(unmet):
            unmet = unmet[np.argsort(lengths[unmet], kind="stable")]
            unmet = unmet[np.unique(first[unmet], return_index=True)[1]]  # each failure's shortest
            unmet = unmet[goal.shortest(lengths[unmet])]
            return goal.isolation_rows(first[unmet], second[unmet])
    return Rows.none(goal.problem)


def _faint_pairs(goal: GoalRows, shares: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """In batches, the pairs whose rows hold less than the depth, with what they hold.

    Deal the sites with a whole sensor into as many hands as the depth. Such a pair differs at too
    few of them to have one in each, so it is among those that some hand leaves alike.
    """
    relation, depth, is_whole = goal.relation, goal.problem.depth, shares >= 1 - _PLAY / 10
    used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    for hand in range(depth):
        sensors = is_whole & (np.cumsum(is_whole) % depth == hand)
        for first, second, _ in relation.alike.left_alike(sensors):
            first, second = first[second != NO_FAILURE], second[second != NO_FAILURE]
            totals = np.zeros(len(first))
            for site in used[~sensors[used]].tolist():
                totals += shares[site] * relation.differ_at(site, first, second)
                is_faint = totals < depth - _PLAY
                if not len(totals := totals[is_faint]):
                    break
                first, second = first[is_faint], second[is_faint]
            for part in spans(len(totals), _PAIRS_AT_ONCE):
                yield first[part], second[part], totals[part]
