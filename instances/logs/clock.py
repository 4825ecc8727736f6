"""How a log tells the time, so that a failure can be reported in the log's own terms."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from linkwatch.core.errors import InputError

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
