"""`linkwatch check`."""

import os
from dataclasses import replace
from typing import Annotated, Any

from ..core.errors import InputError
from . import roles
from .options import (
    Forbid,
    Goal,
    Json,
    Model,
    NetworkOptions,
    Order,
    Redundancy,
    given,
    option,
    split,
    with_groups,
)
from .terminal import WANTING, show_json, show_summary


@with_groups
def run(
    source: NetworkOptions,
    sensors: Annotated[
        list[str] | None, option("--sensors", "A,B", "The nodes that hold sensors.")
    ] = None,
    placement: Annotated[
        str | None,
        option(
            "--placement", "FILE", "The output of `place --json`, with its goal, order and model."
        ),
    ] = None,
    goal: Goal = None,
    order: Order = None,
    model: Model = None,
    forbid: Forbid = None,
    redundancy: Redundancy = None,
    strict: Annotated[
        bool, option("--strict", None, "Also fail if the goal is beyond any placement.")
    ] = False,
    explain: roles.Explain = False,
    json: Json = False,
) -> int:
    """Check sensors of your own. Exits with 1 if another placement could do more."""
    from .. import _inspecting

    if (sensors is None) == (placement is None):
        raise InputError("give either --sensors A,B or --placement FILE")
    if sensors is not None and sensors[0].lower().endswith(".json") and os.path.isfile(sensors[0]):
        placement = sensors[0]
    subject: Any = split(sensors)
    if placement is not None:
        subject = _read_placement(placement)
        source = replace(source, weight=source.weight or subject.weight)
    graph = source.read()
    options = given(
        goal=goal,
        order=order,
        model=model,
        weight=source.weight,
        forbid=split(forbid),
        redundancy=redundancy,
    )
    report = _inspecting.check(graph, subject, **options)
    why = _inspecting.explain(graph, subject, **options) if explain else None
    if json:
        show_json(report.to_dict() | roles.as_json(why))
    else:
        show_summary(report.summary())
        roles.show(why, report.model)
    return 0 if (report.complete if strict else report.ok) else WANTING


def _read_placement(path: str) -> Any:
    from ..core.results.placement import Placement
    from ..instances.source import read_source

    file = read_source(path)
    try:
        return Placement.from_json(file.text)
    except InputError as error:
        raise file.error(str(error)) from None
