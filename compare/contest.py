"""Run the methods on one problem, check each answer, and work out the gaps.

A study does this for each of its instances, and `compare_methods` for one.
"""

import copy
import inspect
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from linkwatch._problem import OPTIONS, Problem, thawed
from linkwatch.core.arrays import Mask
from linkwatch.core.checker.verdict import BatchChecker, check_sensors
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.errors import InputError
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.names import Node, from_json, to_json
from linkwatch.core.relation.base import Relation
from linkwatch.core.relation.build import build_relation
from linkwatch.core.results.placement import Placement
from linkwatch.core.results.records import Record, is_valid
from linkwatch.core.values import plain
from linkwatch.greedy.heuristics import Heuristics, require_handled
from linkwatch.greedy.paper import tie_order
from linkwatch.instances.networks.objects import graph_or_table
from linkwatch.milp.linear_bound import linear_bound
from linkwatch.planning.methods import METHODS, solve

from .user_code import HeuristicFailed, Packed

Heuristic = Callable[..., Iterable[Node]]
# A heuristic's answer under a tie-break, or else in node order, and the seconds that it took.
Run = Callable[[int | None], tuple[Any, float]]


class Contest:
    """Runs the methods on one problem.

    Each method gives its part of a record. Whatever goes wrong is recorded, not raised.

    A heuristic runs under the `given` tie-break, and then under those of the seeds from 0.
    """

    def __init__(
        self, problem: Problem, time_limit: float | None, tie_breaks: int, given: int | None = None
    ) -> None:
        self._stated, self.problem = problem, problem._posed
        self._time_limit, self._seeds, self._given = time_limit, range(tie_breaks), given
        self._checker = BatchChecker(self.problem)
        self._check_seconds = 0.0
        self._verdicts: dict[bytes, Record] = {}
        self._under_ties: dict[int | None, Heuristics] = {}

    def exact(self, solver: str) -> Placement:
        placement = solve(self.problem, solver=solver, time_limit=self._time_limit)
        if placement.stopped == "interrupt":
            raise KeyboardInterrupt
        return placement

    def lp_bound(self) -> float | None:
        """None where it is not defined, or is not found in time."""
        try:
            bound = linear_bound(self.problem, Deadline(self._time_limit))
        except (InputError, OutOfTime):
            return None
        return bound if np.isfinite(bound) else None

    def built_in(self, method: str) -> Record:
        """The first run shares no picks with another method, so that its time is its own."""

        def run(ties: int | None) -> tuple[Any, float]:
            require_handled(self.problem, method)
            clock = Deadline(self._time_limit)
            if self._under_ties.get(ties) is None or ties == self._given:
                self._under_ties[ties] = Heuristics(self.problem, self._relation, ties)
            self._relation.deadline = clock
            try:
                sensors = list(self._under_ties[ties].answers(method))[-1]
            except OutOfTime:
                del self._under_ties[ties]  # its picks were cut short
                raise
            return self.problem.sites.names(sensors), self._relation_seconds + clock.elapsed

        return self._result(run, self._seeds)

    def routine_2_misses(self) -> bool:
        """Whether the baseline needs Routine 1 after Routine 2, to detect every failure."""
        relation, sensors = self._relation, self.problem.least_sensors.copy()
        relation.deadline = Deadline()
        heuristics = self._under_ties.get(self._given) or Heuristics(self.problem, relation)
        for pick in heuristics.picks():
            if pick.routine == 1:
                break
            sensors[pick.site] = True
        return bool((relation.count(sensors, relation.all_failures) == 0).any())

    def own(self, heuristic: Packed | Heuristic) -> Record:
        """A user's heuristic gets the options that it has keywords for. Its tie-break is the seed,
        if it takes `ties`, and else the same graph with its nodes in that order."""
        function = heuristic.unpacked() if isinstance(heuristic, Packed) else heuristic
        graph, (arguments, takes_ties) = self._subject, _arguments_for(function, self._stated)

        def run(ties: int | None) -> tuple[Any, float]:
            subject, keywords = graph, arguments | ({"ties": ties} if takes_ties else {})
            if ties is not None and not takes_ties and isinstance(graph, nx.Graph):
                subject = _reordered(graph, ties)
            if isinstance(heuristic, Packed):
                return heuristic.call(subject, keywords, self._time_limit)
            subject, clock = copy.deepcopy(subject), Deadline()
            answer = function(subject, **keywords)
            return answer, clock.elapsed

        return self._result(run, self._seeds if takes_ties or isinstance(graph, nx.Graph) else ())

    def add_gaps(self, records: list[Record]) -> None:
        """The first record is the exact method's. The optimum lies between its bound and the best
        checked answer of any method.

        Under a budget, a gap is the share that a method misses of the best gain over having no
        sensors. That is the measure in which greedy has its guarantee.
        """
        is_scored = self.problem.is_scored
        column, bound_column = ("score", "score_bound") if is_scored else ("cost", "lower_bound")
        valid, bound = [record for record in records if is_valid(record)], records[0][bound_column]
        if bound is None or not is_valid(records[0]):
            return
        idle = (
            (check_sensors(self.problem, self.problem.least_sensors).score or 0) if is_scored else 0
        )

        def gap(value: float, optimum: float) -> float | None:
            if is_scored:
                return 1 - abs(value - idle) / abs(optimum - idle) if optimum != idle else 0.0
            return (value - optimum) / optimum if optimum else None if value else 0.0

        def gaps(values: list[float], optimum: float) -> list[float]:
            """None at all, if any is beyond measure."""
            found = [one for value in values if (one := gap(value, optimum)) is not None]
            return found if len(found) == len(values) else []

        every = [value for r in valid for value in [r[column], *(r["tie_values"] or ())]]
        best = max(every, key=lambda value: abs(value - idle)) if is_scored else min(every)
        for record in valid:
            value, ties = record[column], record["tie_values"]
            record |= {bound_column: bound, "status": "optimal" if value == bound else "feasible"}
            record |= {"gap_low": gap(value, best), "gap_high": gap(value, bound)}
            record["gap"] = record["gap_low"] if best == bound else None
            lows, highs = (gaps([] if ties is None else ties or [value], x) for x in (best, bound))
            for name, found in (("gap_mean_low", lows), ("gap_mean_high", highs)):
                record[name] = statistics.mean(found) if found else None
            for name, of in (("gap_mean", statistics.mean), ("gap_best", min), ("gap_worst", max)):
                record[name] = of(lows) if lows and best == bound else None

    @cached_property
    def _subject(self) -> Any:
        subject = graph_or_table(self._stated.graph)
        return subject.networks if isinstance(subject, Topologies) else subject

    @cached_property
    def _relation(self) -> Relation:
        """It is the same under every tie-break."""
        clock = Deadline(self._time_limit)
        relation = build_relation(self.problem, clock)
        if self.problem.goal == "isolate":
            _ = relation.alike  # which would otherwise count against the first heuristic alone
        self._relation_seconds = clock.elapsed
        return relation

    def _result(self, run: Run, seeds: Sequence[int]) -> Record:
        """`tie_values` are the costs, or scores, under the tie-breaks. If one of those fails, it is
        None and the note says why."""
        first, values = self._judged(run, self._given), []
        if not is_valid(first):
            return first
        for seed in seeds:
            if not is_valid(other := self._judged(run, seed)):
                return first | {"note": f"under the tie-break {seed}: {other['note']}"}
            values.append(other["score" if self.problem.is_scored else "cost"])
        return first | {"tie_values": values}

    def _judged(self, run: Run, ties: int | None) -> Record:
        def attempt() -> Record:
            answer, seconds = run(ties)
            clock = Deadline()
            try:
                sensors = self.problem.sites.mask(answer, "the answer")
                if (key := sensors.tobytes()) not in self._verdicts:
                    self._verdicts[key] = self._verdict(sensors)
                verdict = self._verdicts[key]
            except InputError as error:
                verdict = {"status": "invalid", "note": str(error)[:500]}
            # Later checks build on the first, so every method is charged with that one.
            self._check_seconds = self._check_seconds or clock.elapsed
            return verdict | {"seconds": round(seconds + self._check_seconds, 5)}

        return guarded(attempt)

    def _verdict(self, sensors: Mask) -> Record:
        problem = self.problem
        answer = {"cost": plain(problem.prices.total(sensors))}
        answer |= _sensors_column(problem.sites.names(sensors))
        if not problem.affords(sensors):
            fault = "it costs more than the budget"
        elif not problem.has_required(sensors):
            fault = "it leaves out a required node"
        elif not problem.is_scored and self._checker.is_enough(sensors):
            return answer | {"status": "feasible"}
        elif (report := check_sensors(problem, sensors)).broken_limits:
            fault = "it breaks a limit"
        elif problem.is_scored:
            return answer | {"score": report.score, "status": "feasible"}
        else:
            fault = f"covers {report.covered} of {report.failures} failures"
        return answer | {"status": "invalid", "note": fault}


