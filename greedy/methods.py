"""The heuristics that answer the same problem as the exact solver, and Routine 2 as printed."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..core.arrays import Mask
from ..core.deadline import Deadline, OutOfTime, stop_reason
from ..core.errors import InputError
from ..core.problem import PosedProblem
from ..core.relation.base import Relation
from ..core.relation.build import build_relation
from ..core.relation.margins import MarginRelation
from ..core.results.claim import Claim
from . import margins
from .detection import detect
from .losses import loss_of, pairs_loss
from .pruning import prune
from .refinement import Refinement, refine, shared_failures, unresolved_pairs
from .spending import greedy_placement


def printed_routine_2(problem: PosedProblem, relation: Relation) -> list[int] | None:
    """Routine 2 on every failure. None where the paper returns the empty set for "no solution"."""
    if not relation.is_transitive:
        raise InputError("the routine as printed takes no margin; use the method greedy")
    if (relation.group != relation.all_failures).any():
        return None  # the loop would take every node and still end with f_I > 0
    return list(group_routine_2(problem, relation))


def group_routine_2(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Routine 2 with each ambiguous group counted as one failure."""
    if isinstance(relation, MarginRelation):
        return margins.routine_2(problem, relation)
    state = Refinement(relation, np.unique(relation.group), shared_failures, healthy=False)
    return refine(state, problem.required, problem.allowed, problem.costs)


def baseline(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Routine 1, which for isolation continues from the sensors of Routine 2."""
    sensors = problem.required.copy()
    if problem.goal == "isolate":
        for node in group_routine_2(problem, relation):
            sensors[node] = True
            yield node
    yield from detect(relation, sensors, problem.costs)


def _pruned(problem: PosedProblem, relation: Relation) -> list[int]:
    """The baseline, less the sensors it can do without: dearest first, then earliest pick."""
    picks = list(baseline(problem, relation))
    sensors = np.flatnonzero(problem.required).tolist() + picks
    optional = sorted(picks, key=lambda node: -problem.prices.whole[node])
    if isinstance(relation, MarginRelation):
        return margins.prune(relation, sensors, optional)
    return prune(relation, sensors, optional, problem.goal == "isolate")


def _pairs(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Greedy set cover of the pairs. For detection that is Routine 1."""
    if problem.goal == "detect":
        return baseline(problem, relation)
    if isinstance(relation, MarginRelation):
        return margins.cover_pairs(problem, relation)
    representatives = np.unique(relation.group[relation.lengths > 0])
    state = Refinement(relation, representatives, unresolved_pairs, healthy=True)
    return refine(state, problem.required, problem.allowed, problem.costs)


HEURISTICS: dict[str, Callable[[PosedProblem, Relation], Iterable[int]]] = {
    "greedy": baseline,
    "pruned": _pruned,
    "pairs": _pairs,
}


def heuristic_sensors(problem: PosedProblem, relation: Relation, method: str) -> Mask:
    """The required nodes and the heuristic's picks, up to the first that the budget cannot buy."""
    sensors, prices = problem.required.copy(), problem.prices.whole
    money = problem.money - int(prices[sensors].sum())
    for site in (site for site in HEURISTICS[method](problem, relation) if not sensors[site]):
        if (money := money - int(prices[site])) < 0:
            break
        sensors[site] = True
    return sensors


def heuristic_steps(problem: PosedProblem, relation: Relation, method: str) -> Iterator[Mask]:
    """Ever better answers. Under a budget `pairs` is the greedy with a guarantee: it weighs
    importance, and works on the pairs or, for detection, on the objective itself."""
    if method != "pairs" or not problem.is_scored:
        yield heuristic_sensors(problem, relation, method)
    else:
        loss = (pairs_loss if problem.goal == "isolate" else loss_of)(problem, relation)
        yield from greedy_placement(problem, loss, problem.required)


def solve_greedy(problem: PosedProblem, method: str, deadline: Deadline) -> Claim:
    """Run a heuristic. If it is stopped with no answer, every allowed node stands in for one or,
    under a budget, what it has bought so far."""
    if problem.redundancy or problem.limits:
        raise InputError(f"the {method} method takes no redundancy or limits; use the exact one")
    bound = int(problem.prices.whole[problem.required].sum())
    found = problem.required if problem.is_scored else problem.allowed
    try:
        for sensors in heuristic_steps(problem, build_relation(problem, deadline), method):
            found = sensors
    except (OutOfTime, KeyboardInterrupt) as stop:
        note = "the heuristic did not finish"
        note += "" if problem.is_scored else ", so this is every allowed node"
        return Claim(found, bound, stopped=stop_reason(stop), notes=(note,))
    return Claim(found, bound)
