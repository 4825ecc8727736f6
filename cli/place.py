"""`linkwatch place`."""

import time
from functools import partial
from typing import Annotated, Any

from linkwatch._problem import Problem

from . import roles
from .handover import PANEL, TableFiles, write_all
from .options import (
    Json,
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
    command_line,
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
    tables: TableFiles,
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
            "--method",
            "NAME",
            "`exact` (default), `greedy` (the paper's), `greedy-objective`, `pruned` or `pairs`.",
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
    report: Annotated[
        str | None,
        option("--report", "FILE", "Write one HTML page on the plan, for any reader.", PANEL),
    ] = None,
    json: Json = False,
) -> int:
    """Find the cheapest sensors, and prove it."""
    began = time.monotonic()
    from linkwatch._greedy import greedy_steps
    from linkwatch._inspecting import explain as explain_sensors
    from linkwatch._inspecting import hand_over
    from linkwatch._placing import place
    from linkwatch.core.output import check_output
    from linkwatch.handover.plan import REPORT_SUFFIXES

    check_plot(plot)
    if report is not None:
        check_output(report, REPORT_SUFFIXES)
    tables.check([*vars(source).values(), *vars(problem).values(), keep], report, plot, certificate)
    graph = source.read()
    network = tables.read_map(source, graph, is_drawn=(plot or report) is not None)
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
    writers = [partial(_draw, graph, placement, network, plot)] if plot else list[Any]()
    if tables.paths or report is not None:
        plan = hand_over(stated, placement, network=network, lonlat=tables.lonlat)
        writers += tables.writers(plan)
        writers += [partial(plan.save_report, report, command_line.get())] if report else []
    write_all(writers)
    if placement.stopped == "interrupt":
        return INTERRUPTED
    return INFEASIBLE if placement.status == "infeasible" else 0


def _draw(graph: Any, placement: Any, network: Any, path: str) -> None:
    from linkwatch.plots.network import placement_figure

    save_figure(placement_figure(graph, placement, network), path)


def _describe(progress: Any) -> str:
    figures = f"best {progress.best:,}, bound {progress.bound:,}, gap {progress.gap:.2%}"
    return f"{progress.measure}: {figures}"
