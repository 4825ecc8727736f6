"""Run every method on one task. This is what a worker does."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..core.checker.verdict import check_sensors
from ..core.deadline import Deadline, OutOfTime
from ..core.errors import InputError
from ..core.names import Node
from ..core.problem import Problem
from ..core.relation.build import build_relation
from ..core.values import plain
from ..greedy.methods import HEURISTICS, group_routine_2
from ..planning.methods import solve
from .settings import Settings
from .tasks import Task

Record = dict[str, Any]
Heuristic = Callable[..., Iterable[Node]]
COLUMNS = (
    "family", "instance", "nodes", "failures", "seed", "model", "goal", "order", "method", "cost",
    "lower_bound", "gap", "status", "seconds", "gap_low", "gap_high", "routine_2_misses", "note",
)  # fmt: skip


def run_task(task: Task, settings: Settings, heuristics: Mapping[str, Heuristic]) -> list[Record]:
    """One record for each method. Whatever goes wrong is recorded, not raised."""
    try:
        graph = task.graph()
        problem = Problem.create(
            graph, goal=task.goal, order=task.order, model=task.model, weight=task.weight
        )
    except Exception as error:
        return failed(task, settings, heuristics, _cause(error))
    results = {"exact": _guarded(_exact, problem, settings)}
    results |= {name: _guarded(_built_in, problem, name, settings) for name in settings.methods}
    results |= {name: _guarded(_own, problem, graph, own) for name, own in heuristics.items()}
    _add_gaps(results)
    size = {"nodes": problem.network.size, "failures": problem.network.failure_count}
    return [_record(task, method) | size | result for method, result in results.items()]


def failed(task: Task, settings: Settings, heuristics: Iterable[str], cause: str) -> list[Record]:
    methods = ("exact", *settings.methods, *heuristics)
    return [_record(task, method) | {"status": "error", "note": cause} for method in methods]


def _record(task: Task, method: str) -> Record:
    instance = task.instance
    names = {"family": instance.family, "instance": instance.name, "seed": instance.seed}
    problem = {"model": task.model, "goal": task.goal, "order": task.order, "method": method}
    return dict.fromkeys(COLUMNS) | names | problem


def _guarded(method: Callable[..., Record], *arguments: Any) -> Record:
    clock = Deadline()
    try:
        result = method(*arguments)
    except OutOfTime:
        result = {"status": "error", "note": "the time limit passed"}
    except Exception as error:
        result = {"status": "error", "note": _cause(error)}
    return {"seconds": round(clock.elapsed, 5)} | result


def _exact(problem: Problem, settings: Settings) -> Record:
    placement = solve(problem, solver=settings.solver, time_limit=settings.time_limit)
    if placement.stopped == "interrupt":
        raise KeyboardInterrupt
    return {
        "cost": placement.cost,
        "lower_bound": placement.lower_bound,
        "status": placement.status,
        "note": "; ".join(placement.notes) or None,
    }


def _built_in(problem: Problem, method: str, settings: Settings) -> Record:
    clock = Deadline(settings.time_limit)
    relation = build_relation(problem, clock)
    result = _judge(problem, list(HEURISTICS[method](problem, relation)))
    result["seconds"] = round(clock.elapsed, 5)
    if method == "greedy" and problem.goal == "isolate":
        relation.deadline = Deadline()
        sensors = np.isin(np.arange(problem.network.size), list(group_routine_2(problem, relation)))
        unseen = relation.count(sensors, relation.all_failures) == 0
        result["routine_2_misses"] = bool(unseen.any())
    return result


def _own(problem: Problem, graph: Any, heuristic: Heuristic) -> Record:
    network = problem.network
    answer = heuristic(graph.copy(), goal=problem.goal, order=problem.order, model=network.model)
    try:
        return _judge(problem, network.indices(answer, "the answer").tolist())
    except InputError as error:
        return {"status": "invalid", "note": str(error)}


def _judge(problem: Problem, picks: list[int]) -> Record:
    sensors = np.isin(np.arange(problem.network.size), picks)
    report = check_sensors(problem, sensors)
    cost = plain(problem.prices.total(sensors))
    if report.ok:
        return {"cost": cost, "status": "feasible"}
    note = f"covers {report.covered} of {report.failures} failures"
    return {"cost": cost, "status": "invalid", "note": note}


def _add_gaps(results: dict[str, Record]) -> None:
    """The optimum lies between the exact method's bound and the best checked cost of any method."""
    valid = [result for result in results.values() if result["status"] in ("optimal", "feasible")]
    bound = results["exact"].get("lower_bound")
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


def _beyond_nothing(cost: float) -> float | None:
    return None if cost else 0.0


def _cause(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]
