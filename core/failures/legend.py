"""What a value in a signature table means: nothing seen, a symbol, or a level."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

Symbol = int | str
Value = Decimal | str  # a cell, once its text has been read as a number if it is one

MISSING = frozenset(["", "none", "null", "na", "n/a", "nan", "<na>", "nat"])
NO, YES = MISSING | {"false", "no"}, frozenset(["true", "yes"])
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_LONGEST = 300  # digits of a whole symbol: a longer code is kept as text


def printed(value: object) -> str:
    """A program's value means what it prints as, so a float32 0.7 is 0.7."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    if isinstance(value, Fraction) and value.denominator > 1:
        value = float(value)
    return str(value).strip()


def value_of(value: object) -> Value:
    text = printed(value)
    return Decimal(text) if _NUMBER.fullmatch(text) else text


@dataclass(frozen=True)
class Legend:
    """Says which symbol each value of a table stands for.

    It is kept with the table, so that readings given later are taken in the same way.
    """

    thresholds: tuple[Decimal, ...] = ()
    unseen: frozenset[Value] = frozenset()  # besides 0 and the words for "no"
    ignores_case: bool = False

    def symbol(self, value: Value) -> Symbol | None:
        """0 for unseen. None for a real number without thresholds, and for text with them."""
        if isinstance(value, str) and self.ignores_case:
            value = value.upper()
        if value in self.unseen:
            return 0
        if isinstance(value, str):
            word = value.casefold()
            return 0 if word in NO else 1 if word in YES else None if self.thresholds else value
        if self.thresholds:
            return self._level(value)
        if value != value.to_integral_value():
            return None
        return int(value) if value.adjusted() < _LONGEST else str(value)

    def _level(self, number: Decimal) -> int:
        """It counts the thresholds that lie between 0 and the number, or at the number. If none is
        negative, they hold for a negative number's size."""
        cuts = self.thresholds
        if cuts[0] >= 0:
            return bisect_right(cuts, number.copy_abs()) * int(number.compare(0))
        if number > 0:
            return sum(0 <= cut <= number for cut in cuts)
        return -sum(number <= cut <= 0 for cut in cuts) if number else 0
