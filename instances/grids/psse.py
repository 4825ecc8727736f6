"""PSS/E's RAW and RAWX files. The nodes are the buses, by their numbers."""

import json
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from linkwatch.instances.draft import Draft
from linkwatch.instances.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed

from .grid import Grid
from .psse_text import Tables, read_tables

_RAW = re.compile(  # the case's line, and soon after it a bus with its name in quotes
    r"(@!.*\n\s*+)*+[01][ \t,]++\d+\.?\d*+\b.*\n(.*\n){0,60}? *\d[-\d. \t,]*+['\"].*['\"][ \t,]++\d"
)
_CASE = re.compile(r"(@!.*\n\s*+)*+[01][ \t,]++\d++\.?\d*+\b(?P<rest>.*)")
# The rest of that line: a version, two units and the frequency, or else a comment that says so.
_TELLING = re.compile(r"^[ ,]++[23]\d(\.0*+)?([ ,]++[01]){2}[ ,]++[56]0\.|/ *+PSS")
_RAWX = re.compile(r'\{\s*("general"\s*:\s*\{[^}]*\}\s*,\s*)?"network"\s*:\s*\{\s*"caseid"')
_AS_LOSS = 3  # a transformer's CZ, if it gives its loss in watts and its impedance's magnitude
_ISOLATED = 4  # a bus's type
_OPEN_WINDING = {2: 1, 3: 2, 4: 0}  # by a three-winding transformer's status


def recognises(file: NetworkFile) -> bool:
    source = file.source
    if not (case := _CASE.match(source.head)):
        return bool(_RAWX.match(source.head))
    if _TELLING.search(case["rest"]) or re.search(r"^ *0 */ *end of", source.text, re.I | re.M):
        return True
    if not _RAW.match(source.head):
        return False
    has_version = re.match(r"(@!.*\n\s*+)*+[01][ \t,]++[\d.]++[ \t,]++3\d\b", source.head)
    return bool(has_version or re.search(r"^ *0 *(/|$)", source.text, re.MULTILINE))


def read(file: NetworkFile) -> Draft:
    source = file.source
    tables = _json_tables(source) if source.head.startswith("{") else read_tables(source)
    records = {name: [_Record(source, row) for row in rows] for name, rows in tables.items()}
    return _Case(Grid(source), defaultdict(list, records)).grid().draft(file.keep_closed)


def _json_tables(source: Source) -> Tables:
    tables: Tables = defaultdict(list)
    try:
        for name, table in json.loads(source.text)["network"].items():
            rows = table.get("data", [])
            for row in rows if not rows or isinstance(rows[0], list) else [rows]:
                tables[name].append(dict(zip(table["fields"], row, strict=False)))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise source.error(f"cannot read this as PSS/E's RAWX: {error}") from None
    return tables


@dataclass(frozen=True)
class _Record:
    source: Source
    fields: dict[str, Any]

    @property
    def line(self) -> int | None:
        return self.fields.get("line")

    def text(self, name: str) -> str:
        value = self.fields.get(name)
        return "" if value is None else str(value).strip()

    def number(self, name: str, default: float | None = None) -> Any:
        """A field that is left out takes its default."""
        if not (text := self.text(name)) and default is not None:
            return default
        if isinstance(number := typed(text.removeprefix("+")), str):
            raise self.source.error(f"the field {name} must be a number, not {text!r}", self.line)
        return number

    def buses(self, *names: str) -> list[int]:
        """A minus sign only marks the metered end."""
        return [abs(self.number(name)) for name in names]


@dataclass
class _Case:
    _grid: Grid
    _tables: dict[str, list[_Record]]

    def grid(self) -> Grid:
        grid, tables = self._grid, self._tables
        for bus in tables["bus"]:
            grid.add_node(number := bus.number("ibus"), bus.line, name=bus.text("name"), id=number)
        for element, table in (("line", "acline"), ("switch", "sysswd")):
            for record in tables[table]:
                ends, is_live = record.buses("ibus", "jbus"), record.number("stat", 1) == 1
                sizes = {"reactance": record.number("xpu", 0), "length": record.number("len", 0)}
                self._add(record, ends, element, _circuit(element, ends, record), is_live, **sizes)
        for record in tables["transformer"]:
            self._add_transformer(record)
        self._add_direct_current()
        for record in tables["facts"]:
            if record.number("jbus", 0):  # or else it is a shunt
                ends, is_live = record.buses("ibus", "jbus"), record.number("mode", 1) != 0
                self._add(record, ends, "facts", record.text("name"), is_live)
        devices = sum(record.number("nterm", 1) > 1 for record in tables["gne"])
        grid.omit("GNE device", "as its model is not in the file", devices)
        grid.omit("substation switch record", "as each lies within one bus", len(tables["subswd"]))
        return grid

    def _add_transformer(self, record: _Record) -> None:
        status = record.number("stat", 1)
        if record.number("kbus", 0):
            ends = record.buses("ibus", "jbus", "kbus")
            name = _circuit("transformer", ends, record)
            for a, b in combinations(range(3), 2):
                is_live = status != 0 and _OPEN_WINDING.get(status) not in (a, b)
                self._add(record, [ends[a], ends[b]], "transformer", name, is_live)
            return
        ends, reactance = record.buses("ibus", "jbus"), record.number("x1_2", 0)
        if record.number("cz", 1) != 1:  # it is given on the winding's own base
            base = self._tables["caseid"][0].number("sbase", 100)
            own_base = record.number("sbase1_2", base) or base
            if record.number("cz") == _AS_LOSS:
                resistance = record.number("r1_2", 0) / 1e6 / own_base
                if resistance > abs(reactance):
                    cause = "the transformer's load loss is more than its impedance allows"
                    raise record.source.error(cause, record.line)
                reactance = math.copysign(math.sqrt(reactance**2 - resistance**2), reactance)
            reactance *= base / own_base
        name = _circuit("transformer", ends, record)
        self._add(record, ends, "transformer", name, status != 0, reactance=reactance)

    def _add_direct_current(self) -> None:
        """A line of several terminals joins each two of them. A blocked line (mdc 0) is idle."""
        terminals = defaultdict[str, list[int]](list)
        for converter in self._tables["ntermdcconv"]:
            terminals[converter.text("name")] += converter.buses("ib")
        lines = [(r, r.buses("ipr", "ipi"), 0) for r in self._tables["twotermdc"]]
        lines += [(r, r.buses("ibus1", "ibus2"), 1) for r in self._tables["vscdc"]]
        lines += [(r, terminals[r.text("name")], 0) for r in self._tables["ntermdc"]]
        for record, ends, default in lines:
            is_live = record.number("mdc", default) != 0
            is_live &= all(record.number(converter, 1) for converter in ("type1", "type2"))
            self._add(record, list(dict.fromkeys(ends)), "line", record.text("name"), is_live)

    def _add(
        self, record: _Record, ends: list[int], element: str, name: str, is_live: bool, **sizes: Any
    ) -> None:
        is_live = is_live and self._isolated.isdisjoint(ends)
        sizes = {key: size for key, size in sizes.items() if size}  # 0 stands for not known
        self._grid.add_branch(ends, element, name, is_live, record.line, **sizes)

    @cached_property
    def _isolated(self) -> set[int]:
        return {b.number("ibus") for b in self._tables["bus"] if b.number("ide", 1) == _ISOLATED}


def _circuit(element: str, ends: list[int], record: _Record) -> str:
    """Such as L-1-2-1, for the first circuit of the line from bus 1 to bus 2."""
    return "-".join([element[0].upper(), *map(str, ends), record.text("ckt") or "1"])
