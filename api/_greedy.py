"""The paper's routines, and the baseline step by step."""

from typing import Any, Unpack

from linkwatch.core.deadline import Deadline
from linkwatch.core.names import Node
from linkwatch.core.relation.build import build_relation
from linkwatch.core.results.comparison import Step
from linkwatch.greedy.heuristics import Heuristics, require_handled
from linkwatch.greedy.paper import printed_routine_2, tie_order

from ._problem import AS_STATED, Options, Unstated, posed
from .planning.methods import tie_seed


def greedy_steps(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    *,
    ties: int | None = None,
    **options: Unpack[Options],
) -> tuple[Step, ...]:
    """Follow the baseline, which is the method "greedy", pick by pick.

    For detection it is Routine 1. For isolation it is Routine 2, and then Routine 1 from there.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        ties: a seed. Ties are then broken in a random order of the nodes, and not in their own.
        **options: any other option of `Problem`.

    Returns:
        A `Step` for each node that it adds to the required ones, in order.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> steps = greedy_steps(linkwatch.read_network("cycle:5"), "isolate", 4)
        >>> [(step.node, step.routine, step.f_d, step.f_i) for step in steps]
        [(1, 2, 1, 0), (2, 1, 0, 0)]
    """
    problem = posed(graph, goal=goal, order=order, **options)
    require_handled(problem, "greedy")
    problem.require_settled()
    return tuple(Heuristics(problem, build_relation(problem, Deadline()), tie_seed(ties)).steps())


def routine_1(
    graph: Any,
    order: int | None = None,
    *,
    model: str = "paper",
    weight: str | None = None,
    ties: int | None = None,
) -> list[Node]:
    """Run the paper's greedy routine for detection, as printed.

    Args:
        graph: the network.
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", the relation as the paper prints it; "one-way", in which one direction of a
            link fails; or "two-way", in which both do.
        weight: the link attribute that holds positive weights.
        ties: a seed. Ties are then broken in a random order of the nodes, and not in their own.

    Returns:
        The nodes, in the order picked.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> import networkx as nx
        >>> routine_1(nx.cycle_graph(5, nx.DiGraph), order=4)
        [0, 1]
    """
    problem = posed(graph, order=order, model=model, weight=weight)
    heuristics = Heuristics(problem, build_relation(problem, Deadline()), tie_seed(ties))
    return [problem.sites.nodes[site] for site in heuristics.greedy()]


def routine_2(
    graph: Any,
    order: int | None = None,
    *,
    model: str = "paper",
    weight: str | None = None,
    ties: int | None = None,
) -> list[Node]:
    """Run the paper's greedy routine for isolation, as printed.

    Its sensors give every failure its own signature, but one signature may be all zeros.

    Args:
        graph: the network.
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", the relation as the paper prints it; "one-way", in which one direction of a
            link fails; or "two-way", in which both do.
        weight: the link attribute that holds positive weights.
        ties: a seed. Ties are then broken in a random order of the nodes, and not in their own.

    Returns:
        The nodes in the order picked, or none if all nodes together do not suffice.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> import networkx as nx
        >>> routine_2(nx.cycle_graph(5, nx.DiGraph), order=4)
        [0]
    """
    problem = posed(graph, goal="isolate", order=order, model=model, weight=weight)
    sites = tie_order(problem.sites.size, tie_seed(ties))
    picks = printed_routine_2(problem, build_relation(problem, Deadline()), sites)
    return [problem.sites.nodes[pick.site] for pick in picks]
