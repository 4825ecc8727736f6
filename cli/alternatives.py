"""`linkwatch alternatives`."""

from typing import Annotated

from .options import (
    Json,
    Solver,
    TimeLimit,
    option,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions
from .terminal import INTERRUPTED, live, show_result


@with_groups
def run(
    source: NetworkOptions,
    problem: PlanFlags,
    limit: Annotated[int, option("--limit", "K", "The most to list. Default: 10.")] = 10,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    json: Json = False,
) -> int:
    """List optimal placements, and the nodes that are in every optimum or in none."""
    from linkwatch._placing import alternatives

    graph = source.read()
    arguments = problem.options(source)
    with live():
        found = alternatives(graph, limit=limit, solver=solver, time_limit=time_limit, **arguments)
    show_result(found, json)
    return INTERRUPTED if found.stopped == "interrupt" else 0
