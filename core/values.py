"""Validate the values that users pass as options: plain ones, lists and mappings."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .errors import InputError

# Validate the plain values that users pass as options.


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


# Read the lists and mappings that callers pass: Python's own, NumPy's and pandas'.
#
# They all come through here, so that each means what it prints as, and nothing in it is lost.

Key = TypeVar("Key", bound=Hashable)


def is_boolean(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def elements(given: Iterable[Any]) -> list[Any]:
    """A Series would hand out its float32 0.1 as 0.10000000149, so such values are kept narrow."""
    if hasattr(given, "to_numpy") and _is_narrow(array := given.to_numpy()):
        return list(array)
    return list(given)


def widened(array: Any) -> Floats:
    """An array in 64-bit floats, in which a float32 0.1 has become 0.1."""
    if not _is_narrow(array):
        return np.asarray(array, dtype=float)
    distinct, which = np.unique(array, return_inverse=True)
    return np.asarray(distinct.astype(str).astype(float)[which].reshape(array.shape))


def _is_narrow(array: Any) -> bool:
    return bool(array.dtype.kind == "f" and array.dtype.itemsize < 8)


def labelled(given: Any) -> list[tuple[Any, Any]]:
    """Each label of a mapping or a Series with its value. A Series may repeat a label."""
    if hasattr(given, "iloc") and given.ndim == 1:
        return list(zip(given.index, elements(given), strict=True))
    return list(given.items())


def one_each(given: Any, role: str, key: Callable[[Any], Key]) -> dict[Key, tuple[Any, Any]]:
    """The label and value of each thing that a mapping or a Series names.

    `key` looks a label up. Labels such as 1 and "1" can name one thing, and must then agree.
    """
    found: dict[Key, tuple[Any, Any]] = {}
    for label, value in labelled(given):
        earlier = found.setdefault(key(label), (label, value))[1]
        if earlier is not value and not np.array_equal(earlier, value):
            raise InputError(f"{label!r} is listed twice in {role}, with {earlier} and {value}")
    return found


def names_in(given: Any, role: str, count: int) -> list[Any]:
    """A list of some of `count` names. A mask would be read as the names 0 and 1, so it is
    refused."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    if not is_list or hasattr(given, "columns"):
        shown = "a frame" if is_list else repr(given)
        raise InputError(f"{role} must be a list of nodes, not {shown}")
    names = list(given)
    marks = list(given.values()) if isinstance(given, Mapping) else names
    are_booleans = len(marks) > 0 and all(map(is_boolean, marks))
    are_bits = len(marks) == count > 2 and all(np.isscalar(m) and m in (0, 1) for m in marks)
    if are_booleans or are_bits:
        raise InputError(
            f"{role} must list nodes by name, but it is a mask; give the nodes that it marks"
        )
    return names
