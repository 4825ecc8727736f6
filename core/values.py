"""Validate the plain values that users pass as options."""

import math
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from .errors import InputError


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def finite(name: str, value: object) -> float:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(str(value) if _is_narrow_float(value) else value)
        except OverflowError:
            pass
    raise InputError(f"{name} must be a finite number, not {value!r}")


def _is_narrow_float(value: object) -> bool:
    """NumPy's float32 0.1 prints as 0.1, but gains digits as a float."""
    return type(value).__name__ in ("float16", "float32")


def non_negative(name: str, value: object) -> float:
    if (number := finite(name, value)) < 0:
        raise InputError(f"{name} must not be negative, but is {value}")
    return number


def positive(name: str, value: object) -> float:
    if (number := finite(name, value)) <= 0:
        raise InputError(f"{name} must be positive, but is {value}")
    return number


def as_typed(value: object) -> Fraction:
    """The decimal that a number prints as, so that 0.1 + 0.2 equals 0.3."""
    return Fraction(str(value))


def amount(name: str, value: object) -> Fraction:
    """A cost or a budget, exactly."""
    if non_negative(name, value) == 0 and value != 0:
        raise InputError(f"{name} is too small a number: {value}")
    return as_typed(value) if value else Fraction()


def plain(value: Fraction | float) -> float:
    """An int where the value is whole, so that 42 sensors cost 42 and not 42.0."""
    return int(value) if value == int(value) or value > 2**53 else float(value)


def plain_below(value: Fraction) -> float:
    """`plain`, rounded so that a lower bound stays one."""
    number = plain(value)
    return number if as_typed(number) <= value else math.nextafter(number, 0)


def plain_above(value: Fraction) -> float:
    """`plain`, rounded so that an upper bound stays one."""
    number = plain(value)
    return number if as_typed(number) >= value else math.nextafter(number, math.inf)


def lossless(value: Fraction) -> float | str:
    """A number where one prints as this value, and otherwise the text of the fraction."""
    number = plain(value)
    return number if as_typed(number) == value else str(value)
