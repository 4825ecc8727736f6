"""`linkwatch check`."""

from typing import Annotated

from . import roles
from .options import (
    Agent,
    Failures,
    Forbid,
    Goal,
    Importance,
    Json,
    Model,
    Order,
    Redundancy,
    Sensors,
    Simultaneous,
    given,
    option,
    split,
    with_groups,
)
from .sources import NetworkOptions, read_subject
from .terminal import WANTING, show_json, show_summary


@with_groups
def run(
    source: NetworkOptions,
    sensors: Sensors = None,
    placement: Annotated[
        str | None,
        option(
            "--placement", "FILE", "The output of `place --json`, with its goal, order and model."
        ),
    ] = None,
    goal: Goal = None,
    order: Order = None,
    model: Model = None,
    agent: Agent = None,
    forbid: Forbid = None,
    redundancy: Redundancy = None,
    failures: Failures = None,
    simultaneous: Simultaneous = None,
    importance: Importance = None,
    strict: Annotated[
        bool, option("--strict", None, "Also fail if the goal is beyond any placement.")
    ] = False,
    explain: roles.Explain = False,
    json: Json = False,
) -> int:
    """Check sensors of your own. Exits with 1 if another placement could do more."""
    from .. import _inspecting

    graph, subject, weight = read_subject(source, sensors, placement)
    options = given(
        goal=goal,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        forbid=split(forbid),
        redundancy=redundancy,
        **source.failures(failures, simultaneous),
    )
    report = _inspecting.check(
        graph, subject, **options, **given(importance=source.importance(importance))
    )
    why = _inspecting.explain(graph, subject, **options) if explain else None
    if json:
        show_json(report.to_dict() | roles.as_json(why))
    else:
        show_summary(report.summary())
        roles.show(why, report.model)
    return 0 if (report.complete if strict else report.ok) else WANTING
