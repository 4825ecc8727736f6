"""Cells that hold a list of names, such as Chama's coverage."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from linkwatch.core.failures.legend import printed
from linkwatch.core.wording import option
from linkwatch.instances.tables.lines import TUPLE
from linkwatch.instances.tables.numerals import is_number

from .hints import Hints
from .sheet import Sheet

_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|set\(()\)", re.DOTALL)  # Python's and R's
_MEMBER = re.compile(rf"""(?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|({TUPLE}|[^\s,()]+))""")
_SEPARATORS = {"space": " ", "comma": ",", "semicolon": ";", "none": ""}


def holds_lists(sheet: Sheet, column: int, hints: Hints) -> bool:
    """Whether it is sure to. A list in a frame prints in brackets, or as a tuple."""
    cells = [text for text in sheet.distinct(column) if text]
    is_coverage = sheet.keys[column] == "coverage"
    is_stated = hints.list_separator not in (None, "none")
    return is_stated or is_coverage or (bool(cells) and all(map(_BRACKETS.fullmatch, cells)))


def may_hold_lists(sheet: Sheet, hints: Hints) -> bool:
    """Whether the second of two columns does, going by its separators too."""
    if holds_lists(sheet, 1, hints) or hints.list_separator is not None:
        return holds_lists(sheet, 1, hints)
    if hints.needs_values or all(is_number(text) or not text for text in sheet.distinct(1)):
        return False
    return bool(_separator(sheet, 1, 0, are_lists=False))


def names_in(sheet: Sheet, column: int, other: int, hints: Hints) -> Iterator[list[Any] | None]:
    """The names in each cell. None for a blank where one name is expected."""
    names, are_lists = sheet.names(column), holds_lists(sheet, column, Hints())
    if hints.list_separator is not None:
        separator = _SEPARATORS.get(hints.list_separator, hints.list_separator)
    elif separator := _separator(sheet, column, other, are_lists):
        sheet.source.remarks.append(f"{sheet.header[column]!r} is split at each {separator!r}")
    are_lists |= bool(separator) and any(separator in text for text in sheet.distinct(column))
    for row, name in enumerate(names):
        if not are_lists:
            yield None if name == "" else [name]
        elif isinstance(name, list | tuple | set | frozenset | np.ndarray):
            members = sorted(name, key=printed) if isinstance(name, set | frozenset) else name
            yield [m.item() if isinstance(m, np.generic) else m for m in members]
        elif inside := _BRACKETS.fullmatch(text := printed(name)):
            members = ["".join(parts) for parts in _MEMBER.findall("".join(inside.groups("")))]
            if "..." in members:
                raise sheet.source.error("a list was cut short with ...", sheet.line(row))
            yield members
        else:
            yield [part.strip() for part in text.split(separator or "\n") if part.strip()]


def _separator(sheet: Sheet, column: int, other: int, are_lists: bool) -> str:
    """Where no name of the other column repeats, a cell with a separator in it may be a list."""
    cells = [text for text in sheet.distinct(column) if not re.fullmatch(TUPLE, text)]
    cells = [text for text in cells if not _BRACKETS.fullmatch(text)]
    if not are_lists and len(sheet.distinct(other)) < len(sheet.codes):
        return ""
    for mark in ";|, ":
        lists = [[part.strip() for part in text.split(mark)] for text in cells]
        if (longest := max(lists, key=len, default=[]))[1:]:
            if are_lists or mark in ";|":
                return mark
            firsts = {parts[0] for parts in lists}
            if mark == "," or any(not firsts.isdisjoint(parts[1:]) for parts in lists):
                as_list = option("list_separator", "comma" if mark == "," else "space")
                raise sheet.source.error(
                    f"is {mark.join(longest)[:60]!r} a list, or one name? Say {as_list}, or "
                    f"{option('list_separator', 'none')}"
                )
    return ""
