"""Run every method on one task. This is what a worker does."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from .._problem import posed
from ..core.arrays import Mask
from ..core.checker.verdict import check_sensors
from ..core.deadline import Deadline, OutOfTime
from ..core.errors import InputError
from ..core.names import Node
from ..core.objectives import OBJECTIVES
from ..core.problem import PosedProblem
from ..core.relation.build import build_relation
from ..core.results.gaps import Record, is_valid
from ..core.values import plain
from ..greedy.heuristics import heuristic_steps
from ..greedy.paper import routine_2
from ..planning.methods import solve
from .settings import Settings
from .tasks import Task
from .user_heuristics import HeuristicFailed, Packed

Heuristic = Callable[..., Iterable[Node]]
BUDGET_COLUMNS = ("budget", "share", "objective", "score", "score_bound")  # older folders lack them
COLUMNS = (
    "family", "instance", "nodes", "failures", "seed", "model", "goal", "order", "method", "cost",
    "lower_bound", "gap", "status", "seconds", "gap_low", "gap_high", "routine_2_misses", "note",
    *BUDGET_COLUMNS,
)  # fmt: skip


_WORKER_FAILED = "its worker failed"
_OUTSIDE_CAUSES = (
    _WORKER_FAILED, "its process died", "MemoryError", "TooLargeError", "OSError", "ImportError",
    "ModuleNotFoundError", "BlockingIOError", "PermissionError", "FileNotFoundError",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    """A task, with the records that it has already. Only the other methods run."""

    task: Task
    settings: Settings
    heuristics: Mapping[str, Packed | Heuristic]
    known: Mapping[str, Record]

    @property
    def methods(self) -> list[str]:
        return ["exact", *self.settings.methods, *self.heuristics]

    def run(self) -> list[Record]:
        """One record for each method. Whatever goes wrong is recorded, not raised."""
        task, settings = self.task, self.settings
        try:
            graph = task.graph()
            problem = posed(
                graph,
                goal=task.goal,
                order=task.order,
                model=task.model,
                weight=task.weight,
                **settings.what_fails,
            )
            if task.objective is not None:
                problem = replace(
                    problem, budget=self._budget(problem), objective=OBJECTIVES[task.objective]
                )
        except Exception as error:
            return self._failed(_cause(error))
        size = {"nodes": problem.sites.size, "failures": len(problem.failures)}
        size |= {} if problem.budget is None else {"budget": int(problem.budget)}

        def result(method: str) -> Record:
            if method in self.known:
                return self.known[method]
            if method in self.heuristics:
                return _guarded(_own, problem, graph, self.heuristics[method], settings)
            if method == "exact":
                return _guarded(_exact, problem, settings)
            return _guarded(_built_in, problem, method, settings)

        records = [_record(task, method) | size | result(method) for method in self.methods]
        if problem.budget is None:
            _add_gaps(records)
        else:
            _add_budget_gaps(records, check_sensors(problem, problem.required).score or 0)
        return records

    def _budget(self, problem: PosedProblem) -> Fraction:
        """A share is of the cost of covering everything, rounded to whole sensors."""
        if saved := [record["budget"] for record in self.known.values() if record["budget"]]:
            return Fraction(saved[0])
        if not isinstance(budget := self.task.budget, str):
            return Fraction(budget or 0)
        full = _exact(problem, self.settings)["cost"]
        return Fraction(max(math.floor(Fraction(budget[:-1]) / 100 * full + Fraction(1, 2)), 1))

    def lost(self, error: Exception) -> list[Record]:
        return self._failed(f"{_WORKER_FAILED}: {_cause(error)}")

    def _failed(self, cause: str) -> list[Record]:
        error = {"status": "error", "note": cause}
        return [self.known.get(m) or _record(self.task, m) | error for m in self.methods]


def deserves_retry(record: Record) -> bool:
    """Whether it failed for a reason that may lie in the machine, and not in the instance."""
    note = record["note"] or ""
    if record["status"] == "error":
        return note.startswith(_OUTSIDE_CAUSES)
    return record["status"] == "feasible" and "engine failed" in note


def _record(task: Task, method: str) -> Record:
    instance = task.instance
    names = {"family": instance.family, "instance": instance.name, "seed": instance.seed}
    problem = {"model": task.model, "goal": task.goal, "order": task.order, "method": method}
    aim = {
        "objective": task.objective,
        "share": task.budget if isinstance(task.budget, str) else None,
    }
    return dict.fromkeys(COLUMNS) | names | problem | aim


def _guarded(method: Callable[..., Record], *arguments: Any) -> Record:
    clock = Deadline()
    try:
        result = method(*arguments)
    except OutOfTime:
        result = {"status": "error", "note": "the time limit passed"}
    except HeuristicFailed as error:
        result = {"status": "error", "note": str(error)}
    except Exception as error:
        result = {"status": "error", "note": _cause(error)}
    return {"seconds": round(clock.elapsed, 5)} | result


def _exact(problem: PosedProblem, settings: Settings) -> Record:
    placement = solve(problem, solver=settings.solver, time_limit=settings.time_limit)
    if placement.stopped == "interrupt":
        raise KeyboardInterrupt
    return {
        "cost": placement.cost,
        "lower_bound": placement.lower_bound,
        "score": placement.score,
        "score_bound": placement.score_bound,
        "status": placement.status,
        "note": "; ".join(placement.notes) or None,
    }


def _built_in(problem: PosedProblem, method: str, settings: Settings) -> Record:
    clock = Deadline(settings.time_limit)
    relation = build_relation(problem, clock)
    result = _judge(problem, [problem.required, *heuristic_steps(problem, relation, method)][-1])
    result["seconds"] = round(clock.elapsed, 5)
    if method == "greedy" and problem.goal == "isolate" and problem.budget is None:
        relation.deadline = Deadline()
        sensors = np.isin(np.arange(problem.sites.size), list(routine_2(problem, relation)))
        unseen = relation.count(sensors, relation.all_failures) == 0
        result["routine_2_misses"] = bool(unseen.any())
    return result


def _own(
    problem: PosedProblem, graph: Any, heuristic: Packed | Heuristic, settings: Settings
) -> Record:
    seconds = 0.0
    arguments = {"goal": problem.goal, "order": problem.order, "model": problem.failures.model}
    arguments |= settings.what_fails
    if problem.budget is not None:
        arguments |= {"budget": int(problem.budget), "objective": problem.objective.name}
    if isinstance(heuristic, Packed):
        answer, seconds = heuristic.call(graph, arguments, settings.time_limit)
    clock = Deadline()
    if not isinstance(heuristic, Packed):
        answer = heuristic(copy.deepcopy(graph), **arguments)
    try:
        result = _judge(problem, problem.sites.mask(answer, "the answer"))
    except InputError as error:
        result = {"status": "invalid", "note": str(error)[:500]}
    return result | {"seconds": round(seconds + clock.elapsed, 5)}


def _judge(problem: PosedProblem, sensors: Mask) -> Record:
    report = check_sensors(problem, sensors)
    cost = plain(problem.prices.total(sensors))
    if not problem.affords(sensors):
        return {"cost": cost, "status": "invalid", "note": "it costs more than the budget"}
    if report.ok or problem.is_scored:
        return {"cost": cost, "score": report.score, "status": "feasible"}
    note = f"covers {report.covered} of {report.failures} failures"
    return {"cost": cost, "status": "invalid", "note": note}


def _add_gaps(records: list[Record]) -> None:
    """The optimum lies between the exact method's bound and the best checked cost of any method."""
    valid, bound = [record for record in records if is_valid(record)], records[0]["lower_bound"]
    if bound is None:
        return
    best = min(result["cost"] for result in valid)
    for result in valid:
        cost = result["cost"]
        result["lower_bound"] = bound
        result["status"] = "optimal" if cost == bound else "feasible"
        result["gap_low"] = (cost - best) / best if best else _beyond_nothing(cost)
        result["gap_high"] = (cost - bound) / bound if bound else _beyond_nothing(cost)
        result["gap"] = result["gap_low"] if best == bound else None


def _add_budget_gaps(records: list[Record], idle: float) -> None:
    """A gap is the share that a method misses of the best gain over `idle`, the score of no
    sensors. That is the measure in which greedy has its guarantee."""
    valid, bound = [record for record in records if is_valid(record)], records[0]["score_bound"]
    if bound is None:
        return
    best, most = max(abs(result["score"] - idle) for result in valid), abs(bound - idle)
    for result in valid:
        gain = abs(result["score"] - idle)
        result["score_bound"] = bound
        result["status"] = "optimal" if gain == most else "feasible"
        result["gap_low"], result["gap_high"] = (
            1 - gain / top if top else 0.0 for top in (best, most)
        )
        result["gap"] = result["gap_low"] if best == most else None


def _beyond_nothing(cost: float) -> float | None:
    return None if cost else 0.0


def _cause(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]
