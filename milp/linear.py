"""A cover as an integer linear program: the form that CBC, HiGHS and PuLP's other solvers take.

It is free of NumPy, so that an engine's process starts quickly. Its numbers may be of any size.
"""

import math
from array import array
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from .job import Job


class Inequality(NamedTuple):
    """The sum of coefficient times variable is at least `least`."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    least: int

    def total(self, values: Sequence[float]) -> float:
        return sum(c * values[v] for v, c in zip(self.variables, self.coefficients, strict=True))


@dataclass(frozen=True)
class Program:
    """Minimise the objective subject to the inequalities. A variable is 0 or 1 by default."""

    objective: list[int]
    inequalities: list[Inequality]
    ranges: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # other than 0 to 1
    continuous: Set[int] = frozenset()
    implied: Set[int] = frozenset()  # whole once the others are, so an engine need not branch
    seconds: float = math.inf
    cutoff: int | None = None  # the optimum is at most this, and a good search has found as much
    start: list[int] | None = None  # the variables that are 1 in a known solution

    @property
    def width(self) -> int:
        return len(self.objective)

    def range_of(self, variable: int) -> tuple[float, float]:
        return self.ranges.get(variable, (0, 1))

    def is_integer(self, variable: int) -> bool:
        """Whether an engine must keep it whole."""
        return variable not in self.continuous and variable not in self.implied

    def is_binary(self, variable: int) -> bool:
        low, high = self.range_of(variable)
        return variable not in self.continuous and 0 <= low <= high <= 1

    def by_rows(self) -> tuple["array[int]", "array[int]", "array[float]"]:
        """The matrix as compressed sparse rows: their starts, variables and coefficients."""
        starts, variables, coefficients = array("i", [0]), array("i"), array("d")
        for row in self.inequalities:
            variables.extend(row.variables)
            coefficients.fromlist(list(row.coefficients))
            starts.append(len(variables))
        return starts, variables, coefficients


def linear_program(job: Job) -> Program:
    """Variable c is the cover's column c."""
    slacks = {column for column, is_slack in enumerate(job.slack) if is_slack}
    inequalities, in_needy_rows = [], set[int]()

    # A row holds as many chosen columns as it needs. A slack counts for all of them.
    for (start, stop), need in zip(pairwise(job.starts), job.need, strict=True):
        row = job.columns[start:stop]
        coefficients = [1] * len(row)
        if need > 1 and slacks:
            coefficients = [need if column in slacks else 1 for column in row]
            in_needy_rows.update(row)
        inequalities.append(Inequality(row, coefficients, need))

    # At most so many columns of a cap are chosen, and the chosen sizes fit the capacity.
    inequalities += [Inequality(cap, [-1] * len(cap), -most) for cap, most in job.caps if cap]
    if job.capacity is not None and sum(job.sizes) > job.capacity:
        sizes = {c: min(size, job.capacity + 1) for c, size in enumerate(job.sizes) if size}
        inequalities.append(Inequality(list(sizes), [-s for s in sizes.values()], -job.capacity))

    # A slack that only costs, in rows that need one column, is 0 or 1 in any optimum. Under a
    # capacity there are many, and an engine that need not branch on them is several times faster.
    implied = {c for c in slacks - in_needy_rows if job.capacity is not None and not job.sizes[c]}
    return Program(list(job.costs), inequalities, implied=implied)


def with_counting_rows(program: Program, job: Job, only_if_they_help: bool = False) -> Program:
    """Add the rows of `bounds.counting_rows`, and their variables, if the job has readings.

    They make every node of a search dearer. They help if their plainest bound already beats a like
    one from the other rows.
    """
    if not job.readings:
        return program
    from .bounds import counting_bound, counting_rows, quick_bound  # most jobs are spared SciPy
    from .cover import Cover

    cover = Cover.from_job(job)
    if only_if_they_help and counting_bound(cover.readings, cover.costs) <= quick_bound(cover):
        return program
    matrix, least = counting_rows(cover.readings)
    rows = matrix.tolil()
    added = range(program.width, matrix.shape[1])
    return replace(
        program,
        objective=[*program.objective, *[0] * len(added)],
        inequalities=[
            *program.inequalities,
            *map(Inequality, rows.rows, rows.data, least.tolist()),
        ],
        continuous=frozenset(added),
        start=None,
    )


def rounded_down(row: Inequality, bits: int) -> Inequality:
    """A row whose coefficients have at most so many bits, and which every solution of this one
    meets.

    Read as `sizes <= capacity`, both sides are halved, and rounded down, until they fit.
    """
    shift = max(max(map(abs, row.coefficients), default=0).bit_length() - bits, 0)
    coefficients = [-(-coefficient >> shift) for coefficient in row.coefficients]
    return Inequality(row.variables, coefficients, -(-row.least >> shift))
