"""`linkwatch check`."""

from typing import Annotated

from . import roles
from .options import (
    Json,
    Sensors,
    given,
    option,
    with_groups,
)
from .problem import VerdictFlags
from .sources import NetworkOptions, read_subject
from .terminal import WANTING, show_json, show_summary


@with_groups
def run(
    source: NetworkOptions,
    problem: VerdictFlags,
    sensors: Sensors = None,
    placement: Annotated[
        str | None,
        option(
            "--placement", "FILE", "The output of `place --json`, with its goal, order and model."
        ),
    ] = None,
    strict: Annotated[
        bool, option("--strict", None, "Also fail if the goal is beyond any placement.")
    ] = False,
    explain: roles.Explain = False,
    json: Json = False,
) -> int:
    """Check sensors of your own. Exits with 1 if another placement could do more."""
    from .. import _inspecting

    graph, subject, weight = read_subject(source, sensors, placement)
    options = problem.options(source) | given(weight=weight)
    report = _inspecting.check(graph, subject, **options)
    why = _inspecting.explain(graph, subject, **options) if explain else None
    if json:
        show_json(report.to_dict() | roles.as_json(why))
    else:
        show_summary(report.summary())
        roles.show(why, report.model)
    return 0 if (report.complete if strict else report.ok) else WANTING
