"""`linkwatch compare`: on one network, or as a study."""

import contextlib
import importlib
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn

from linkwatch._problem import Problem
from linkwatch.core.errors import InputError

from .options import (
    Json,
    Map,
    Plot,
    Steps,
    Ties,
    check_plot,
    conditions,
    given,
    option,
    save_figure,
    split,
    thresholds,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions
from .terminal import INTERRUPTED, live, note, show_json, show_steps, show_table, steps_as_json

_STUDY, _SWEEP = "A study", "The problem; a study takes lists"
Words = list[str] | None


@dataclass(frozen=True)
class StudyFlags:
    """Those that only a study takes."""

    config: Annotated[
        str | None, option("--config", "FILE", "Settings in TOML. Flags override them.", _STUDY)
    ] = None
    preset: Annotated[
        str | None,
        option(
            "--preset", "NAME", "`quick` (default), or `full`: all models, to 1,000 nodes.", _STUDY
        ),
    ] = None
    families: Annotated[
        Words,
        option(
            "--families",
            "A,B",
            "Names, or MODULE:FUNCTION. Default: all, or none beside networks of your own.",
            _STUDY,
        ),
    ] = None
    sizes: Annotated[Words, option("--sizes", "N,M", "Node counts. Default: 12,24,36.", _STUDY)] = (
        None
    )
    seeds: Annotated[
        int | None,
        option("--seeds", "N", "Networks for each random family and size. Default: 5.", _STUDY),
    ] = None
    vary: Annotated[
        Words,
        option("--vary", "NAME=A,B", "Sweep a parameter of the families. May be repeated.", _STUDY),
    ] = None
    jobs: Annotated[int | None, option("--jobs", "N", "Local processes. Default: 1.", _STUDY)] = (
        None
    )
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.", _STUDY)
    ] = None


@dataclass(frozen=True)
class SweptFlags:
    """The options of a problem for which a study takes several values."""

    goal: Annotated[
        Words, option("--goal", "A,B", "`detect` or `isolate`. A study runs both.", _SWEEP)
    ] = None
    order: Annotated[
        Words, option("--order", "Y,Z", "`none` is no limit. A study runs none,3.", _SWEEP)
    ] = None
    model: Annotated[
        Words, option("--model", "A,B", "`paper` (default), `one-way` or `two-way`.", _SWEEP)
    ] = None
    budget: Annotated[
        Words, option("--budget", "5,50%", "A cost or, in a study, a share of the optimum.", _SWEEP)
    ] = None
    objective: Annotated[
        Words,
        option("--objective", "A,B", "As for `place`. A study runs covered,pairs,impact.", _SWEEP),
    ] = None


@dataclass(frozen=True)
class OneNetworkFlags:
    """Those that a study does not take."""

    ties: Ties = None
    steps: Steps = False
    plot: Plot = None
    map: Map = None
    json: Json = False


@with_groups
def run(
    network: Annotated[
        Words,
        typer.Argument(metavar="[NETWORK]...", help="Networks of your own.", show_default=False),
    ] = None,
    out: Annotated[
        str | None,
        option("--out", "DIR", "Run a study into this folder. Run the command again to resume."),
    ] = None,
    methods: Annotated[Words, option("--methods", "A,B", "Default: greedy,pruned,pairs.")] = None,
    heuristic: Annotated[
        Words, option("--heuristic", "MODULE:FUNCTION", "One of your own. May be repeated.")
    ] = None,
    tie_breaks: Annotated[
        int | None,
        option("--tie-breaks", "N", "Random orders for each heuristic. Default: 10 in a study."),
    ] = None,
    solver: Annotated[str | None, option("--solver", "NAME", "As for `place`.")] = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "For each run. Default: 10 in a study.")
    ] = None,
    *,
    one: OneNetworkFlags,
    swept: SweptFlags,
    problem: PlanFlags,
    study: StudyFlags,
    source: NetworkOptions,
) -> int:
    """Measure how far greedy is from optimal: on one network or, with --out, in a study."""
    shared = given(
        methods=split(methods), tie_breaks=tie_breaks, solver=solver, time_limit=time_limit
    )
    shared["heuristics"] = _heuristics(heuristic or [])
    for name, value in vars(study if out is None else one).items():
        if value is not None and value is not False:
            where = "a study; add --out DIR" if out is None else "one network, without --out"
            raise InputError(f"--{name} is for {where}")
    if out is not None:
        settings = _study_settings(network or [], source, swept, problem, study)
        return _run_study(out, settings | shared)
    if not network:
        raise InputError("give one NETWORK to compare on, or --out DIR to run a study")
    return _compare(replace(source, network=network), _single(swept, problem), one, shared)


def _single(swept: SweptFlags, problem: PlanFlags) -> PlanFlags:
    values: dict[str, Any] = {}
    for name, lists in given(**vars(swept)).items():
        if len(words := split(lists) or []) != 1 or words[0].endswith("%"):
            raise InputError(f"--{name} {','.join(lists)} is for a study; add --out DIR")
        values[name] = words[0]
    if "order" in values:
        values["order"] = None if values["order"] == "none" else _value(values["order"])
    return PlanFlags(**vars(problem) | values)


