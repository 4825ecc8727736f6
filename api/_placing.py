"""The functions that choose sensors."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack

from .core.deadline import Deadline
from .core.names import Node
from .core.output import PathLike
from .core.problem import Problem
from .core.relation.build import build_relation
from .core.results.outcome import Outcome, certify, infeasible
from .core.results.placement import Placement
from .core.results.tradeoff import Tradeoff
from .core.values import one_of, whole
from .greedy.methods import baseline, printed_routine_2
from .milp.model.export import write_model
from .milp.solver import Progress
from .planning.methods import METHODS, solve
from .planning.sweeps import sweep_orders


class ProblemOptions(TypedDict, total=False):
    """The options of `place` that define a problem, apart from the order."""

    goal: str
    model: str
    weight: str | None
    costs: Mapping[Any, float] | str | None
    require: Iterable[Node]
    forbid: Iterable[Node]
    redundancy: int
    budget: float | None


def place(
    graph: Any,
    goal: str = "detect",
    order: int | None = None,
    *,
    model: str = "paper",
    weight: str | None = None,
    costs: Mapping[Any, float] | str | None = None,
    require: Iterable[Node] = (),
    forbid: Iterable[Node] = (),
    redundancy: int = 0,
    budget: float | None = None,
    strict: bool = False,
    method: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Placement:
    """The cheapest sensors that detect, or isolate, every single link failure that can be.

    Args:
        graph: a NetworkX graph, or a NumPy or SciPy adjacency matrix read row to column.
        goal: "detect" or "isolate".
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", "one-way" or "two-way".
        weight: the link attribute that holds positive weights.
        costs: each node's cost, or the node attribute that holds it. A node left out costs 1.
        require: sensors already installed. They count in the cost.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        budget: cover the most failures at no more than this cost.
        strict: answer "infeasible", with no sensors, unless the result is complete.
        method: "exact", or the heuristics "greedy" (the paper's), "pruned" and "pairs".
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: seconds. At the limit, or on Ctrl-C, the best checked placement is returned.
        callback: called with a `Progress` whenever the exact method's best value or bound moves.

    >>> import networkx as nx
    >>> placement = place(nx.cycle_graph(5, nx.DiGraph), goal="isolate", order=4)
    >>> placement.cost, placement.status, placement.complete
    (2, 'optimal', True)

    The problems are those of Rahimian and Preciado, "Detection and Isolation of Link Failures
    under the Agreement Protocol".
    """
    clock = Deadline()
    problem = Problem.create(
        graph,
        goal=goal,
        order=order,
        model=model,
        weight=weight,
        costs=costs,
        require=require,
        forbid=forbid,
        redundancy=redundancy,
        budget=budget,
    )
    if strict:  # if every allowed node together falls short, there is nothing to search for
        everything = Outcome(problem.allowed, 0)
        ceiling = certify(
            replace(problem, budget=None), everything, one_of("method", method, METHODS), clock
        )
        if not ceiling.complete:
            return infeasible(ceiling, problem.budget)
    placement = solve(problem, method, solver, time_limit, callback, clock)
    # Only a budget can leave it incomplete now, and only a bound proves that it must.
    short = placement.covered_bound is not None and placement.covered_bound < placement.failures
    return infeasible(placement, problem.budget) if strict and short else placement


def tradeoff(
    graph: Any,
    *,
    max_order: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    **options: Unpack[ProblemOptions],
) -> Tradeoff:
    """The optimum at orders 1, 2, ... and with no limit. `time_limit` applies to each solve.

    >>> import networkx as nx
    >>> [p.cost for p in tradeoff(nx.cycle_graph(6, nx.DiGraph)).placements]
    [6, 3, 2, 2]
    """
    return sweep_orders(
        Problem.create(graph, **options),
        lambda problem: solve(problem, solver=solver, time_limit=time_limit),
        None if max_order is None else whole("max order", max_order, 1),
    )


def export_model(
    graph: Any, path: PathLike, *, order: int | None = None, **options: Unpack[ProblemOptions]
) -> None:
    """Write the problem's ILP as an .lp or .mps file. Variable x<i> is the graph's node i."""
    write_model(Problem.create(graph, order=order, **options), path)


def routine_1(
    graph: Any, order: int | None = None, *, model: str = "paper", weight: str | None = None
) -> list[Node]:
    """The paper's greedy for detection, as printed. Returns the nodes in the order picked.

    >>> import networkx as nx
    >>> routine_1(nx.cycle_graph(5, nx.DiGraph), order=4)
    [0, 1]
    """
    problem = Problem.create(graph, order=order, model=model, weight=weight)
    return [
        problem.network.nodes[p] for p in baseline(problem, build_relation(problem, Deadline()))
    ]


def routine_2(
    graph: Any, order: int | None = None, *, model: str = "paper", weight: str | None = None
) -> list[Node]:
    """The paper's greedy for isolation, as printed: empty if all nodes together do not suffice.

    Its sensors give every failure its own signature, but one signature may be all zeros:

    >>> import networkx as nx
    >>> routine_2(nx.cycle_graph(5, nx.DiGraph), order=4)
    [0]
    """
    problem = Problem.create(graph, goal="isolate", order=order, model=model, weight=weight)
    picks = printed_routine_2(problem, build_relation(problem, Deadline()))
    return [problem.network.nodes[p] for p in picks or ()]
