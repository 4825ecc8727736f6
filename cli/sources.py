"""The options that say how to read the network, and the other files of a command."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linkwatch.core.errors import InputError

from .terminal import note

if TYPE_CHECKING:
    from linkwatch.core.results.placement import Placement
    from linkwatch.instances.source import Source
    from linkwatch.instances.tables.option_files import TableFile
    from linkwatch.instances.tables.table import TableOptions


from linkwatch.core.names import terms_of

from .options import (
    READING,
    TABLES,
    Format,
    Thresholds,
    Undirected,
    Weight,
    conditions,
    exact,
    given,
    option,
    split,
    thresholds,
)

_FORMAT_WITH = {"within": "impacts", "outputs": "system", "failures": "system"}


@dataclass(frozen=True)
class NetworkOptions:
    """The network that a command is given, and the flags that say how to read it."""

    network: Annotated[
        list[str],
        typer.Argument(
            metavar="NETWORK...",
            help="A file, `-` for stdin, a bundled name (`ieee118`) or a family (`grid:8x8`). "
            "Several are the topologies of one network.",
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

    rows_are: Annotated[
        str | None, option("--rows-are", "WHAT", "`sites` or `failures`.", TABLES)
    ] = None
    unseen: Annotated[
        list[str] | None,
        option("--unseen", "MARK,...", "These mean that a site sees nothing.", TABLES),
    ] = None
    skip: Annotated[
        list[str] | None, option("--skip", "NAME,...", "Rows or columns that are no data.", TABLES)
    ] = None
    use: Annotated[
        list[str] | None,
        option("--use", "NAME,...", "Those that are data, though they look like labels.", TABLES),
    ] = None
    match_case: Annotated[
        bool | None,
        option("--match-case/--ignore-case", None, "Whether X and x are two symbols.", TABLES),
    ] = None
    list_separator: Annotated[
        str | None,
        option("--list-separator", "CHAR", "Between names in one cell; `space`, `none`.", TABLES),
    ] = None
    margin: Annotated[
        str | None,
        option("--margin", "M|FILE", "Real readings differ if they are this far apart.", TABLES),
    ] = None
    baseline: Annotated[
        str | None,
        option("--baseline", "NAME", "The case of no failure, in a table of levels.", TABLES),
    ] = None
    within: Annotated[
        str | None, option("--within", "T", "A site sees only impacts of at most T.", TABLES)
    ] = None
    undetected: Annotated[
        str | None,
        option("--undetected", "VALUE|FILE", "The impact of a failure that is not seen.", TABLES),
    ] = None
    outputs: Annotated[
        str | None, option("--outputs", "FILE", "For a system: the rows of C, by site.", TABLES)
    ] = None
    changes: Annotated[
        str | None,
        option("--changes", "FILE", "For a system: what each failure takes from M.", TABLES),
    ] = None
    names: Annotated[
        str | None, option("--names", "ATTRIBUTE", "Name the nodes by this attribute.", READING)
    ] = None
    only: Annotated[
        list[str] | None,
        option("--only", "NAME=A,B", "Keep the links, or rows, with such a value.", READING),
    ] = None
    keep_closed: Annotated[
        bool, option("--keep-closed", None, "Links that are out of service count too.", READING)
    ] = False
    topologies: Annotated[
        str | None,
        option("--topologies", "COLUMN", "It says which topology each link is in.", READING),
    ] = None
    variable: Annotated[
        str | None, option("--variable", "NAME", "The variable of a .mat or .npz file.", READING)
    ] = None
    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.", READING)] = (
        None
    )

    @property
    def is_table(self) -> bool:
        return self.format in ("signatures", "impacts", "or-library", "system")

    @property
    def _has_impacts(self) -> bool:
        """Of its own, if any. A system's are its orders, as a network's are."""
        return self.is_table and self.format != "system"

    def read(
        self,
        content: "Source | None" = None,
        quietly: bool = False,
        defaults: dict[str, Any] | None = None,
    ) -> Any:
        """The network, its topologies or the table, from its `content` if that has been read
        already.

        `defaults` are keywords for the reader, which the flags override."""
        reader, options = self._reader(), self._arguments()
        takes = inspect.signature(reader).parameters
        options = {k: v for k, v in (defaults or {}).items() if k in takes} | options
        for name in (name for name in options if name not in takes):
            flag = "--changes" if name == "failures" else f"--{name.replace('_', '-')}"
            if self.is_table:
                raise InputError(f"a table of {self.format} takes no {flag}")
            formats = _FORMAT_WITH.get(name, "signatures")
            raise InputError(f"{flag} goes with --format {formats}")
        if len(self.network) == 1:
            subject = reader(content or self.network[0], **options)
        elif self.is_table or self.topologies is not None:
            raise InputError(
                "several files are topologies, each a network; so they can be no tables, and take "
                "no --topologies"
            )
        else:
            subject = {name: reader(path, **options) for name, path in self._named_paths().items()}
        for one in () if quietly else subject.values() if isinstance(subject, dict) else [subject]:
            note(one.note if self.is_table else one.graph["note"])
        return subject

    def _named_paths(self) -> dict[str, str]:
        """A topology is named for its file, without the folder and the suffix where those allow."""
        if len(set(self.network)) < len(self.network):
            raise InputError("a topology is given twice")
        stems = {Path(path).stem if os.path.exists(path) else path: path for path in self.network}
        return stems if len(stems) == len(self.network) else {path: path for path in self.network}

    def read_map(self, path: str | None, is_used: bool) -> Any:
        """The network of `--map`, if there is one."""
        if path is None:
            return None
        if not is_used or not self.is_table:
            raise InputError("--map goes with a table, and with --plot, --report or GeoJSON")
        return NetworkOptions([path], keep_closed=True, encoding=self.encoding).read()

    def _reader(self) -> Callable[..., Any]:
        if not self.is_table:
            from linkwatch.instances.networks.reading import read_network

            return read_network
        if self.format == "system":
            from linkwatch.instances.systems import read_system

            return read_system
        from linkwatch.instances.signatures.reading import read_impacts, read_signatures

        return read_impacts if self.format == "impacts" else read_signatures

    def _arguments(self) -> dict[str, Any]:
        """The options that were given, as the library's readers take them."""
        converted = {
            "network": None,
            "changes": None,
            "failures": self.changes,
            "format": None if self.format in ("signatures", "impacts", "system") else self.format,
            "undirected": self.undirected or None,
            "keep_closed": self.keep_closed or None,
            "thresholds": thresholds(self.thresholds),
            "columns": None if self.columns is None else split([self.columns]),
            "only": conditions("--only", self.only) or None,
            "within": None if self.within is None else exact("--within", self.within),
            "undetected": self._number_or_file("undetected") if self._has_impacts else None,
            "margin": self._number_or_file("margin"),
        }
        lists = {name: split(getattr(self, name)) for name in ("unseen", "skip", "use")}
        return given(**vars(self) | converted | lists)

    def _number_or_file(self, name: str) -> Any:
        if (text := getattr(self, name)) is None:
            return None
        from linkwatch.instances.source import names_a_file

        return self.table_file(text) if names_a_file(text) else exact(f"--{name}", text)

    def network_undetected(self) -> Any:
        """The problem's option `undetected`. A table is read with its own."""
        return None if self._has_impacts else self._number_or_file("undetected")

    def for_other_tables(self) -> "TableOptions":
        """Costs, states and traces each show their own delimiter and their own sheet, or say it
        after their paths. `--sheet` is for them only if the network is in no workbook."""
        from linkwatch.instances.tables.table import TableOptions

        is_workbook = any(
            path.lower().endswith((".xlsx", ".xlsm", ".xls")) for path in self.network
        )
        sheet = None if is_workbook else self.sheet
        return TableOptions(encoding=self.encoding, decimal=self.decimal, sheet=sheet)

    def table_file(self, path: str) -> "TableFile":
        from linkwatch.instances.tables.option_files import TableFile

        return TableFile(path, self.for_other_tables(), note)

    def node_values(self, path: str, kind: str, graph: Any) -> dict[str, Any]:
        from linkwatch.core.names import NodeIndex
        from linkwatch.instances.tables.option_files import read_node_values

        return read_node_values(self.table_file(path), kind, NodeIndex(graph), [])


def read_placement(path: str) -> "Placement":
    from linkwatch.core.results.placement import Placement
    from linkwatch.instances.source import read_source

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
    """The network, the sensors or placement to judge on it, and the name of the weights.

    A placement's table is read as it was for the placement, unless flags say otherwise."""
    from linkwatch.core.results.placement import Placement

    if (sensors is None) == (placement is None):
        raise InputError("give either --sensors A,B or --placement FILE")
    subject = sensors_or_placement(sensors) if sensors else read_placement(str(placement))
    weight = source.weight or getattr(subject, "weight", None)
    source, saved = replace(source, weight=weight), {}
    if isinstance(subject, Placement) and not terms_of(subject.model).has_dynamics:
        saved = subject.reading_options()
        source = replace(source, format=source.format or saved.get("format", "signatures"))
        saved = {k: v for k, v in saved.items() if k not in ("format", "outputs", "changes")}
        if not isinstance(saved.get("undetected"), dict):  # which may name unseen failures
            saved.pop("undetected", None)  # the library fills in what the table lacks
    return source.read(defaults=saved), subject, weight
