"""PSS/E's RAW and RAWX files. The nodes are the buses, by their numbers."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice
from typing import Any

from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_index, is_number, typed
from linkwatch.instances.tables.table import Row

from .grid import Grid

# From the text of a PSS/E RAW file to the tables that its JSON form, RAWX, has.
#
# The sections come in a fixed order, and each ends with a record 0. Only the fields that bear on
# topology get their names.

Tables = defaultdict[str, list[dict[str, Any]]]

# An apostrophe closes a name only if a separator follows, so 'D'ARCY' is one field.
_NAME = r"""'(.{0,80}?)'(?=\s*+(?:[,/]|$)|\s++[-+.\d'"])"""
_FIELD = re.compile(rf"""\s*+(?:{_NAME}|"([^"]*)"|([^\s,/]*+))\s*+(,|/.*)?""")
_VERSION_IN_COMMENT = re.compile(r"/.*?(?:PSS\S{0,6}E|RAWD?)[- ]?(\d\d)(?!\d)", re.IGNORECASE)
_SECTIONS = (
    "bus load fixshunt generator acline sysswd transformer area twotermdc vscdc impcor ntermdc "
    "msline zone iatrans owner facts swshunt gne indmach sub"
).split()
# For each line of a record, the places of its fields.
_LAYOUTS: dict[str, list[dict[str, int]]] = {
    "bus": [{"ibus": 0, "name": 1, "ide": 3}],
    "acline": [{"ibus": 0, "jbus": 1, "ckt": 2, "xpu": 4, "stat": 23, "len": 25}],
    "sysswd": [{"ibus": 0, "jbus": 1, "ckt": 2, "xpu": 3, "stat": 16}],
    "transformer": [
        {"ibus": 0, "jbus": 1, "kbus": 2, "ckt": 3, "cz": 5, "stat": 11},
        {"r1_2": 0, "x1_2": 1, "sbase1_2": 2},
        {},
        {},
    ],
    "twotermdc": [{"name": 0, "mdc": 1}, {"ipr": 0}, {"ipi": 0}],
    "vscdc": [{"name": 0, "mdc": 1}, {"ibus1": 0, "type1": 1}, {"ibus2": 0, "type2": 1}],
    "ntermdc": [{"name": 0, "nconv": 1, "ndcbs": 2, "ndcln": 3, "mdc": 4}],
    "facts": [{"name": 0, "ibus": 1, "jbus": 2, "mode": 3}],
}
_OLD_LINE = [{"ibus": 0, "jbus": 1, "ckt": 2, "xpu": 4, "stat": 13, "len": 15}]  # up to version 33
_CUT_OFF = "it is cut off: it ends before its sections of links do, and has no closing Q"


def read_tables(source: Source) -> Tables:
    numbered = enumerate(source.text.split("\n"), 1)
    lines = [(n, line) for n, line in numbered if not line.lstrip().startswith("@!")]
    lines = lines[next(i for i, (_, line) in enumerate(lines) if line.strip()) :]
    case = Row(1, _fields(lines[0][1]))
    version = _version(source, case.get(2), lines[0][1])
    if version not in ("32", "33", "34", "35"):
        raise source.error("only versions 32 to 35 of PSS/E's RAW format can be read")
    data = ((n, line.strip()) for n, line in lines[3:])  # after two titles
    rows = [Row(n, _fields(line)) for n, line in data if line and not line.startswith("/")]
    if not rows:
        raise source.error("this is the start of a PSS/E RAW file, and it has no buses")
    is_old, records = version < "34", iter(rows)
    if rows and not is_index(rows[0].get(0).lstrip("0")) and not is_old:  # system-wide data first
        next((row for row in records if row.get(0) == "0"), None)
    tables: Tables = defaultdict(list, caseid=[{"sbase": case.get(1)}])
    layouts = _LAYOUTS | ({"acline": _OLD_LINE} if is_old else {})
    for section in (name for name in _SECTIONS if name != "sysswd" or not is_old):
        if not _read_section(source, section, layouts.get(section), records, tables):
            break
    return tables


def _version(source: Source, field: str, first_line: str) -> str:
    """Failing its own field, the first line's comment or the names of the sections may tell."""
    if field:
        return field.partition(".")[0]
    if stated := _VERSION_IN_COMMENT.search(first_line[:200]):
        version = stated[1]
    elif (
        re.search("END OF FIXED (BUS )?SHUNT", text := source.text.upper())
        and "END OF BRANCH" in text
    ):
        version = "34" if "END OF SYSTEM SWITCHING" in text else "33"
    else:
        raise source.error(
            "it gives no version of PSS/E's RAW format, of which 32 to 35 can be read; if it is "
            "one of those, add that number as the third field of the first line"
        )
    source.remarks.append(f"it has no field for its version, and its comments point to {version}")
    return version


def _fields(line: str) -> list[str]:
    """Commas or blanks separate them, text is in either kind of quotes, and / starts a comment."""
    return [(a or b or c).strip() for a, b, c, _ in _FIELD.findall(line)]


def _read_section(
    source: Source, section: str, layout: Any, rows: Iterator[Row], tables: Tables
) -> bool:
    """False if the data end here."""
    if section == "gne":
        _read_last_sections(rows, tables)
        return False
    for row in rows:
        if row.get(0).upper() == "Q":
            return False
        # A further line of an impedance correction table can start with a tap of 0.
        if row.get(0) == "0" and (section != "impcor" or row.width == 1):
            _check_end(source, section, row)
            return True
        if layout is not None:
            tables[section].append(_record(source, section, layout, row, rows, tables))
    if _SECTIONS.index(section) <= _SECTIONS.index("facts"):  # links could still follow
        raise source.error(_CUT_OFF)
    return False


def _check_end(source: Source, section: str, end: Row) -> None:
    """If a section is missing, all later ones are taken for others. Their comments show that."""
    comment = source.text.split("\n", end.line)[end.line - 1].upper()
    for words, named in (("END OF BRANCH", "acline"), ("END OF TRANSFORMER DATA", "transformer")):
        if words in comment and section != named:
            cause = "a section above is missing or repeated, or the version in line 1 is wrong"
            raise source.error(f"{words} comes out of turn: {cause}", end.line)


def _record(
    source: Source, section: str, layout: Any, first: Row, rows: Iterator[Row], tables: Tables
) -> dict[str, Any]:
    def following(count: int) -> list[Row]:
        if len(lines := list(islice(rows, count))) < count:
            raise source.error(_CUT_OFF)
        return lines

    lines = [first, *following(len(layout) - 1)]
    record: dict[str, Any] = {"line": first.line}
    for row, places in zip(lines, layout, strict=True):
        record |= {name: row.get(place) for name, place in places.items()}
    if section == "transformer" and record["kbus"] not in ("", "0"):
        following(1)  # the third winding
    if section == "ntermdc":
        counts = [record[name] for name in ("nconv", "ndcbs", "ndcln")]
        if not all(map(is_index, counts)):
            raise source.error("expected the counts of a multi-terminal DC line", first.line)
        converters = following(sum(map(int, counts)))[: int(counts[0])]
        tables["ntermdcconv"] += [{"name": record["name"], "ib": row.get(0)} for row in converters]
    return record


def _read_last_sections(rows: Iterator[Row], tables: Tables) -> None:
    """GNE devices, induction machines and substations make no links, and are only counted.

    A device's record starts with two names. A substation lists its nodes, then its switches, then
    its terminals, and each list ends with a 0.
    """
    ends = 0
    for row in rows:
        if row.get(0) == "0" and row.width == 1:
            ends += 1
        elif ends == 0 and not any(map(is_number, row.cells[:2])) and is_index(row.get(2)):
            tables["gne"].append({"nterm": row.get(2)})
        elif ends and ends % 3 == 0 and row.width > 1:
            tables["subswd"].append({})


# From those tables to buses and links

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
