"""A log's column of times, as people write it."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from ..tables.numerals import is_number, read_numerals
from ..tables.rows import Table
from .clock import UNITS, Clock

_WORDS = (
    "time timestamp timestamps times t tout tspan stamp datetime date ts elapsed epoch unix utc "
    "clock sim simulation simtime rosbagtimestamp unixtime epochtime elapsedtime zeit temps "
    "timedelta header field local relative"
).split()
_CLOCK_TIME = re.compile(
    r"(?:(\d{1,6}) days?,? |(\d{1,4}[-./]\d\d?[-./]\d{1,4}),? )?"
    r"(?:(\d{1,6}):)?(\d\d?):(\d\d(?:[.,]\d{1,12})?)",
    re.ASCII,
)
_ISO_DURATION = re.compile(
    r"P(?:(\d{1,6})D)?()T(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,9}(?:\.\d{1,12})?)S)?", re.ASCII
)
_DAY = 86400


def time_header(name: str) -> tuple[bool, str | None]:
    """Whether a column's name speaks of time, and the unit that it gives, if any."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:60]).casefold()
    spaced = re.sub(r"^(time|timestamp)(?=(ms|us|ns|sec)\b)", r"\1 ", spaced)
    words = [word for word in re.split(r"[\W_]+", spaced) if word not in ("", "in")]
    unit = UNITS.get(words[-1]) if words else None
    rest = words[:-1] if unit else words
    is_time = all(word in _WORDS for word in rest) and not set(rest) <= {"header", "field", "local"}
    return is_time or (unit is not None and not rest and len(words[0]) > 1), unit


def read_times(
    table: Table, cells: Sequence[tuple[int, str]], unit: str | None
) -> tuple[list[float], Clock]:
    """Seconds, and the clock that they count on. `unit` is that of plain numbers."""
    if not cells:
        return [], Clock()
    first = cells[0][1]
    is_clock_time = _CLOCK_TIME.fullmatch(first) and not re.match(r"\d{4}-", first)
    if is_clock_time or _ISO_DURATION.fullmatch(first):
        return _durations(table, cells)
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", first) and not is_number(first):
        return _moments(table, cells)
    numerals = read_numerals(table.source, cells, table.delimiter, table.options.decimal)
    numbers = [Decimal(numeral) if float(numeral) else Decimal(0) for numeral in numerals]
    clock = Clock.of_numbers(min(numbers), unit)
    start, tick = min(numbers) if clock.first else 0, clock.tick
    return [float((number - start) * tick) for number in numbers], clock


def _moments(table: Table, cells: Sequence[tuple[int, str]]) -> tuple[list[float], Clock]:
    moments = []
    for line, text in cells:
        try:
            moments.append(datetime.fromisoformat(re.sub(r" ?(UTC|GMT|z)$", "Z", text)))
        except ValueError:
            cause = f"{text!r} is not an ISO 8601 time" if text else "a time is missing"
            raise table.source.error(cause, line) from None
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise table.source.error("some times have a zone and others have none", line)
    first = min(moments)
    finer = (re.search(r":\d\d[.,]\d{6}(\d+)", text) for _, text in cells)  # than Python keeps
    seconds = [
        (moment - first).total_seconds() + (float(f"0.000000{digits[1]}") if digits else 0)
        for moment, digits in zip(moments, finer, strict=True)
    ]
    return seconds, Clock(first)


def _durations(table: Table, cells: Sequence[tuple[int, str]]) -> tuple[list[float], Clock]:
    """pandas' timedeltas, and times of day, which may pass midnight. A date that is not in ISO
    form could be read in two ways, so it only shows that a day has passed."""
    totals: list[Decimal] = []
    dates: dict[str, int] = {}
    midnights = 0
    for line, text in cells:
        if not (match := _CLOCK_TIME.fullmatch(text) or _ISO_DURATION.fullmatch(text)):
            raise table.source.error(f"{text!r} is not a time like the first one", line)
        days, date, hours, minutes, seconds = (part or "0" for part in match.groups())
        total = Decimal(seconds.replace(",", ".")) + 60 * (int(minutes) + 60 * int(hours))
        total += _DAY * (int(days) + midnights)
        if totals and not match[1] and totals[-1] - total > _DAY // 2:
            midnights, total = midnights + 1, total + _DAY
        is_same_day = dates.setdefault(date, midnights) == midnights and len(dates) <= midnights + 1
        if match[2] and not is_same_day:
            raise table.source.error("the order of these dates is unclear; write ISO 8601", line)
        totals.append(total)
    first = min(totals)
    return [float(total - first) for total in totals], Clock(timedelta(seconds=float(first)))
