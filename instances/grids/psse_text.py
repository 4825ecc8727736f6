"""From the text of a PSS/E RAW file to the tables that its JSON form, RAWX, has.

The sections come in a fixed order, and each ends with a record 0. Only the fields that bear on
topology get their names.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_index, is_number
from linkwatch.instances.tables.table import Row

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
