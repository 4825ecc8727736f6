"""The heuristics that answer the same problem as the exact method, by their names."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..core.arrays import Mask
from ..core.deadline import Deadline, OutOfTime, stop_reason
from ..core.problem import BASIC_FEATURES, PosedProblem
from ..core.relation.base import Relation
from ..core.relation.build import build_relation
from ..core.results.claim import Claim
from .losses import ConfusedPairs, loss_of
from .paper import baseline, refine
from .swaps import greedy_placement

_HANDLED = BASIC_FEATURES | {"isolate", "margin", "budget"}


def _pruned(problem: PosedProblem, relation: Relation) -> list[int]:
    """The baseline, less the sensors it can do without: dearest first, then earliest pick."""
    picks = list(baseline(problem, relation))
    sensors = np.flatnonzero(problem.required).tolist() + picks
    optional = sorted(picks, key=lambda node: -problem.prices.whole[node])
    if problem.goal == "isolate":
        spares = relation.alike.spares(sensors, optional)
    else:
        spares = _spare_detectors(relation, sensors, optional)
    return [site for site in sensors if site not in spares]


def _spare_detectors(relation: Relation, sensors: list[int], optional: list[int]) -> set[int]:
    watchers, spares = np.zeros(len(relation.all_failures), dtype=np.int64), set()
    for site in sensors:
        watchers[relation.seen_by(site)[0]] += 1
    for site in optional:
        if (watchers[seen := relation.seen_by(site)[0]] > 1).all():
            watchers[seen] -= 1
            spares.add(site)
    return spares


def _pairs(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Greedy set cover of the pairs. For detection that is Routine 1."""
    if problem.goal == "detect":
        return baseline(problem, relation)
    return refine(problem, relation.alike.pairs_refinement())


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
        loss = (ConfusedPairs if problem.goal == "isolate" else loss_of)(problem, relation)
        yield from greedy_placement(problem, loss, problem.required)


def solve_greedy(problem: PosedProblem, method: str, deadline: Deadline) -> Claim:
    """Run a heuristic. If it is stopped with no answer, every allowed node stands in for one or,
    under a budget, what it has bought so far."""
    # Any objective will do, since a heuristic claims nothing of it.
    handled = _HANDLED | {problem.objective.name}
    problem.require_only(handled, f"the {method} method", "try the exact one")
    found = problem.required if problem.is_scored else problem.allowed
    try:
        for sensors in heuristic_steps(problem, build_relation(problem, deadline), method):
            found = sensors
    except (OutOfTime, KeyboardInterrupt) as stop:
        note = "the heuristic did not finish"
        note += "" if problem.is_scored else ", so this is every allowed node"
        return Claim(found, problem.least_cost, stopped=stop_reason(stop), notes=(note,))
    return Claim(found, problem.least_cost)
