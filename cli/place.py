"""`linkwatch place`."""

import time
from typing import Annotated, Any

from .._problem import Problem
from . import roles
from .options import (
    Json,
    Map,
    Plot,
    Solver,
    Steps,
    Ties,
    TimeLimit,
    check_plot,
    option,
    save_figure,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions, sensors_or_placement
from .terminal import (
    INFEASIBLE,
    INTERRUPTED,
    live,
    show_json,
    show_steps,
    show_summary,
    steps_as_json,
)


@with_groups
def run(
    source: NetworkOptions,
    problem: PlanFlags,
    keep: Annotated[
        list[str] | None,
        option("--keep", "A,B", "Of the optima, one with most of these. Or a saved placement."),
    ] = None,
    certificate: Annotated[
        str | None,
        option("--certificate", "FILE", "Also write a proof for `verify`, as .json or .json.gz."),
    ] = None,
    method: Annotated[
        str,
        option(
            "--method", "NAME", "`exact` (default), `greedy` (the paper's), `pruned` or `pairs`."
        ),
    ] = "exact",
    ties: Ties = None,
    steps: Steps = False,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    strict: Annotated[
        bool,
        option("--strict", None, "Answer `infeasible` unless the goal holds for every failure."),
    ] = False,
    explain: roles.Explain = False,
    plot: Plot = None,
    map: Map = None,
    json: Json = False,
) -> int:
    """Find the cheapest sensors, and prove it."""
    began = time.monotonic()
    from .._greedy import greedy_steps
    from .._inspecting import explain as explain_sensors
    from .._placing import place

    check_plot(plot)
    graph = source.read()
    network = source.read_map(map, plot)
    stated = Problem(graph, **problem.options(source))
    picks = greedy_steps(stated, ties=ties) if steps else None
    if time_limit is not None and time_limit > 0:  # loading and reading count too
        time_limit = max(time_limit - (time.monotonic() - began), min(time_limit, 0.2))
    with live() as update:
        placement = place(
            stated,
            keep=sensors_or_placement(keep) if keep else None,
            ties=ties,
            strict=strict,
            certificate=certificate,
            method=method,
            solver=solver,
            time_limit=time_limit,
            callback=lambda progress: update(description=_describe(progress)),
        )
    why = explain_sensors(graph, placement) if explain else None
    if json:
        show_json(placement.to_dict() | roles.as_json(why) | steps_as_json(picks))
    else:
        show_summary(placement.summary())
        roles.show(why, placement.model)
        show_steps(picks)
    if plot is not None:
        from ..plots import canvas, drawing, plot_placement

        figure = canvas.new_figure(drawing.SIZE)
        count = len(placement.topologies)
        axes = canvas.panels_on(figure, count) if count > 1 else figure.subplots()
        plot_placement(graph, placement, axes, network=network)
        save_figure(figure, plot)
    if placement.stopped == "interrupt":
        return INTERRUPTED
    return INFEASIBLE if placement.status == "infeasible" else 0


def _describe(progress: Any) -> str:
    figures = f"best {progress.best:,}, bound {progress.bound:,}, gap {progress.gap:.2%}"
    return f"{progress.measure}: {figures}"
