"""The options that several commands share, and their conversion to library arguments."""

import csv
import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

import typer

from linkwatch.core.errors import InputError

from .terminal import note


def option(name: str, metavar: str | None, help: str, panel: str | None = None) -> Any:
    return typer.Option(
        name, metavar=metavar or " ", help=help, rich_help_panel=panel, show_default=False
    )


READING, TABLES, PLANNING = "Reading the network", "Reading a table", "Planning"
RealModel = Annotated[str, option("--model", "MODEL", "`one-way` (default) or `two-way`.")]
Agent = Annotated[
    str | None,
    option("--agent", "FILE", "The agents' own dynamics: A, B and C in a JSON, .mat or .npz file."),
]
Agents = Annotated[
    str | None, option("--agents", "FILE", "Kinds of agent, each with its nodes, in JSON or TOML.")
]
Sensors = Annotated[list[str] | None, option("--sensors", "A,B", "The nodes that hold sensors.")]
Solver = Annotated[
    str,
    option(
        "--solver", "NAME", "`auto` (default), `cbc`, `maxsat`, `highs` or a PuLP solver's name."
    ),
]
TimeLimit = Annotated[
    float | None, option("--time-limit", "S", "Stop after S seconds with the best so far.")
]
Json = Annotated[bool, option("--json", None, "Print the whole result as JSON.")]
Plot = Annotated[
    str | None, option("--plot", "FILE", "Also draw it, to a .png, .svg or .pdf file.")
]
Map = Annotated[
    str | None,
    option("--map", "NETWORK", "The network that has a table's sites, for a plot or GeoJSON."),
]
Ties = Annotated[
    int | None,
    option("--ties", "SEED", "A heuristic breaks ties in this random order of the nodes."),
]
Steps = Annotated[
    bool, option("--steps", None, "Also show the greedy routines' picks, one by one.")
]
X0 = Annotated[str | None, option("--x0", "FILE", "The state at time 0: a `node,value` table.")]
Forbid = Annotated[
    list[str] | None, option("--forbid", "A,B", "Nodes that cannot take a sensor.", PLANNING)
]
Failures = Annotated[
    str | None,
    option(
        "--failures", "WHAT", "`links` (default), `nodes`, `all`, or a `failure,tail,head` file."
    ),
]
Simultaneous = Annotated[
    int | None, option("--simultaneous", "K", "Up to K failures at once. Default: 1.")
]
Format = Annotated[
    str | None,
    option(
        "--format",
        "NAME",
        "Overrides the recognised format: edges, adjacency, signatures, impacts, system, ...",
        READING,
    ),
]
Thresholds = Annotated[
    list[str] | None,
    option("--thresholds", "A,B", "Cut a signature table's real values into levels.", TABLES),
]
Undirected = Annotated[bool, option("--undirected", None, "Every link runs both ways.", READING)]
Weight = Annotated[
    str | None, option("--weight", "NAME", "The column or attribute of link weights.", READING)
]


def thresholds(lists: list[str] | None) -> list[float] | None:
    words = split(lists)
    return None if words is None else [float(exact("--thresholds", word)) for word in words]


def conditions(flag: str, texts: list[str] | None) -> dict[str, list[str]]:
    """From NAME=A,B to the values that each name may have."""
    found = {}
    for text in texts or ():
        name, has_values, values = text.partition("=")
        if not has_values:
            raise InputError(f"{flag} takes NAME=VALUE, such as status=1, not {text!r}")
        found[name] = [value.strip() for value in values.split(",")]
    return found


def exact(flag: str, text: str) -> Decimal:
    """With every digit that was typed, which a float might not hold."""
    try:
        if (number := Decimal(text)).is_finite():
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{flag} must be a finite number, not {text!r}")


def given(**arguments: Any) -> dict[str, Any]:
    """Only the options that were set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in arguments.items() if value is not None}


def split(lists: list[str] | None) -> list[str] | None:
    """The names in `A,B` lists. A name with a comma goes in double quotes."""
    if lists is None:
        return None
    try:
        rows = list(csv.reader(lists, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"cannot read the list {','.join(lists)!r}: {error}") from None
    return [name.strip() for row in rows for name in row if name.strip()]


def check_plot(path: str | None) -> None:
    if path is not None:
        from linkwatch.core.output import check_output
        from linkwatch.plots.canvas import SUFFIXES

        check_output(path, SUFFIXES)


def save_figure(figure: Any, path: str) -> None:
    from linkwatch.plots.canvas import save

    if remark := save(figure, path):
        note(f"{path}: {remark}")


def with_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Let a command take a dataclass of options: Typer sees the fields, the command an instance.

    A field whose name the command, or an earlier group, has taken is left out, and is None.
    """
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        p.name: p.annotation for p in signature.parameters.values() if is_dataclass(p.annotation)
    }
    owners = {name: name for name in signature.parameters if name not in groups}
    parameters = []
    for p in signature.parameters.values():
        flat = inspect.signature(groups[p.name]).parameters.values() if p.name in groups else [p]
        kept = (one for one in flat if owners.setdefault(one.name, p.name) == p.name)
        parameters += [one.replace(kind=inspect.Parameter.KEYWORD_ONLY) for one in kept]

    @functools.wraps(command)
    def flattened(**values: Any) -> int:
        for name, group in groups.items():
            names = [field.name for field in fields(group)]
            values[name] = group(**{n: values.pop(n) if owners[n] == name else None for n in names})
        return command(**values)

    flattened.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flattened.__annotations__ = {p.name: p.annotation for p in parameters}
    return flattened
