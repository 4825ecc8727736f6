"""The heuristics that answer the same problem as the exact method, by their names."""

from collections.abc import Callable, Iterator

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline, OutOfTime, stop_reason
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.relation.base import Relation
from linkwatch.core.relation.build import build_relation
from linkwatch.core.results.claim import Claim
from linkwatch.core.results.comparison import Step
from linkwatch.core.wording import option

from .losses import ConfusedPairs, loss_of
from .paper import Pick, baseline, completed, refine, tie_order, weak_pairs
from .swaps import greedy_placement, spent_at_random

_HANDLED = BASIC_FEATURES | {
    "isolate",
    "margin",
    "budget",
    "redundancy",
    "topologies",
    "sensor_types",
}


class Heuristics:
    """The heuristics on one problem, under the tie-break of one seed or else in node order.

    They share the baseline's picks, which are worked out as far as they are asked for.
    """

    def __init__(self, problem: ProblemData, relation: Relation, ties: int | None = None) -> None:
        self._problem, self._relation = problem, relation
        self._order = tie_order(problem.sites.size, ties)
        self._picked: list[Pick] = []
        self._further_picks = baseline(problem, relation, self._order)

    def answers(self, method: str) -> Iterator[Mask]:
        """Ever better ones. Under a budget, `greedy-objective` buys by the objective's own gain. So
        does `pairs`, but for isolation it always counts the pairs."""
        problem = self._problem
        if not _aims_at_a_score(problem, method):
            yield self.sensors(method)
        else:
            counts_pairs = method == "pairs" and problem.goal == "isolate"
            loss = (ConfusedPairs if counts_pairs else loss_of)(problem, self._relation)
            yield (start := problem.least_sensors)
            yield from greedy_placement(problem, loss, start, self._relation.deadline, self._order)

    def sensors(self, method: str) -> Mask:
        """The required nodes and the method's picks, up to the first that the budget cannot buy."""
        return self._with(list(self._affordable(HEURISTICS[method](self))))

    def steps(self) -> Iterator[Step]:
        """The baseline at work."""
        problem, relation, nodes = self._problem, self._relation, self._problem.sites.nodes
        unseen, alike = relation.lengths > 0, relation.alike.failures_refinement()

        def add(site: int) -> None:
            unseen[relation.seen_by(site)[0]] = False
            alike.add(site)

        for site in np.flatnonzero(problem.least_sensors).tolist():
            add(site)
        for pick in self._picked[: len(list(self._affordable(self.greedy())))]:
            add(pick.site)
            tied = tuple(nodes[site] for site in pick.best[1:].tolist())
            yield Step(nodes[pick.site], pick.routine, tied, int(unseen.sum()), alike.count)

    def picks(self) -> Iterator[Pick]:
        """Those of the baseline."""
        yield from self._picked
        for pick in self._further_picks:
            self._picked.append(pick)
            yield pick

    def greedy(self) -> Iterator[int]:
        return (pick.site for pick in self.picks())

    def pruned(self) -> Iterator[int]:
        """The baseline, less the sensors it can do without: dearest first, then earliest pick."""
        problem, relation, picks = self._problem, self._relation, list(self.greedy())
        held, is_required = self._with(picks), problem.of_nodes.required
        sensors, picks = np.flatnonzero(held).tolist(), [site for site in picks if held[site]]
        optional = [site for site in picks if not is_required[site // problem.sites.per_node]]
        optional.sort(key=lambda site: -problem.prices.whole[site])
        if problem.goal == "isolate" and not problem.redundancy:
            spares = relation.alike.spares(sensors, optional)
        else:
            spares = _spares(problem, relation, sensors, optional)
        return (site for site in picks if site not in spares)

    def pairs(self) -> Iterator[int]:
        """Greedy set cover of the pairs. For detection that is Routine 1."""
        problem, relation = self._problem, self._relation
        if problem.goal == "detect":
            return self.greedy()
        picks = refine(problem, relation.alike.pairs_refinement(), self._order)
        if problem.redundancy:
            picks = completed(problem, relation, self._order, picks)
        return (pick.site for pick in picks)

    def _with(self, picks: list[int]) -> Mask:
        sensors = self._problem.least_sensors.copy()
        sensors[picks] = True
        return self._problem.sites.one_a_node(sensors)

    def _affordable(self, sites: Iterator[int]) -> Iterator[int]:
        problem, sensors = self._problem, self._problem.least_sensors
        for site in sites:
            if problem.budget is not None:
                sensors = problem.sites.with_sensor(sensors, site)
                if not problem.affords(sensors):
                    return
            yield site


HEURISTICS: dict[str, Callable[[Heuristics], Iterator[int]]] = {
    "greedy": Heuristics.greedy,
    "pruned": Heuristics.pruned,
    "pairs": Heuristics.pairs,
    "greedy-objective": Heuristics.pairs,
}


def _aims_at_a_score(problem: ProblemData, method: str) -> bool:
    return HEURISTICS[method] is Heuristics.pairs and problem.is_scored and not problem.redundancy


def notes_on(problem: ProblemData, method: str) -> tuple[str, ...]:
    """If it ignores what was asked for. Routine 1 aims at `covered`, where all failures count 1."""
    objective = problem.objective
    if not problem.is_scored or problem.redundancy or _aims_at_a_score(problem, method):
        return ()
    if objective.counts_coverage and not problem.has_importance:
        return ()
    what = "the importance" if objective.counts_coverage else f"the objective `{objective.name}`"
    return (
        f"the {method} method runs the paper's routines, which ignore {what}; "
        f"{option('method', 'greedy-objective')} aims at it",
    )


def _spares(
    problem: ProblemData, relation: Relation, sensors: list[int], optional: list[int]
) -> set[int]:
    """Try each of `optional` in turn, and drop it if every row has enough sensors without it."""
    watchers, spares = np.zeros(len(relation.all_failures), dtype=np.int64), set[int]()
    for site in sensors:
        watchers[relation.seen_by(site)[0]] += 1

    def is_needed_to_isolate(site: int) -> bool:
        others = np.isin(np.arange(problem.sites.size), list(set(sensors) - spares - {site}))
        return len(weak_pairs(problem, relation, others)[0]) > 0

    for site in optional:
        is_needed = (watchers[seen := relation.seen_by(site)[0]] <= problem.depth).any()
        if not (is_needed or (problem.goal == "isolate" and is_needed_to_isolate(site))):
            watchers[seen] -= 1
            spares.add(site)
    return spares


def require_handled(problem: ProblemData, method: str) -> None:
    """Any objective will do, since a heuristic claims nothing of it."""
    handled = _HANDLED | {problem.objective.name}
    problem.require_only(handled, f"the {method} method", "try the exact one")


def solve_greedy(problem: ProblemData, method: str, ties: int | None, deadline: Deadline) -> Claim:
    """Run a heuristic. If it is stopped with no answer, every allowed node stands in for one or,
    under a budget, what it has bought so far and any sites that the rest buys."""
    require_handled(problem, method)
    found = problem.least_sensors if problem.is_scored else problem.fullest
    try:
        for sensors in Heuristics(problem, build_relation(problem, deadline), ties).answers(method):
            found = sensors
    except (OutOfTime, KeyboardInterrupt) as stop:
        note = "the heuristic did not finish"
        note += "" if problem.is_scored else ", so this is every allowed node"
        claim = Claim(found, problem.least_cost, stopped=stop_reason(stop), notes=(note,))
        return spent_at_random(problem, claim)
    return Claim(found, problem.least_cost, notes=notes_on(problem, method))