def exact_result(placement: Placement) -> Record:
    names = "cost", "lower_bound", "score", "score_bound", "status"
    return {name: getattr(placement, name) for name in names} | {
        "seconds": round(placement.seconds, 5),
        "note": "; ".join(placement.notes) or None,
        "tie_values": [],
        **_sensors_column(placement.types.items() or placement.sensors),
    }


def guarded(method: Callable[[], Record]) -> Record:
    clock = Deadline()
    try:
        return method()
    except OutOfTime:
        note = "the time limit passed"
    except HeuristicFailed as error:
        note = str(error)
    except Exception as error:
        note = cause_of(error)
    return {"seconds": round(clock.elapsed, 5), "status": "error", "note": note}


def cause_of(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]


def own_heuristics(given: Mapping[str, Heuristic] | None) -> dict[str, Heuristic]:
    if not isinstance(given := given or {}, Mapping):
        raise InputError("heuristics must map names to functions")
    for name, heuristic in given.items():
        if not isinstance(name, str) or name in METHODS or not callable(heuristic):
            raise InputError(f"a heuristic must be a function with a name of its own, not {name!r}")
    return dict(given)


def _sensors_column(sensors: Iterable[Node]) -> dict[str, Any]:
    """As it comes back from the journal."""
    return {"sensors": [from_json(to_json(node)) for node in sensors]}


