"""Sensor costs as whole multiples of one unit, so that sums and comparisons are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...core.arrays import Ints
from ...core.problem import Problem
from ...core.values import as_typed, plain


@dataclass(frozen=True, eq=False)
class Prices:
    whole: Ints
    unit: Fraction
    budget: int | None

    @classmethod
    def of(cls, problem: Problem) -> "Prices":
        """Use the costs' greatest common divisor. If that would overflow, round them down to a
        coarser unit, which keeps every lower bound valid."""
        values, which = np.unique(problem.costs * problem.allowed, return_inverse=True)
        exact = [as_typed(value) for value in values.tolist()]
        common = math.lcm(*(value.denominator for value in exact))
        divisor = Fraction(math.gcd(*(int(value * common) for value in exact)) or 1, common)
        unit = max(divisor, max(exact, default=divisor) * len(which) / 2**60)
        whole = np.array([value // unit for value in exact], dtype=np.int64)[which]
        if problem.budget is None:
            return cls(whole, unit, None)
        budget = as_typed(problem.budget) * (1 + Fraction(1, 10**14)) // unit
        return cls(whole, unit, max(min(budget, 2**61), int(whole[problem.required].sum())))

    def value(self, amount: int) -> float:
        return plain(amount * self.unit)
