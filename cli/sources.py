"""The options that say how to read the network, and the other files of a command."""

import inspect
import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import InputError
from .terminal import note

if TYPE_CHECKING:
    from ..core.results.placement import Placement
    from ..instances.source import Source
    from ..instances.tables.rows import TableOptions


from .options import (
    READING,
    Format,
    Thresholds,
    Undirected,
    Weight,
    conditions,
    given,
    note_remarks,
    option,
    split,
    thresholds,
)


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
    format: Format = None
    thresholds: Thresholds = None
    columns: Annotated[
        str | None,
        option("--columns", "TAIL,HEAD", "The end columns, by name or number.", READING),
    ] = None
    header: Annotated[
        bool | None,
        option("--header/--no-header", None, "Whether the first row is a header.", READING),
    ] = None
    delimiter: Annotated[
        str | None,
        option("--delimiter", "CHAR", "Between columns: a character, `tab` or `space`.", READING),
    ] = None
    decimal: Annotated[
        str | None, option("--decimal", "CHAR", "The decimal mark: `.` or `,`.", READING)
    ] = None
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The text encoding, such as `cp1250`.", READING)
    ] = None

    names: Annotated[
        str | None, option("--names", "ATTRIBUTE", "Name the nodes by this attribute.", READING)
    ] = None
    only: Annotated[
        list[str] | None,
        option("--only", "NAME=A,B", "Keep the links whose attribute has such a value.", READING),
    ] = None
    keep_closed: Annotated[
        bool, option("--keep-closed", None, "Links that are out of service count too.", READING)
    ] = False
    variable: Annotated[
        str | None, option("--variable", "NAME", "The variable of a .mat or .npz file.", READING)
    ] = None
    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.", READING)] = (
        None
    )

    def read(self, content: "Source | None" = None, quietly: bool = False) -> Any:
        """The network or the signature table, from its `content` if that has been read already."""
        options: dict[str, Any] = given(**vars(self))
        options["columns"] = None if self.columns is None else split([self.columns])
        name = options.pop("network")
        if options.get("format") == "signatures":
            subject, text = _read_table(content or name, options)
        else:
            subject, text = _read_network(content or name, options)
        if not quietly:
            note(text)
        return subject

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

    def failures(self, which: str | None, simultaneous: int | None) -> dict[str, Any]:
        """The library's arguments for these two options, where they were given."""
        from ..core.failures.stating import KEYWORDS
        from ..instances.tables.failures import read_failures

        if which is None or which in KEYWORDS or not os.path.exists(which):
            return given(failures=which, simultaneous=simultaneous)
        named, remarks = read_failures(which, self.for_other_tables())
        note_remarks(which, remarks)
        return given(failures=named, simultaneous=simultaneous)

    def importance(self, name: str | None) -> Any:
        from ..instances.tables.failures import read_importance

        if name is None or not os.path.exists(name):
            return name
        values, remarks = read_importance(name, self.for_other_tables())
        note_remarks(name, remarks)
        return values


def _read_network(source: Any, options: dict[str, Any]) -> tuple[Any, str]:
    from ..instances.reading import read_network

    if "thresholds" in options:
        raise InputError("--thresholds goes with --format signatures")
    options["only"] = conditions("--only", options.get("only"))
    graph = read_network(source, **options)
    return graph, graph.graph["note"]


def _read_table(source: Any, options: dict[str, Any]) -> tuple[Any, str]:
    from ..instances.signatures.reading import read_signatures

    takes = inspect.signature(read_signatures).parameters
    for name in (
        name for name, value in options.items() if value and name not in (*takes, "format")
    ):
        raise InputError(f"a signature table takes no --{name}")
    options = {name: value for name, value in options.items() if name in takes}
    options["thresholds"] = thresholds(options.get("thresholds"))
    table = read_signatures(source, **options)
    return table, table.note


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