def _compare(
    source: NetworkOptions, flags: PlanFlags, one: OneNetworkFlags, shared: dict[str, Any]
) -> int:
    from linkwatch._greedy import greedy_steps
    from linkwatch.compare.one_problem import compare_methods

    check_plot(one.plot)
    graph, network = source.read(), source.read_map(one.map, one.plot is not None)
    problem = Problem(graph, **flags.options(source))
    steps = greedy_steps(problem, ties=one.ties) if one.steps else None
    with live():
        comparison = compare_methods(problem, ties=one.ties, **shared)
    if one.json:
        show_json(comparison.to_dict() | steps_as_json(steps))
    else:
        print(comparison)
        show_steps(steps)
    if one.plot is not None:
        from linkwatch.plots import canvas
        from linkwatch.plots.network import plot_comparison

        methods = [*list(comparison)[1:2], "exact"]
        count = len(methods) * max(len(comparison["exact"].topologies), 1)
        panels = canvas.panels_on(figure := canvas.new_figure((1, 1)), count, len(methods))
        plot_comparison(graph, comparison, panels, methods=methods, network=network)
        save_figure(figure, one.plot)
    return 0


def _study_settings(
    networks: list[str],
    source: NetworkOptions,
    swept: SweptFlags,
    problem: PlanFlags,
    study: StudyFlags,
) -> dict[str, Any]:
    """As keywords of `run_study`."""
    from linkwatch.compare.settings import read_settings

    settings = {} if study.config is None else read_settings(study.config)
    source, varied = replace(source, network=[]), conditions("--vary", study.vary)
    settings |= problem.options(source) | given(
        networks=networks or None,
        preset=study.preset,
        families=split(study.families),
        sizes=_values(study.sizes),
        seeds=study.seeds,
        vary={name: list(map(_value, words)) for name, words in varied.items()} or None,
        jobs=study.jobs,
        scheduler=study.scheduler,
        goals=split(swept.goal),
        orders=_values(swept.order),
        models=split(swept.model),
        budgets=split(swept.budget),
        objectives=split(swept.objective),
        undirected=source.undirected or None,
    )
    reading = {"format": source.format, "thresholds": source.thresholds}
    usual = NetworkOptions([], source.undirected, source.weight, undetected=source.undetected)
    if replace(source, format=None, thresholds=None) == usual:
        settings |= given(**reading | {"thresholds": thresholds(source.thresholds)})
    elif networks:  # they need reading options that a study does not have
        settings["networks"] = {name: replace(source, network=[name]).read() for name in networks}
    else:
        raise InputError("the options that read a file need a NETWORK")
    names = settings.get("families")
    if isinstance(names, list) and any(":" in str(name) for name in names):
        own = {name: _load(name, "--families") for name in names if ":" in name}
        settings["families"] = {name.rpartition(":")[2]: own.get(name) for name in names}
    return settings


def _run_study(out: str, settings: dict[str, Any]) -> int:
    from linkwatch.compare.report import own_networks
    from linkwatch.compare.running import run_study
    from linkwatch.compare.summary import long_tables, network_tables, remarks, short_tables, varied

    try:
        with live(BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()) as update:
            records = run_study(
                out,
                notify=note,
                progress=lambda done, total: update(
                    description="instances", completed=done, total=total
                ),
                **settings,
            )
    except KeyboardInterrupt:
        note("Interrupted. The finished instances are saved, and the same command resumes.")
        return INTERRUPTED
    own = own_networks(Path(out))
    wanted = varied(records) or ["objective" if records[0]["objective"] else "family"]
    long = [table for table in long_tables(records, own) if table.group_name in wanted]
    for table in (*network_tables(records, own), *long, *short_tables(records)):
        print(table.caption)
        show_table(*table.flat(), left=table.flat_names)
        print()
    print(*remarks(records), sep="\n")
    note(f"Report: {Path(out, 'report.html')}")
    return 0


def _heuristics(references: list[str]) -> dict[str, Any]:
    """Each by its function's name."""
    from linkwatch.planning.methods import METHODS

    found: dict[str, Any] = {}
    for reference in references:
        name = reference.rpartition(":")[2]
        found[reference if name in (*found, *METHODS) else name] = _load(reference, "--heuristic")
    return found


def _load(reference: str, flag: str) -> Any:
    """A user's function. Its module may be in the current folder, or be given by path."""
    module, _, name = reference.rpartition(":")
    if not module or not name.isidentifier():
        raise InputError(f"{flag} takes a function as MODULE:FUNCTION, not {reference!r}")
    is_path = module.endswith(".py")
    sys.path.append(os.path.abspath(Path(module).parent if is_path else Path()))
    try:
        importlib.invalidate_caches()
        return getattr(importlib.import_module(Path(module).stem if is_path else module), name)
    except Exception as error:
        raise InputError(f"cannot load {reference}: {type(error).__name__}: {error}") from None


def _values(lists: Words) -> list[Any] | None:
    words = split(lists)
    return None if words is None else list(map(_value, words))


def _value(word: str) -> Any:
    """Anything that is not a number is passed on, for the library to accept or name."""
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(word)
    return word
