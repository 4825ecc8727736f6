"""Numbers as people write them, with a decimal point or a decimal comma but never a guess."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

from linkwatch.core.errors import InputError
from linkwatch.instances.source import Source

from .table import Lines, Table

_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234
_BOTH_MARKS = re.compile(r"[-+\u2212]?\d{1,3}(?:[.,]\d{3})+([.,])\d+")  # 1,234.5 or 1.234,5
_SPACED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([\s'\u2019]\d{3})+([.,]\d+)?")  # 1 234 or 1'234
_CURRENCY = r"[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20c0]|[A-Z]{3}(?![A-Za-z])|kr\.?|z\u0142|K\u010d"
_AMOUNT = re.compile(
    rf"(?P<sign>-?)(?:(?P<before>[A-Z]{{3}}(?= )|(?![A-Z]{{3}})(?:{_CURRENCY})) ?)?"
    rf"(?P<digits>[-+\u2212]?[\d.,][\d.,eE+\s'\u2019-]*?) ?(?P<after>{_CURRENCY}|%)?"
)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_index(text: str) -> bool:
    """A count or a node's number: plain digits, and not absurdly many."""
    return text.isascii() and text.isdigit() and len(text) < 19


def ungrouped(text: str) -> str:
    """A number without the spaces or apostrophes between its thousands, or any other text."""
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def is_numeral(text: str) -> bool:
    """A number, in which commas or points may also group the thousands."""
    return is_number(text) or _BOTH_MARKS.fullmatch(text) is not None


def is_amount(text: str) -> bool:
    """A number as it is shown in a spreadsheet, such as $1,200.00 or 5 %."""
    return is_number(text) or is_numeral(_amount_parts(text)[0])


def _amount_parts(text: str) -> tuple[str, str]:
    """Its number, and its currency or percent sign."""
    if is_number(text) or not (found := _AMOUNT.fullmatch(text)):
        return text, ""
    return found["sign"] + ungrouped(found["digits"]), found["before"] or found["after"] or ""


def read_amounts(table: Table, cells: Lines, allows_percent: bool = False) -> list[Decimal]:
    """With every digit. They may have one currency."""
    source, parts = table.source, [(line, *_amount_parts(text)) for line, text in cells]
    unit = _one_unit(source, [(line, unit) for line, _, unit in parts if unit])
    for (line, _, own), (_, text) in zip(parts, cells, strict=True):
        if own == "%" and not allows_percent:
            raise source.error(f"{text!r} is a percentage; give the amount itself", line)
        if unit == "%" != own and text.strip("0.,"):
            raise source.error(f"{text!r} has no percent sign, where others have one", line)
    bare = [(line, number) for line, number, _ in parts]
    numerals, amounts = read_numerals(source, bare, table.delimiter, table.options.decimal), []
    for (line, text), numeral in zip(cells, numerals, strict=True):
        try:
            amounts.append(Decimal(numeral) / 100 if unit == "%" else Decimal(numeral))
        except InvalidOperation:
            raise source.error(f"{text!r} is too small a number", line) from None
    return amounts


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
    for _, text in cells:
        if len(text) > 6 and (both := _BOTH_MARKS.fullmatch(text)):
            if "," in text and "." in text:
                return both[1]
            if text[-4] == both[1]:  # only groups, as in 2,500,000
                return "." if both[1] == "," else ","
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
        how = source.option("decimal")
        cause = f"is the {other!r} in {text!r} a decimal mark? Name the mark with {how}"
        raise source.error(cause, line)
    return other


_WITH_UNIT = re.compile(
    r"([-+\u2212]?[\d.,]++(?:[eE][-+]?\d+)?+)\s*+((?:[^\W\d_]|[%\u00b0])\S{0,11})"
)


def is_reading(text: str) -> bool:
    return is_number(_split(text)[0])


def without_unit(source: Source, cells: Sequence[tuple[int, str]]) -> tuple[Lines, str]:
    """The bare numbers, and their one unit, or "". Several are refused, since 5 mV is not 5 V."""
    if all(text[-1:].isdigit() and is_number(text) for _, text in cells):
        return list(cells), ""
    parts = [(line, *_split(text)) for line, text in cells]
    unit = _one_unit(source, [(line, unit) for line, number, unit in parts if is_number(number)])
    return [(line, number) for line, number, _ in parts], unit


def _one_unit(source: Source, units: Lines) -> str:
    lines = {unit: line for line, unit in reversed(units)}
    if len(lines) > 1:
        first, second = sorted(lines, key=lines.__getitem__)[:2]
        both = f"{first or 'none'} and {second or 'none'}"
        raise source.error(f"the values have different units, {both}; use one", lines[second])
    return next(iter(lines), "")


def _split(text: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and is_number(match[1]) else (text, "")