def _arguments_for(heuristic: Heuristic, problem: Problem) -> tuple[dict[str, Any], bool]:
    """Those that it takes, of the problem's options; and whether it takes `ties`."""
    try:
        taken = inspect.signature(heuristic).parameters
    except ValueError:  # a compiled function may not say
        taken = inspect.signature(lambda graph, goal, order, model: None).parameters
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in taken.values())
    stated = {o.name for o in OPTIONS if not _is_default(getattr(problem, o.name), o.default)}
    offered = {"goal", "order", "model", *stated} - {"weight"}
    for pair in ({"budget", "objective"}, {"failures", "simultaneous"}):
        offered |= pair if pair & stated else set()
    named = {name for name, parameter in taken.items() if parameter.default is parameter.empty}
    named = (named | stated | offered) & taken.keys()
    options = problem.options | {"model": problem._posed.failures.model}
    arguments = {
        name: thawed(value)
        for name, value in options.items()
        if name in named or (takes_any and name in offered)
    }
    return arguments, "ties" in taken


def _is_default(value: Any, default: Any) -> bool:
    return type(value) is type(default) and bool(value == default)


def _reordered(graph: Any, ties: int) -> Any:
    """A copy whose nodes, and each node's neighbours, come in the tie-break's order."""
    nodes = list(graph)
    ranks = {nodes[p]: rank for rank, p in enumerate(tie_order(len(nodes), ties).tolist())}
    shuffled = graph.__class__()
    shuffled.graph.update(graph.graph)
    shuffled.add_nodes_from((node, graph.nodes[node]) for node in ranks)

    def place(link: Any) -> list[int]:
        ends = [ranks[link[0]], ranks[link[1]]]
        return ends if graph.is_directed() else sorted(ends)

    shuffled.add_edges_from(sorted(graph.edges(data=True), key=place))
    return shuffled
