"""`linkwatch check`."""

from typing import Annotated

from . import roles
from .handover import TableFiles, write_all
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
    tables: TableFiles,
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
    from linkwatch import _inspecting

    tables.check([*vars(source).values(), *vars(problem).values(), sensors, placement])
    graph, subject, weight = read_subject(source, sensors, placement)
    network = tables.read_map(source, graph, is_drawn=False)
    options = problem.options(source) | given(weight=weight)
    report = _inspecting.check(graph, subject, **options)
    why = _inspecting.explain(graph, subject, **options) if explain else None
    if json:
        show_json(report.to_dict() | roles.as_json(why))
    else:
        show_summary(report.summary())
        roles.show(why, report.model)
    if tables.paths:
        plan = _inspecting.hand_over(
            graph, subject, network=network, lonlat=tables.lonlat, **options
        )
        write_all(tables.writers(plan))
    return 0 if (report.complete if strict else report.ok) else WANTING
