"""Integer programs whose numbers are small enough for a floating-point engine to hold exactly.

Such an engine accepts a row that is off by about 1e-7 of its largest coefficient, so it cannot
tell 10^12 from 10^12 + 1. Large costs are therefore written in digits, as in long addition, with
an integer variable for what each digit carries over to the next.
"""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from .job import Job, Report, Update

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
            inequalities.append(_inequality(terms, -(job.capacity // base**place % base)))
    return Program(upper, [0] * len(upper), [row for row in inequalities if row.variables])


def solve_exactly(job: Job, backend: Backend, report: Report) -> None:
    """Minimise the costs' leading digits, then let in one more digit at a time.

    Costs cut off after a digit never exceed the true ones, so each stage gives a bound. The next
    stage keeps only the choices whose cut-off cost leaves room for the best known one, and counts
    that cost as its *excess* over the stage's minimum, which is a small number.
    """
    stop_at = time.monotonic() + job.seconds
    costs = [min(cost, job.ceiling + 1) for cost in job.costs]
    program, best = _with_counting(constraints(job), job), job.start
    ceiling = job.ceiling
    shift = max(max(costs).bit_length() - DIGIT_BITS, 0)
    if job.capacity is not None and not shift:
        program = replace(program, continuous=_whole_anyway(job))
    objective = {column: cost >> shift for column, cost in enumerate(costs)}
    floor = 0  # the cut-off cost of a choice is this plus the objective
    while True:
        stage = replace(
            program,
            objective=[objective.get(variable, 0) for variable in range(len(program.upper))],
            seconds=stop_at - time.monotonic(),
            cutoff=None if job.capacity is None else (ceiling >> shift) - floor,
            start=best if len(program.upper) == len(costs) else None,
        )
        optima: list[list[int]] = []
        backend(stage, partial(_relay, report, optima, len(costs), floor, shift))
        if not optima:
            return
        least = sum(costs[column] >> shift for column in optima[0])
        if job.cost(optima[0]) <= ceiling:
            best, ceiling = optima[0], job.cost(optima[0])
        if not shift or (best is not None and least << shift >= ceiling):
            report(Update(best if shift else optima[0], optimal=True))
            return
        report(Update(optima[0], least << shift))
        excess = len(program.upper)
        terms = {variable: -digit for variable, digit in objective.items()} | {excess: 1}
        program = replace(
            program,
            upper=[*program.upper, (ceiling >> shift) - least],
            inequalities=[*program.inequalities, _inequality(terms, floor - least)],
        )
        base = 1 << min(shift, DIGIT_BITS)
        shift, floor = max(shift - DIGIT_BITS, 0), least * base
        objective = {c: (cost >> shift) % base for c, cost in enumerate(costs)} | {excess: base}


def whole_bound(value: float) -> int:
    """A floating-point bound on a whole objective, with room for the engine's rounding error."""
    return max(math.ceil(value - 1e-6 * (1 + abs(value))), 0) if math.isfinite(value) else 0


def _whole_anyway(job: Job) -> set[int]:
    """A slack that only costs, in rows that need one column, is 0 or 1 in any optimum. An engine
    that need not branch on it is several times faster."""
    needy = {c for row, need in zip(job.rows(), job.need, strict=True) if need > 1 for c in row}
    return {c for c, is_slack in enumerate(job.slack) if is_slack and not job.sizes[c]} - needy


def _with_counting(program: Program, job: Job) -> Program:
    """Counting rows make every node of a search dearer, so they join only where their plainest
    bound already beats a like one from the other rows."""
    if not job.readings:
        return program
    from .counting import helpful_rows  # brings SciPy, which most jobs are spared

    if not (rows := helpful_rows(job)):
        return program
    alone = range(len(job.costs), len(job.costs) + len(job.readings[1]))
    inequalities = [*program.inequalities, *(Inequality(*row) for row in rows)]
    return replace(program, upper=[1] * alone.stop, inequalities=inequalities, continuous=alone)


def _relay(
    report: Report, optima: list[list[int]], width: int, floor: int, shift: int, update: Update
) -> None:
    """Pass a stage's update on in the job's terms, but keep its optimum back."""
    chosen = (
        None if update.chosen is None else [column for column in update.chosen if column < width]
    )
    if update.optimal and chosen is not None:
        optima.append(chosen)
    else:
        report(Update(chosen, (floor + update.bound) << shift))


def _inequality(terms: dict[int, int], least: int) -> Inequality:
    terms = {variable: coefficient for variable, coefficient in terms.items() if coefficient}
    return Inequality(list(terms), list(terms.values()), least)
