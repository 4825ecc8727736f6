"""What an agent does to its input, in exact numbers that no change of coordinates moves.

A network sees an agent only through its Markov parameters C A^k B. The first n of them and the
characteristic polynomial of A give all the others, by Cayley and Hamilton. Floats that come from a
change of coordinates are rounded, and the rounding must not count as a jump. So each of these
numbers is worked out with its *sensitivity* to the given entries. Then it is replaced by the
simplest number that differs from it only by rounding: above all by 0, and by the same number in
another agent.
"""

import bisect
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from .arrays import Floats

ROUNDING = 1e-13  # of a number's sensitivity: some hundred units in the last place of each entry
SURELY_ROUNDING, SURELY_REAL = 1e-14, 1e-7  # a first term between these gets a note
_TYPED_DIGITS = 12  # a number with no more is taken to be exactly the decimal that it prints as
_DIGITS = 120  # of the arithmetic, whose own rounding is then far below that of floats


def are_rounded(values: Floats) -> Any:
    """Which of them look computed, and not typed."""
    distinct, which = np.unique(values, return_inverse=True)
    is_long = [float(f"{value:.{_TYPED_DIGITS}g}") != value for value in distinct.tolist()]
    return np.array(is_long, dtype=bool)[which].reshape(np.shape(values))


class Estimate(NamedTuple):
    """A number that is known only to within some `play`."""

    value: Fraction
    play: Fraction  # by which rounding may have moved it

    @property
    def is_zero(self) -> bool:
        return abs(self.value) <= self.play


class Transfer(NamedTuple):
    """An agent in arrays of fractions."""

    markov: Any  # C A^k B, for k from 0 to n - 1
    polynomial: Any  # A^n + polynomial[0] A^(n-1) + ... + polynomial[n-1] = 0
    span: Any  # its columns span the outputs that the agent can show

    def equals(self, other: "Transfer") -> bool:
        return all(map(np.array_equal, self, other))


class MarkovEstimates:
    """The estimates for one agent. An entry that is exactly 0 is taken to be meant."""

    def __init__(self, a: Floats, b: Floats, c: Floats) -> None:
        self._exact, self._scales = list(map(_decimals, (a, b, c))), _scales(a, b, c)
        looks_computed = any(are_rounded(m).any() for m in (a, b, c))
        has_specks = any(
            (abs(m) < Decimal(SURELY_ROUNDING) * scale).any()
            for m, scale in zip(self._exact, self._scales, strict=True)
        )
        self._rounding = Fraction(ROUNDING) * (looks_computed or has_specks)
        self.degree = self._first_term()
        if self.degree is None and not looks_computed:  # the tiny entries are all that it has
            self._rounding = Fraction(0)
            self.degree = self._first_term()

    def _first_term(self) -> int | None:
        """The least k with C A^(k-1) B != 0. If the first n terms vanish, then all do."""
        terms = enumerate(self._markov, 1)
        return next(
            (k for k, term in terms if not all(x.is_zero for x in self._estimates(*term))), None
        )

    @property
    def is_doubtful(self) -> bool:
        """Whether a term up to the first that is not 0 lies too near the line to call."""
        for values, sensitivities in self._markov[: self.degree]:
            for value, sensitivity in zip(values.flat, sensitivities.flat, strict=True):
                least = SURELY_ROUNDING if self._rounding else 0
                if value and least < abs(value) / sensitivity < SURELY_REAL:
                    return True
        return False

    def estimates(self) -> list[list[Estimate]]:
        """Those of a `Transfer`, in the order of its fields."""
        markov = [x for term in self._markov for x in self._estimates(*term)]
        return [markov, list(self._polynomial()), self._span()]

    @cached_property
    def _markov(self) -> list[tuple[Any, Any]]:
        """Each term with its sensitivity: how it moves as each entry moves by its scale."""
        (a, b, c), (da, db, dc) = self._exact, self._scales
        with localcontext(prec=_DIGITS):
            lefts, rights = [c], [b]  # C A^k and A^k B
            for _ in range(len(a) - 1):
                lefts, rights = [*lefts, lefts[-1] @ a], [*rights, a @ rights[-1]]
            moved = [abs(left) @ da for left in lefts]
            return [
                (
                    c @ rights[k],
                    dc @ abs(rights[k])
                    + abs(lefts[k]) @ db
                    + sum(moved[i] @ abs(rights[k - 1 - i]) for i in range(k)),
                )
                for k in range(len(a))
            ]

    def _polynomial(self) -> Iterator[Estimate]:
        """By the recurrence of Faddeev and LeVerrier, whose matrices are also the derivatives."""
        a, da = self._exact[0], self._scales[0]
        unit = adjugate = _decimals(np.eye(len(a)))
        for k in range(1, len(a) + 1):
            with localcontext(prec=_DIGITS):
                product, sensitivity = a @ adjugate, (abs(adjugate.T) * da).sum()
                coefficient = -np.trace(product) / k
                adjugate = product + coefficient * unit
            yield Estimate(Fraction(coefficient), Fraction(sensitivity) * self._rounding)

    def _span(self) -> list[Estimate]:
        """The range of C, as a square matrix in reduced echelon form by columns."""
        rows = np.vectorize(Fraction, otypes=[object])(self._exact[2])
        plays = np.vectorize(Fraction, otypes=[object])(self._scales[2]) * self._rounding
        span = np.full((len(rows), len(rows), 2), Fraction(0), dtype=object)
        for top in range(len(rows)):
            rows = rows * (abs(rows) > plays)
            if pivot := rows[top, column := int(np.argmax(abs(rows[top])))]:
                ratios = rows[:, column] / pivot
                ratio_plays = (plays[:, column] + abs(ratios) * plays[top, column]) / abs(pivot)
                span[:, top] = np.c_[ratios, ratio_plays]
                plays = (
                    plays
                    + np.outer(abs(ratios), plays[top])
                    + np.outer(ratio_plays, abs(rows[top]))
                )
                rows = rows - np.outer(ratios, rows[top])
        if np.trace(span[..., 0]) == len(rows):  # it can show any output
            span = np.stack([np.eye(len(rows), dtype=int), np.zeros(span.shape[:2], int)], axis=2)
        return [
            Estimate(Fraction(value), Fraction(play))
            for value, play in span.reshape(-1, 2).tolist()
        ]

    def _estimates(self, values: Any, sensitivities: Any) -> list[Estimate]:
        pairs = zip(values.flat, sensitivities.flat, strict=True)
        return [Estimate(Fraction(v), Fraction(s) * self._rounding) for v, s in pairs]


