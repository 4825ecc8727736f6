"""`linkwatch export`."""

from typing import Annotated

from .options import (
    Agent,
    Goal,
    Model,
    Order,
    given,
    option,
    with_groups,
)
from .planning import PlanOptions
from .sources import NetworkOptions
from .terminal import note


@with_groups
def run(
    source: NetworkOptions,
    plan: PlanOptions,
    out: Annotated[str, option("--out", "FILE", "An .lp or .mps file.")],
    goal: Goal = None,
    order: Order = None,
    model: Model = None,
    agent: Agent = None,
) -> int:
    """Write the ILP for a solver of your own."""
    from .._placing import export_model

    graph = source.read()
    arguments = given(goal=goal, order=order, model=model, agent=agent)
    export_model(graph, out, **arguments, **plan.arguments(source, graph))
    note(f"Wrote {out}. Its first lines say which node each variable stands for.")
    return 0
