"""`linkwatch compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn

from .options import Undirected, Weight, given, option, split
from .terminal import INTERRUPTED, live, note, show_table


def _list(name: str, metavar: str, help: str) -> Any:
    return option(name, metavar, help, "Sweep")


def run(
    out: Annotated[
        str, option("--out", "DIR", "The study's folder. Run the command again to resume.")
    ],
    networks: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NETWORK]...", help="Networks of your own.", show_default=False),
    ] = None,
    config: Annotated[
        str | None, option("--config", "FILE", "Settings in TOML. Flags override them.")
    ] = None,
    families: Annotated[
        list[str] | None,
        _list("--families", "A,B", "Default: all, or none beside networks of your own."),
    ] = None,
    sizes: Annotated[
        list[str] | None, _list("--sizes", "N,M", "Node counts. Default: 12,24,36.")
    ] = None,
    seeds: Annotated[
        int | None, _list("--seeds", "N", "Networks for each random family and size. Default: 5.")
    ] = None,
    goal: Annotated[list[str] | None, _list("--goal", "A,B", "Default: detect,isolate.")] = None,
    order: Annotated[
        list[str] | None, _list("--order", "Y,Z", "`none` is no limit. Default: none,3.")
    ] = None,
    model: Annotated[list[str] | None, _list("--model", "A,B", "Default: paper.")] = None,
    methods: Annotated[
        list[str] | None, _list("--methods", "A,B", "Default: greedy,pruned,pairs.")
    ] = None,
    solver: Annotated[str | None, option("--solver", "NAME", "As for `place`.")] = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "For each instance and method. Default: 10.")
    ] = None,
    jobs: Annotated[int, option("--jobs", "N", "Local processes. Default: 1.")] = 1,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    undirected: Undirected = False,
    weight: Weight = None,
) -> int:
    """Measure how far the greedy heuristics are from optimal, across instance families."""
    from ..compare.running import run_study
    from ..compare.settings import read_settings
    from ..compare.summary import remarks, tables

    settings = {} if config is None else read_settings(config)
    settings |= given(
        networks=networks or None,
        families=split(families),
        sizes=_numbers(sizes),
        seeds=seeds,
        goals=split(goal),
        orders=_numbers(order),
        models=split(model),
        methods=split(methods),
        solver=solver,
        time_limit=time_limit,
        undirected=undirected or None,
        weight=weight,
    )
    try:
        with live(BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()) as update:
            records = run_study(
                out,
                jobs=jobs,
                scheduler=scheduler,
                progress=lambda done, total: update(
                    description="instances", completed=done, total=total
                ),
                **settings,
            )
    except KeyboardInterrupt:
        note("Interrupted. The finished instances are saved, and the same command resumes.")
        return INTERRUPTED
    table = tables(records)[0]
    show_table(table.header, table.rows, left=2)
    print("", *remarks(records), sep="\n")
    note(f"Report: {Path(out, 'report.html')}")
    return 0


def _numbers(lists: list[str] | None) -> list[int | str] | None:
    """Anything that is not a number is passed on, for the library to accept or name."""
    words = split(lists)
    return None if words is None else [int(word) if word.isdecimal() else word for word in words]
