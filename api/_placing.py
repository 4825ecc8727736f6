"""The functions that choose sensors."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.names import Node, NodeIndex, nodes_text
from linkwatch.core.output import PathLike
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.alternatives import Alternatives
from linkwatch.core.results.claim import check_everywhere, infeasible, search_deadline
from linkwatch.core.results.placement import Placement
from linkwatch.core.results.tradeoff import Tradeoff
from linkwatch.core.values import one_of, whole
from linkwatch.core.wording import option
from linkwatch.milp.linear_bound import linear_bound
from linkwatch.milp.solve import Progress
from linkwatch.milp.user_model import PulpModel, write_model

from ._problem import AS_STATED, Options, Unstated, posed
from .planning.alternatives import find_alternatives
from .planning.methods import METHODS, solve
from .planning.sweeps import sweep_budgets, sweep_margins, sweep_orders


def place(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    *,
    keep: Iterable[Node] | Placement | None = None,
    strict: bool = False,
    method: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    certificate: PathLike | None = None,
    ties: int | None = None,
    **options: Unpack[Options],
) -> Placement:
    """Find the cheapest sensors that detect, or isolate, every failure that can be.

    The problems are those of Rahimian and Preciado (2013), "Detection and Isolation of Link
    Failures under the Agreement Protocol".

    The option `model` says what a failure is. Under "two-way" both directions of a link fail
    together, as when a cable is cut. Under "one-way" each fails by itself. The default, "paper",
    reproduces the paper, which leaves out some of the jumps that a one-way failure causes; so use
    it to compare with the paper, and not to find real failures.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default), to notice each failure, or "isolate", to tell it from all others.
        order: the highest derivative that a sensor sees. By default there is no limit.
        keep: sensors, or a placement. Of the optimal placements, return one with most of them.
        strict: answer "infeasible", with no sensors, if it is proved that no placement is
            complete. An incomplete one is never returned.
        method: "exact", or the heuristics "greedy" (the paper's), "pruned", "pairs" and
            "greedy-objective", which alone always aims at the objective.
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: seconds. At the limit, or on Ctrl-C, the best checked placement is returned.
        callback: called with a `Progress` whenever the exact method's best value or bound moves.
        certificate: a file to write a proof of the lower bound to, for `verify`.
        ties: a seed, for a heuristic. It then breaks ties in a random order of the nodes.
        **options: any other option of `Problem`.

    Returns:
        The checked sensors, with what is proved about them.

    Raises:
        InputError: if the network or an option cannot be used.
        TooLargeError: if the job would not fit in memory, or its check not in the time limit.
        SolverError: if the solver is missing, or its answer fails the checker. Also if it finds no
            placement that is complete, under `strict`, or that keeps the limits, and cannot prove
            that there is none.

    Examples:
        >>> import networkx as nx
        >>> placement = place(nx.cycle_graph(5, nx.DiGraph), goal="isolate", order=4)
        >>> placement.cost, placement.status, placement.complete
        (2, 'optimal', True)
    """
    clock = Deadline()
    problem = posed(graph, goal=goal, order=order, **options)
    if strict:  # if every allowed node together falls short, there is nothing to search for
        if not problem.objective.counts_coverage:
            raise InputError(
                f"{option('strict', True)} asks for every failure, so it goes with "
                f"{option('objective', 'covered')}"
            )
        if problem.budget is not None and not problem.importance.whole.all():
            raise InputError(
                f"{option('strict', True)} asks for every failure, so none can have an importance "
                "of 0"
            )
        search_deadline(problem, time_limit, clock)  # refuses a check that would overrun
        ceiling = check_everywhere(problem, one_of(option("method"), method, METHODS), clock)
        if not ceiling.complete:
            notes = ("no certificate was written",) * (certificate is not None)
            return infeasible(ceiling, problem, *notes)
    kept, gone = None, []
    if isinstance(keep, Placement):  # it was made for the network as it was then
        present = NodeIndex(problem.of_nodes.sites.nodes)
        gone = [node for node in keep.sensors if node not in present]
        typed = {
            site[0]: site for site in keep.types.items() if problem.sites.find(site) is not None
        }
        keep = [typed.get(node, node) for node in keep.sensors if node in present]
    if keep is not None:
        kept = problem.sites.on_nodes_of(keep, option("keep"))
    placement = solve(problem, method, solver, time_limit, callback, clock, kept, certificate, ties)
    if gone:
        note = f"sensors to keep that are no longer in the network: {nodes_text(gone, 20)}"
        placement = replace(placement, notes=(*placement.notes, note))
    return _complete_or_infeasible(placement, problem) if strict else placement


def _complete_or_infeasible(placement: Placement, problem: ProblemData) -> Placement:
    """Only a budget can leave it incomplete by now, and only a bound proves that it must."""
    if placement.complete or placement.status == "infeasible":
        return placement
    if placement.covered_bound is not None and placement.covered_bound < placement.failures:
        return infeasible(placement, problem)
    if placement.stopped == "interrupt":
        raise KeyboardInterrupt
    why = f"the {placement.method} method proves nothing; use the exact one"
    if placement.stopped is not None:
        why = f"the search was stopped by {placement.stopped}"
    raise SolverError(
        f"cannot tell whether the budget can cover every failure: the best placement found covers "
        f"{placement.covered:,} of {placement.failures:,}, and {why}. Without "
        f"{option('strict', True)} that placement is returned"
    )


def alternatives(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    *,
    limit: int = 10,
    solver: str = "auto",
    time_limit: float | None = None,
    **options: Unpack[Options],
) -> Alternatives:
    """List optimal placements, and find the nodes that are in every optimum or in none.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        limit: the most placements to list.
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: in seconds.
        **options: any other option of `Problem`.

    Returns:
        The placements, and the essential and the unused nodes.

    Raises:
        InputError: if the network or an option cannot be used.
        SolverError: if the solver is missing.

    Examples:
        >>> import networkx as nx
        >>> found = alternatives(nx.path_graph(4, nx.DiGraph), order=2)
        >>> sorted(found.placements), found.exhausted, found.essential, found.unused
        ([(1, 3), (2, 3)], True, (3,), (0,))
    """
    clock = Deadline()
    problem = posed(graph, goal=goal, order=order, **options)
    return find_alternatives(problem, whole(option("limit"), limit, 1), solver, time_limit, clock)


def tradeoff(
    graph: Any,
    *,
    over: str = "order",
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    max_order: int | None = None,
    margins: Iterable[float] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    **options: Unpack[Options],
) -> Tradeoff:
    """Solve at orders 1, 2, ... and with no limit, or for a range of budgets or margins.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        over: "order", "budget" or "margin": what varies.
        goal: "detect" (default) or "isolate".
        order: the one order of a sweep over budgets.
        max_order: the last order of a sweep over orders.
        margins: those of a sweep over margins. By default they run from a tenth of the table's own
            to ten times it.
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: in seconds, for each solve.
        **options: any other option of `Problem`.

    Returns:
        A placement for each order, budget or margin.

    Raises:
        InputError: if the network or an option cannot be used.
        SolverError: if the solver is missing.

    Examples:
        >>> import networkx as nx
        >>> ring = nx.cycle_graph(6, nx.DiGraph)
        >>> [p.cost for p in tradeoff(ring).placements]
        [6, 3, 2, 2]
        >>> [p.covered for p in tradeoff(ring, over="budget", order=2).placements]
        [2, 4, 6]
    """
    problem = posed(graph, goal=goal, order=order, **options)
    each = partial(solve, solver=solver, time_limit=time_limit)
    if one_of(option("over"), over, ("order", "budget", "margin")) == "margin":
        if max_order is not None:
            raise InputError(f"a tradeoff over the margin takes no {option('max_order')}")
        return sweep_margins(problem, each, margins)
    if margins is not None:
        raise InputError(f"a list of margins goes with {option('over', 'margin')}")
    if over == "budget":
        if problem.budget is not None or max_order is not None:
            raise InputError(
                f"a tradeoff over the budget takes neither {option('budget')} nor "
                f"{option('max_order')}"
            )
        return sweep_budgets(problem, each)
    if problem.failures.table is not None:
        raise InputError(
            f"a signature table has no orders to trade; say {option('over', 'budget')}"
        )
    if problem.on_nodes is not None:
        raise InputError(
            f"{option('sensor_types')} fix the orders, so there are none to trade; say "
            + option("over", "budget")
        )
    if problem.objective.needs_impacts and not isinstance(problem.undetected, Fraction):
        raise InputError(
            f"to compare impacts at several orders, give {option('undetected')} one value"
        )
    if problem.order is not None:
        raise InputError(
            f"a tradeoff over the order takes {option('max_order')}, not {option('order')}"
        )
    last = None if max_order is None else whole(option("max_order"), max_order, 1)
    return sweep_orders(problem, each, last)


def pulp_model(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    **options: Unpack[Options],
) -> PulpModel:
    """Build the problem's ILP in PuLP, to extend with constraints or an objective of your own.

    Under a budget or an objective it is the first stage, which finds the best score.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        **options: any other option of `Problem`.

    Returns:
        The model, with `lp`, `x` and `solve`.

    Raises:
        InputError: if the network or an option cannot be used.
        TooLargeError: if the whole model would not fit in memory.

    Examples:
        >>> grid = linkwatch.read_network("ieee30")
        >>> model = linkwatch.pulp_model(grid, "isolate", 3, model="two-way")
        >>> for a, b in grid.edges:
        ...     model.lp += model.x[a] + model.x[b] <= 1
        >>> plan = model.solve()
        >>> plan.cost, plan.status, plan.method
        (6, 'optimal', 'custom')
    """
    return PulpModel(posed(graph, goal=goal, order=order, **options))


def lp_bound(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    **options: Unpack[Options],
) -> float:
    """Find the least cost when a sensor may be any fraction from 0 to 1.

    That is the linear relaxation of the ILP, with no further cuts. It is solved in floating point.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        **options: any other option of `Problem`, but no budget and no objective.

    Returns:
        The bound. It is infinite if not even fractions of sensors can keep the limits.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> linkwatch.lp_bound(linkwatch.read_network("ieee57"), "isolate", 3, model="one-way")
        9.5
    """
    return linear_bound(posed(graph, goal=goal, order=order, **options), Deadline())


def export_model(
    graph: Any,
    path: PathLike,
    *,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    **options: Unpack[Options],
) -> None:
    """Write the problem's ILP for another solver: the model of `pulp_model`.

    Variable x<i> is the graph's node i. Comments at the top say what the objective stands for.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        path: an .lp or .mps file to write.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        **options: any other option of `Problem`.

    Raises:
        InputError: if the network or an option cannot be used, or the file cannot be written.
        TooLargeError: if the job would not fit in memory.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> linkwatch.export_model(ring, "ring.lp", goal="isolate", order=4)
        >>> import pathlib
        >>> "Minimize" in pathlib.Path("ring.lp").read_text()
        True
    """
    problem = posed(graph, goal=goal, order=order, **options)
    write_model(problem, path)
