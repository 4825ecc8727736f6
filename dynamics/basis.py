"""A few functions of time that can express every solution of x' = Mx, at any times.

Uniformisation writes exp(Mt) as a Poisson mixture of the powers of I + M/q, for a rate q that is
large enough. The mixture's weights hold all the dependence on time, and they have low rank. So a
solution is a short sum of fixed functions, whose coefficients take only sparse products to find.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import interpolate

from linkwatch.core.arrays import Floats, spans

from .system import System, poisson, sufficient_rate

MAX_SPAN = 2500  # the rate times the duration, which is about the number of powers
_PRECISION = 1e-10


class Basis:
    """Functions of time that span the network's responses.

    For lags from 0 to `duration`. Each function has a root mean square of 1.
    """

    def __init__(self, rate: float, duration: float) -> None:
        self.rate, span = rate, rate * duration
        lags = np.linspace(0, 1, int(22 * math.sqrt(span)) + 50) ** 2 * duration
        count = int(span + 7 * math.sqrt(span)) + 14
        mixture = poisson(rate * lags[:, None], np.arange(count))
        functions, strengths, by_power = np.linalg.svd(mixture, full_matrices=False)
        kept, scale = strengths > _PRECISION * strengths[0], math.sqrt(len(lags))
        self._by_power = (strengths / scale)[kept, None] * by_power[kept]
        self._spline = interpolate.make_interp_spline(lags, functions[:, kept] * scale, k=7)

    @classmethod
    def of(cls, system: System, duration: float) -> "Basis":
        """Rates are rounded up, so that the parts of a large network share a few bases."""
        span = 1.25 ** math.ceil(math.log(_span(system, duration), 1.25))
        return _cached(span / duration, duration)

    def at(self, lags: Floats) -> Floats:
        """The functions along a new last axis. They are 0 at negative lags."""
        return _from_zero(self._spline, lags)

    def integrals(self, lags: Floats) -> Floats:
        return _from_zero(self._antiderivative, lags)

    @cached_property
    def _antiderivative(self) -> Any:
        return self._spline.antiderivative()

    def expand(self, times_m: Callable[[Floats], Floats], columns: Floats) -> Floats:
        """The coefficients of exp(Mt) times the columns. The axes are function, state, column."""
        power = np.ascontiguousarray(columns)
        coefficients = np.zeros((len(self._by_power), columns.size))
        for part in spans(self._by_power.shape[1], 64):
            powers = np.empty((part.stop - part.start, *columns.shape))
            for place in range(len(powers)):
                powers[place] = power
                power = power + times_m(power) / self.rate
            coefficients += self._by_power[:, part] @ powers.reshape(len(powers), -1)
        return coefficients.reshape(len(coefficients), *columns.shape)


_cached = lru_cache(8)(Basis)


def _from_zero(spline: Any, lags: Floats) -> Floats:
    values = np.zeros((*lags.shape, spline.c.shape[1]))
    values[lags >= 0] = spline(lags[lags >= 0])
    return values


def _span(system: System, duration: float) -> float:
    return sufficient_rate(system, system.degrees.max(initial=0), duration) * duration


def longest_duration(system: System, duration: float) -> float:
    """As much of a duration as a basis can cover."""
    while (span := _span(system, duration)) > MAX_SPAN:
        duration *= min(0.95, math.sqrt(MAX_SPAN / span))
    return duration
