"""The options that several commands share, and their conversion to library arguments."""

import csv
import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import InputError
from .terminal import note

if TYPE_CHECKING:
    from ..core.results.placement import Placement
    from ..instances.source import Source
    from ..instances.tables.rows import TableOptions


def option(name: str, metavar: str | None, help: str, panel: str | None = None) -> Any:
    return typer.Option(
        name, metavar=metavar or " ", help=help, rich_help_panel=panel, show_default=False
    )


_READING, _PLANNING = "Reading the network", "Planning"
Goal = Annotated[str | None, option("--goal", "GOAL", "`detect` (default) or `isolate`.")]
Order = Annotated[
    int | None, option("--order", "Z", "The highest derivative a sensor sees. Default: no limit.")
]
Model = Annotated[
    str | None, option("--model", "MODEL", "`paper` (default), `one-way` or `two-way`.")
]
RealModel = Annotated[str, option("--model", "MODEL", "`one-way` (default) or `two-way`.")]
Agent = Annotated[
    str | None,
    option("--agent", "FILE", "The agents' own dynamics: A, B and C in a JSON, .mat or .npz file."),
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
X0 = Annotated[str | None, option("--x0", "FILE", "The state at time 0: a `node,value` table.")]
Forbid = Annotated[
    list[str] | None, option("--forbid", "A,B", "Nodes that cannot take a sensor.", _PLANNING)
]
Redundancy = Annotated[
    int | None,
    option("--redundancy", "F", "Keep the goal after any F sensors are lost.", _PLANNING),
]
Undirected = Annotated[bool, option("--undirected", None, "Every link runs both ways.", _READING)]
Weight = Annotated[
    str | None, option("--weight", "NAME", "The column or attribute of link weights.", _READING)
]


@dataclass(frozen=True)
class NetworkOptions:
    network: Annotated[
        str,
        typer.Argument(
            metavar="NETWORK",
            help="A file, `-` for stdin, a bundled name (`ieee118`) or a family (`grid:8x8`).",
            show_default=False,
        ),
    ]
    undirected: Undirected = False
    weight: Weight = None
    format: Annotated[
        str | None,
        option(
            "--format",
            "NAME",
            "Overrides the recognised format: edges, adjlist, adjacency, laplacian, dot, ...",
            _READING,
        ),
    ] = None
    columns: Annotated[
        str | None,
        option("--columns", "TAIL,HEAD", "The end columns, by name or number.", _READING),
    ] = None
    header: Annotated[
        bool | None,
        option("--header/--no-header", None, "Whether the first row is a header.", _READING),
    ] = None
    delimiter: Annotated[
        str | None,
        option("--delimiter", "CHAR", "Between columns: a character, `tab` or `space`.", _READING),
    ] = None
    decimal: Annotated[
        str | None, option("--decimal", "CHAR", "The decimal mark: `.` or `,`.", _READING)
    ] = None
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The text encoding, such as `cp1250`.", _READING)
    ] = None

    names: Annotated[
        str | None, option("--names", "ATTRIBUTE", "Name the nodes by this attribute.", _READING)
    ] = None
    only: Annotated[
        list[str] | None,
        option("--only", "NAME=A,B", "Keep the links whose attribute has such a value.", _READING),
    ] = None
    variable: Annotated[
        str | None, option("--variable", "NAME", "The variable of a .mat or .npz file.", _READING)
    ] = None
    sheet: Annotated[
        str | None, option("--sheet", "NAME", "The sheet of a workbook.", _READING)
    ] = None

    def read(self, content: "Source | None" = None, quietly: bool = False) -> Any:
        """The network, from its `content` if that has been read already."""
        from ..instances.reading import read_network

        only = {}
        for condition in self.only or ():
            name, has_values, values = condition.partition("=")
            if not has_values:
                raise InputError(f"--only takes NAME=VALUE, such as status=1, not {condition!r}")
            only[name] = [value.strip() for value in values.split(",")]
        columns = None if self.columns is None else split([self.columns])
        options: dict[str, Any] = vars(self) | {"columns": columns, "only": only}
        name = options.pop("network")
        graph = read_network(content or name, **options)
        if not quietly:
            note(graph.graph["note"])
        return graph

    def for_other_tables(self) -> "TableOptions":
        """Costs, states and traces have headers of fixed names, which show their own delimiter
        and their own sheet. `--sheet` is for them only if the network is in no workbook."""
        from ..instances.tables.rows import TableOptions

        is_workbook = self.network.lower().endswith((".xlsx", ".xlsm", ".xls"))
        sheet = None if is_workbook else self.sheet
        return TableOptions(encoding=self.encoding, decimal=self.decimal, sheet=sheet)

    def node_values(self, path: str, kind: str, graph: Any) -> dict[str, Any]:
        from ..core.names import NodeIndex
        from ..instances.tables.node_values import read_node_values

        values, remarks = read_node_values(path, kind, self.for_other_tables(), NodeIndex(graph))
        note_remarks(path, remarks)
        return values


