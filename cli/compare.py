"""`linkwatch compare`."""

import importlib
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn

from ..core.errors import InputError
from .options import (
    Failures,
    Format,
    Simultaneous,
    Thresholds,
    Undirected,
    Weight,
    given,
    option,
    split,
    thresholds,
)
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
    preset: Annotated[
        str | None,
        option("--preset", "NAME", "`quick` (default), or `full`: all models, to 1,000 nodes."),
    ] = None,
    heuristic: Annotated[
        list[str] | None,
        option("--heuristic", "MODULE:FUNCTION", "One of your own. May be repeated."),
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
    budget: Annotated[
        list[str] | None, _list("--budget", "5,50%", "Sensors, or shares of the full optimum.")
    ] = None,
    objective: Annotated[
        list[str] | None,
        _list("--objective", "A,B", "With budgets. Default: covered,pairs,impact."),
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
    failures: Failures = None,
    simultaneous: Simultaneous = None,
    format: Format = None,
    cuts: Thresholds = None,
) -> int:
    """Measure how far the greedy heuristics are from optimal, across instance families."""
    from ..compare.running import run_study
    from ..compare.settings import read_settings
    from ..compare.summary import long_tables, remarks, short_tables

    settings = {} if config is None else read_settings(config)
    settings |= given(
        networks=networks or None,
        preset=preset,
        families=split(families),
        sizes=_numbers(sizes),
        seeds=seeds,
        goals=split(goal),
        orders=_numbers(order),
        models=split(model),
        methods=split(methods),
        budgets=split(budget),
        objectives=split(objective),
        solver=solver,
        time_limit=time_limit,
        undirected=undirected or None,
        weight=weight,
        failures=failures,
        simultaneous=simultaneous,
        format=format,
        thresholds=thresholds(cuts),
    )
    try:
        with live(BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()) as update:
            records = run_study(
                out,
                heuristics=_heuristics(heuristic or []),
                notify=note,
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
    for table in (long_tables(records)[0], *short_tables(records)):
        show_table(*table.flat(), left=table.flat_names)
        print()
    print(*remarks(records), sep="\n")
    note(f"Report: {Path(out, 'report.html')}")
    return 0


def _heuristics(references: list[str]) -> dict[str, Any]:
    """Each by its function's name. A module may be in the current folder, or be given by path."""
    from ..planning.methods import METHODS

    found: dict[str, Any] = {}
    for reference in references:
        module, _, name = reference.rpartition(":")
        if not module or not name.isidentifier():
            raise InputError(f"--heuristic takes MODULE:FUNCTION, not {reference!r}")
        folder = Path(module).parent if module.endswith(".py") else Path()
        sys.path.append(os.path.abspath(folder))
        try:
            importlib.invalidate_caches()
            loaded = importlib.import_module(
                Path(module).stem if module.endswith(".py") else module
            )
            found[reference if name in (*found, *METHODS) else name] = getattr(loaded, name)
        except Exception as error:
            raise InputError(f"cannot load {reference}: {type(error).__name__}: {error}") from None
    return found


def _numbers(lists: list[str] | None) -> list[int | str] | None:
    """Anything that is not a number is passed on, for the library to accept or name."""
    words = split(lists)
    return None if words is None else [int(word) if word.isdecimal() else word for word in words]
