"""A log's times: reading them as people write them, and reporting in the same terms."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.instances.tables.numerals import is_number, read_numerals, without_unit
from linkwatch.instances.tables.table import Table

# How a log tells the time, so that a failure can be reported in the log's own terms.

_SPELLINGS = {
    "ns": ("1e-9", "ns nsec nsecs nanos nanosec nanosecond nanoseconds"),
    "us": ("1e-6", "us \u00b5s \u03bcs usec micros microsecond microseconds"),
    "ms": ("1e-3", "ms msec millis millisecond milliseconds"),
    "s": ("1", "s sec secs second seconds"),
    "min": ("60", "min mins minute minutes"),
    "h": ("3600", "h hr hour hours"),
    "d": ("86400", "day days"),
}
UNITS = {word: unit for unit, (_, words) in _SPELLINGS.items() for word in [unit, *words.split()]}
SPREADSHEET_DAYS = (29_000, 73_000)  # since 1900: the years 1979 to 2099
_EPOCH_SECONDS = (3 * 10**8, 5 * 10**9)  # the years 1979 to 2128


def unit_seconds(unit: str | float) -> Decimal:
    """The length of a unit such as "ms" or "10ms". A bare number is in seconds."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d\d?)?)? *([^\d\s]*)", str(unit).strip().lower())
    if match and (match[2] in UNITS or (match[1] and not match[2])):
        length = Decimal(match[1] or 1) * Decimal(_SPELLINGS[UNITS[match[2] or "s"]][0])
        if length:
            return length
    units = ", ".join(_SPELLINGS)
    raise InputError(f"the time unit must be one of {units}, or a step such as 10ms, not {unit!r}")


@dataclass(frozen=True)
class Clock:
    """A trace's times are seconds after the moment at which the log reads `first`.

    That is a date, a duration, or a number that counts in `unit`.
    """

    first: datetime | timedelta | Decimal = Decimal(0)
    unit: str | None = None
    doubt: str | None = None  # what plain numbers seem to count, if that is not seconds

    @classmethod
    def of_numbers(cls, least: Decimal, unit: str | None) -> "Clock":
        """Numbers as large as the time since 1970 give their unit away, and count from the
        least."""
        if unit and unit_seconds(unit) == unit_seconds("d") and SPREADSHEET_DAYS[0] < least:
            return cls(datetime(1899, 12, 30) + timedelta(days=min(float(least), 1e6)), unit)
        for guess in [unit] if unit else ["s", "ms", "us", "ns"]:
            if _EPOCH_SECONDS[0] < least * unit_seconds(guess) < _EPOCH_SECONDS[1]:
                return cls(least, guess)
        is_vast = unit and least * unit_seconds(unit) > _EPOCH_SECONDS[1]  # from some other epoch
        return cls(timedelta(0) if is_vast else Decimal(0), unit)

    @property
    def tick(self) -> Decimal:
        return unit_seconds(self.unit or "s")

    @property
    def is_in_seconds(self) -> bool:
        """Whether a trace's times are the log's own."""
        return self.first == Decimal(0) and self.tick == 1

    @property
    def offset(self) -> float:
        """What to add to a trace's time to have the log's own number, in seconds."""
        return float(self.first * self.tick) if isinstance(self.first, Decimal) else 0.0

    def text(self, seconds: float) -> str:
        if isinstance(self.first, datetime):
            moment = self.first + timedelta(seconds=seconds)
            return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        if isinstance(self.first, timedelta):
            return str(self.first + timedelta(seconds=round(seconds, 4)))
        digits = max(5, len(f"{abs(seconds):.0f}") + 3)  # a long log is still timed to milliseconds
        number = self.first + Decimal(f"{seconds / float(self.tick):.{digits}g}")
        text = f"{number:f}" + (f" {self.unit}" if self.unit in UNITS else "")
        if self.first:
            text += f", {Clock(datetime.fromtimestamp(self.offset, UTC)).text(seconds)}"
        return text


