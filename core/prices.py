"""Costs and importances as whole multiples of one unit, so that sums and comparisons are exact."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Floats, Ints, Mask
from .values import lossless

_LIMB = 24  # bits


@dataclass(frozen=True, eq=False)
class Prices:
    """Site or failure p is worth whole[p] * unit."""

    whole: Ints
    unit: Fraction

    @classmethod
    def of(cls, size: int, costs: Mapping[int, Fraction]) -> "Prices":
        """Use the costs' greatest common divisor. What is left out of `costs` is worth 1."""
        if not costs:
            return cls(np.ones(size, dtype=np.int64), Fraction(1))
        values = {*costs.values(), *([Fraction(1)] if len(costs) < size else [])}
        denominator = math.lcm(*(value.denominator for value in values))
        unit = Fraction(math.gcd(*(int(value * denominator) for value in values)) or 1, denominator)
        multiples = {value: int(value / unit) for value in values}
        whole = np.full(size, multiples.get(Fraction(1), 0), dtype=object)
        whole[list(costs)] = [multiples[cost] for cost in costs.values()]
        return cls(summable(whole), unit)

    def others(self) -> list[tuple[int, float | str]]:
        """Those that are not worth 1, each with its exact value, for a result to store."""
        values = {whole: lossless(whole * self.unit) for whole in set(self.whole.tolist())}
        return [
            (p, values[whole]) for p, whole in enumerate(self.whole.tolist()) if values[whole] != 1
        ]

    def total(self, nodes: Mask) -> Fraction:
        return int(self.whole[nodes].sum()) * self.unit


def summable(numbers: Ints) -> Ints:
    """64-bit integers where their sum fits, and otherwise Python's own, which cannot overflow."""
    fits = int(numbers.max(initial=0)) * len(numbers) < 2**62
    return numbers.astype(np.int64 if fits else object)


def products(first: Ints, second: Ints) -> Ints:
    """Term by term, and `summable`."""
    largest = max(int(first.max(initial=0)), 1) * max(int(second.max(initial=0)), 1)
    kind = np.int64 if largest * max(len(first), 1) < 2**62 else object
    return np.asarray(first.astype(kind) * second.astype(kind))


def in_limbs(numbers: Ints) -> Floats:
    """A row of 24-bit digits for each, the lowest first. Floats add millions of those exactly."""
    shifts = range(0, max(int(numbers.max(initial=0)).bit_length(), 1), _LIMB)
    return np.array([numbers >> shift & 2**_LIMB - 1 for shift in shifts], dtype=float).T


def from_limbs(limbs: Floats) -> Ints:
    """Undo `in_limbs`, also for sums of its rows."""
    units = np.array([2 ** (_LIMB * k) for k in range(limbs.shape[1])], dtype=object)
    return np.asarray(limbs.astype(np.int64).astype(object) @ units)


def approximate(numbers: Ints) -> tuple[Floats, int]:
    """Floats for ranking and for bounds, and their unit. None is more than a rounding too high."""
    unit = 1 << max(int(numbers.max(initial=0)).bit_length() - 200, 0)
    return (numbers // unit).astype(float), unit