def transfers(responses: Sequence[MarkovEstimates], channels: int) -> list[Transfer]:
    """Settled together, so that numbers which differ only by rounding become equal."""
    each = [response.estimates() for response in responses]
    settled = _settled({x for parts in each for part in parts for x in part})
    shapes = (-1, channels, channels), (-1,), (channels, channels)
    return [
        Transfer(
            *(
                np.array([settled[x] for x in part], dtype=object).reshape(shape)
                for part, shape in zip(parts, shapes, strict=True)
            )
        )
        for parts in each
    ]


def _settled(estimates: set[Estimate]) -> dict[Estimate, Fraction]:
    """By their sizes. The most precise are settled first, and any other takes the nearest of their
    values that its play allows."""
    settled, sizes = {}, [Fraction(0)]
    for estimate in sorted(estimates, key=lambda x: (x.play, x.value)):
        size, place = abs(estimate.value), bisect.bisect_left(sizes, abs(estimate.value))
        nearest = min(sizes[max(place - 1, 0) : place + 1], key=lambda known: abs(known - size))
        if estimate.is_zero:
            nearest = Fraction(0)
        elif abs(nearest - size) > estimate.play:
            bisect.insort(sizes, nearest := _simplest(size - estimate.play, size + estimate.play))
        settled[estimate] = nearest if estimate.value > 0 else -nearest
    return settled


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """Between two positive numbers: the shortest decimal, or else a fraction with fewer digits."""
    if low == high:
        return low
    unit = Fraction(10) ** (len(str(high.numerator)) - len(str(high.denominator)) + 1)
    while math.ceil(low / unit) * unit > high:
        unit /= 10
    digits = round((low + high) / 2 / unit)
    fraction = _least_fraction(low, high)
    is_shorter = len(f"{fraction.numerator}{fraction.denominator}") < len(str(digits)) - 1
    return fraction if is_shorter else digits * unit


def _least_fraction(low: Fraction, high: Fraction) -> Fraction:
    """By continued fractions."""
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _least_fraction(1 / (high - whole + 1), 1 / (low - whole + 1))


def _scales(a: Floats, b: Floats, c: Floats) -> list[Any]:
    """For each entry that is not 0, the size on which it may have been rounded.

    That is the largest entry of its matrix, once the states have units of like size.
    """
    n = len(a)
    system = np.block([[a - np.diag(np.diag(a)), b], [c, np.zeros((len(c), len(c)))]])
    with np.errstate(all="ignore"):
        units = _decimals(linalg.matrix_balance(system, permute=False, separate=True)[1][0])
    ratios = units[:, None] / units  # in decimals, since floats could overflow
    own = (a, ratios[:n, :n]), (b, ratios[:n, n:]), (c, ratios[n:, :n])
    return [abs(_decimals(matrix) / ratio).max() * ratio * (matrix != 0) for matrix, ratio in own]


def _decimals(matrix: Floats) -> Any:
    return np.array([Decimal(repr(x)) for x in matrix.ravel().tolist()]).reshape(matrix.shape)
