"""`linkwatch alternatives`."""

from typing import Annotated

from .options import (
    Agent,
    Goal,
    Json,
    Model,
    Order,
    Solver,
    TimeLimit,
    given,
    option,
    with_groups,
)
from .planning import PlanOptions
from .sources import NetworkOptions
from .terminal import INTERRUPTED, live, show_result


@with_groups
def run(
    source: NetworkOptions,
    plan: PlanOptions,
    goal: Goal = None,
    order: Order = None,
    model: Model = None,
    agent: Agent = None,
    limit: Annotated[int, option("--limit", "K", "The most to list. Default: 10.")] = 10,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    json: Json = False,
) -> int:
    """List optimal placements, and the nodes that are in every optimum or in none."""
    from .._placing import alternatives

    graph = source.read()
    arguments = given(goal=goal, order=order, model=model, agent=agent)
    arguments |= plan.arguments(source, graph)
    with live():
        found = alternatives(graph, limit=limit, solver=solver, time_limit=time_limit, **arguments)
    show_result(found, json)
    return INTERRUPTED if found.stopped == "interrupt" else 0