@dataclass(frozen=True)
class PlanOptions:
    costs: Annotated[
        str | None,
        option(
            "--costs", "FILE", "A `node,cost` table, or a node attribute. Others cost 1.", _PLANNING
        ),
    ] = None
    require: Annotated[
        list[str] | None, option("--require", "A,B", "Sensors already installed.", _PLANNING)
    ] = None
    forbid: Forbid = None
    redundancy: Redundancy = None
    budget: Annotated[
        str | None,
        option("--budget", "B", "Cover the most failures at a cost of at most B.", _PLANNING),
    ] = None

    def arguments(self, source: NetworkOptions, graph: Any) -> dict[str, Any]:
        costs: Any = self.costs
        is_attribute = any(costs in data for _, data in graph.nodes(data=True))
        if costs is not None and (os.path.exists(costs) or not is_attribute):
            costs = source.node_values(costs, "cost", graph)
        lists = {"require": split(self.require), "forbid": split(self.forbid)}
        return given(
            costs=costs,
            redundancy=self.redundancy,
            budget=None if self.budget is None else _exact("--budget", self.budget),
            weight=source.weight,
            **lists,
        )


def _exact(flag: str, text: str) -> Decimal:
    """With every digit that was typed, which a float might not hold."""
    try:
        if (number := Decimal(text)).is_finite():
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{flag} must be a finite number, not {text!r}")


def read_placement(path: str) -> "Placement":
    from ..core.results.placement import Placement
    from ..instances.source import read_source

    file = read_source(path)
    try:
        return Placement.from_json(file.text)
    except InputError as error:
        raise file.error(str(error)) from None


def sensors_or_placement(lists: list[str]) -> "list[str] | Placement | None":
    """The nodes that a flag lists, or the saved placement that it names."""
    is_file = lists[0].lower().endswith(".json") and os.path.isfile(lists[0])
    return read_placement(lists[0]) if is_file else split(lists)


def read_subject(
    source: NetworkOptions, sensors: list[str] | None, placement: str | None
) -> tuple[Any, Any, str | None]:
    """The network, the sensors or placement to judge on it, and the name of the weights."""
    if (sensors is None) == (placement is None):
        raise InputError("give either --sensors A,B or --placement FILE")
    subject = sensors_or_placement(sensors) if sensors else read_placement(str(placement))
    weight = source.weight or getattr(subject, "weight", None)
    return replace(source, weight=weight).read(), subject, weight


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


def note_remarks(path: str, remarks: list[str]) -> None:
    if remarks:
        note(f"{path}: {'; '.join(remarks)}")


def check_plot(path: str | None) -> None:
    if path is not None:
        from ..core.output import check_output
        from ..plots.canvas import SUFFIXES

        check_output(path, SUFFIXES)


def save_figure(figure: Any, path: str) -> None:
    from ..plots.canvas import save

    if remark := save(figure, path):
        note(f"{path}: {remark}")


def with_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Let a command take a dataclass of options: Typer sees the fields, the command an instance."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        p.name: p.annotation for p in signature.parameters.values() if is_dataclass(p.annotation)
    }
    parameters = [
        flat.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for p in signature.parameters.values()
        for flat in (
            inspect.signature(groups[p.name]).parameters.values() if p.name in groups else [p]
        )
    ]

    @functools.wraps(command)
    def flattened(**values: Any) -> int:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        return command(**values)

    flattened.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flattened.__annotations__ = {p.name: p.annotation for p in parameters}
    return flattened