# A log's column of times, as people write it.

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
_TIME_OF_DAY = re.compile(r"(?<!\d)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(?:\s*([ap])\.?m\.?)?", re.I)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTHS)})[a-z]{{0,6}}(?![a-z])", re.IGNORECASE)
_DAY = 86400
_WINDOWS_TICKS = (1.2e17, 1.6e17), (6.2e17, 6.6e17)  # those years, counted from 1601 or from 1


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
    if re.search(r"\d:\d\d", cells[0][1]) and re.search("[A-SU-Ya-y]", cells[0][1]):
        cells = [(line, _in_figures(text)) for line, text in cells]
    first = cells[0][1]
    is_clock_time = _CLOCK_TIME.fullmatch(first) and not re.match(r"\d{4}-", first)
    if is_clock_time or _ISO_DURATION.fullmatch(first):
        return _durations(table, cells)
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", first) and not is_number(first):
        return _moments(table, cells)
    numbers_only, written = without_unit(table.source, cells)
    if written and written.casefold() not in UNITS:
        raise table.source.error(f"{cells[0][1]!r} is not a time", cells[0][0])
    unit = unit or UNITS.get(written.casefold())
    numerals = read_numerals(table.source, numbers_only, table.delimiter, table.options.decimal)
    numbers = [Decimal(numeral) if float(numeral) else Decimal(0) for numeral in numerals]
    clock = Clock.of_numbers(min(numbers), unit)
    start, tick = 0 if clock.first == 0 else min(numbers), clock.tick
    if unit is None:
        clock = replace(clock, doubt=_other_unit(numbers, are_stamps=clock.unit is not None))
    return [float((number - start) * tick) for number in numbers], clock


def _other_unit(numbers: list[Decimal], are_stamps: bool) -> str | None:
    """Advice, if the times look like something other than seconds."""
    least, span = min(numbers), max(numbers) - min(numbers)
    is_date = SPREADSHEET_DAYS[0] < least < SPREADSHEET_DAYS[1]
    if is_date and 0 < span < Decimal(len(set(numbers))) / 1000:
        return (
            f"the times look like a spreadsheet's days; if they are, say {option('time_unit', 'd')}"
        )
    if any(first < least < last for first, last in _WINDOWS_TICKS):
        return (
            f"the times look like ticks of 100 ns; if they are, say {option('time_unit', '100ns')}"
        )
    if not are_stamps and all(number == number.to_integral_value() for number in numbers):
        return (
            "the times are whole numbers; if they count ticks, give their length as "
            f"{option('time_unit')}"
        )
    return None


def _in_figures(text: str) -> str:
    """With a clock of 24 hours for AM and PM, and in ISO form if the month has its English name."""
    if not (time := _TIME_OF_DAY.search(text)) or not (time[3] or _MONTH.search(text)):
        return text
    hour, half = int(time[1]), (time[3] or "").casefold()
    if half and hour > 12:
        return text
    clock = f"{hour % 12 + 12 * (half == 'p') if half else hour:02}{time[2]}"
    clock += ":00" * (clock.count(":") == 1)
    before, after = text[: time.start()], text[time.end() :]
    if not (month := _MONTH.search(before)):
        return f"{before}{clock}{after}"
    zone = re.search(r"(?:UTC|GMT)? ?([-+]\d\d:?\d\d)|UTC|GMT|Z", after)
    figures = re.findall(r"\d+", before + (after.replace(zone[0], "") if zone else after))
    number = _MONTHS.index(month[1].casefold()) + 1
    if len(figures) == 1:  # with no year, the date only shows that a day has passed
        return f"{figures[0]}/{number}/0 {clock}"
    if len(figures) != 2:
        return text
    year, day = figures if len(figures[0]) == 4 else figures[::-1]
    offset = (zone[1] or "Z") if zone else ""
    return f"{'20' * (len(year) == 2)}{year}-{number:02}-{day:0>2}T{clock}{offset}"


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
