"""Readings with their unit written after them, as Grafana exports them."""

import re
from collections.abc import Sequence

from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number

_WITH_UNIT = re.compile(
    r"([-+\u2212]?[\d.,]++(?:[eE][-+]?\d+)?+)\s*+((?:[^\W\d_]|[%\u00b0])\S{0,11})"
)

Cells = Sequence[tuple[int, str]]  # each with its line


def is_reading(text: str) -> bool:
    return is_number(_split(text)[0])


def without_unit(source: Source, cells: Cells) -> tuple[Cells, str]:
    """The bare numbers, and their one unit, or "". Several are refused, since 5 mV is not 5 V."""
    if all(text[-1:].isdigit() and is_number(text) for _, text in cells):
        return cells, ""
    parts = [(line, *_split(text)) for line, text in cells]
    units = {unit: line for line, number, unit in reversed(parts) if is_number(number)}
    if len(units) > 1:
        first, second = sorted(units, key=units.__getitem__)[:2]
        both = f"{first or 'none'} and {second or 'none'}"
        raise source.error(f"the values have different units, {both}; use one", units[second])
    return [(line, number) for line, number, _ in parts], next(iter(units), "")


def _split(text: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and is_number(match[1]) else (text, "")
