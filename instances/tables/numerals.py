"""Numbers as people write them, with a decimal point or a decimal comma but never a guess."""

import math
import re
from collections.abc import Sequence

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.instances.source import Source

_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_index(text: str) -> bool:
    """A count or a node's number: plain digits, and not absurdly many."""
    return text.isascii() and text.isdigit() and len(text) < 19


def typed(text: str) -> int | float | str:
    """A number where a format that has no types spells one."""
    if is_index(text.removeprefix("-")):
        return int(text)
    return float(text) if is_number(text) and text.isascii() and "," not in text else text


def read_numbers(
    source: Source, cells: Sequence[tuple[int, str]], delimiter: str, decimal: str | None
) -> list[float]:
    return list(map(float, read_numerals(source, cells, delimiter, decimal)))


def read_numerals(
    source: Source, cells: Sequence[tuple[int, str]], delimiter: str, decimal: str | None
) -> list[str]:
    """Python's spelling of (line, text) cells, which must all use one decimal mark."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    if decimal is None:
        decimal = _decimal_mark(source, cells, delimiter)
    group = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+\u2212]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d*)?")
    numbers = []
    for line, text in cells:
        digits = text.replace(group, "") if group in text and grouped.fullmatch(text) else text
        if group in digits or not is_number(digits):
            raise source.error(f"{text!r} is not a number" if text else "a number is missing", line)
        numbers.append(digits.replace(",", ".").replace("\u2212", "-"))
        if not math.isfinite(float(numbers[-1])):
            raise source.error(f"{text!r} is too large a number", line)
    return numbers


def _decimal_mark(source: Source, cells: Sequence[tuple[int, str]], delimiter: str) -> str:
    usual = "," if delimiter == ";" else "."
    marked = {
        mark: [(line, text) for line, text in cells if mark in text and is_number(text)]
        for mark in ".,"
    }
    other = "." if usual == "," else ","
    if not marked[other]:
        return usual
    line, text = marked[other][0]
    if marked[usual] or all(_GROUPED.fullmatch(text) for _, text in marked[other]):
        cause = (
            f"is the {other!r} in {text!r} a decimal mark? Name the mark with {option('decimal')}"
        )
        raise source.error(cause, line)
    return other
