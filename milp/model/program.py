"""Integer programs whose numbers are small enough for a floating-point engine to hold exactly.

Such an engine accepts a row that is off by about 1e-7 of its largest coefficient, so it cannot
tell 10^12 from 10^12 + 1. Large costs are therefore written in digits, as in long addition, with
an integer variable for what each digit carries over to the next.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from .job import Job, Report

DIGIT_BITS = 14


class Inequality(NamedTuple):
    """The sum of coefficient times variable is at least `least`."""

    variables: list[int]
    coefficients: list[int]
    least: int


@dataclass(frozen=True)
class Program:
    """Minimise over whole numbers from 0 to `upper`. The job's columns are the first variables."""

    upper: list[int]
    objective: list[int]
    inequalities: list[Inequality]
    seconds: float = math.inf
    continuous: Collection[int] = ()  # the variables that need not be whole
    cutoff: int | None = None  # the optimum is at most this, and a good search has found as much
    start: list[int] | None = None  # the variables that are 1 in a known solution


# A backend reports on the program's own objective, and lists the variables that are not 0.
Backend = Callable[[Program, Report], None]


def constraints(job: Job) -> Program:
    """The job's rows, caps and capacity, with no objective yet."""
    upper = [1] * len(job.costs)
    inequalities = [
        Inequality(row, [need if job.slack[column] else 1 for column in row], need)
        for row, need in zip(job.rows(), job.need, strict=True)
    ]
    inequalities += [Inequality(group, [-1] * len(group), -most) for group, most in job.caps]
    if job.capacity is not None and sum(job.sizes) > job.capacity:
        sizes = [min(size, job.capacity + 1) for size in job.sizes]
        base, places = 1 << DIGIT_BITS, -(-(job.capacity + 1).bit_length() // DIGIT_BITS)
        for place in range(places):
            # digits + carry in - base * carry out <= the capacity's digit
            terms = {c: -(size // base**place % base) for c, size in enumerate(sizes)}
            if place:
                terms[len(upper) - 1] = -1
            if place < places - 1:
                terms[len(upper)] = base
                upper.append(len(sizes))
            inequalities.append(inequality(terms, -(job.capacity // base**place % base)))
    return Program(upper, [0] * len(upper), [row for row in inequalities if row.variables])


def whole_bound(value: float) -> int:
    """A floating-point bound on a whole objective, with room for the engine's rounding error."""
    return max(math.ceil(value - 1e-6 * (1 + abs(value))), 0) if math.isfinite(value) else 0


def inequality(terms: dict[int, int], least: int) -> Inequality:
    terms = {variable: coefficient for variable, coefficient in terms.items() if coefficient}
    return Inequality(list(terms), list(terms.values()), least)
