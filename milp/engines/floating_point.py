"""Exact answers from an engine that works in floating point, whatever the size of the numbers.

Such an engine lets a variable be off by a millionth, so it cannot tell 10^12 from 10^12 + 1. It is
given only numbers in the range below, in which `benchmarks/precision.py` has found no wrong answer.
Longer numbers are dealt with in two steps.

1. Near ties, such as 10^12 + 1 and 10^12 + 2, become small numbers that compare in the same way.
2. What is still too long is rounded down, which makes the engine's model a relaxation. Its answer
   is tested in integers. If that fails or proves too little, it is cut off, and the engine runs
   again.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from linkwatch.milp.job import Job, Report, Update
from linkwatch.milp.linear import (
    Inequality,
    Program,
    linear_program,
    rounded_down,
    with_counting_rows,
)

COST_BITS, TOTAL_BITS = 20, 26  # of a coefficient of the objective, and of its value
ROW_BITS = 14  # of a coefficient in a row
MOST_ROUNDS = 60
# Some solvers call a run optimal that their clock has stopped, and some stop a little early. So a
# run has finished only if it ended within this share of its time limit, by our own clock.
SURELY_FINISHED = 0.8

Values = Sequence[float]


class EngineAnswer(NamedTuple):
    """What a floating-point engine says of a program."""

    status: str  # "optimal", "infeasible" or "stopped"
    values: Values | None = None  # the best solution
    declined: str | None = None  # why it has stopped, unless its time ran out


Listener = Callable[[Values | None, int], None]  # of better solutions and bounds, as they come
# One run of the engine, on numbers in the range.
Backend = Callable[[Program, Listener], EngineAnswer]


def solve_job(job: Job, backend: Backend, report: Report) -> None:
    """Make an engine of a backend."""
    program = replace(
        linear_program(job),
        objective=[min(cost, job.ceiling + 1) for cost in job.costs],
        seconds=job.seconds,
        cutoff=None if job.capacity is None else job.ceiling,
        start=job.start,
    )
    program = with_counting_rows(program, job, only_if_they_help=True)

    def chosen(values: Values | None) -> list[int] | None:
        return None if values is None else [c for c in range(len(job.costs)) if values[c]]

    answer = solve_exactly(
        program,
        backend,
        lambda values, bound: report(Update(chosen(values), bound)),
        most=job.ceiling,
        tidy=partial(_without_idle_slacks, job),
    )
    if answer.status == "infeasible":
        raise RuntimeError("it found the model infeasible")
    is_optimal = answer.status == "optimal"
    report(Update(chosen(answer.values), optimal=is_optimal, declined=answer.declined))


def solve_exactly(
    program: Program,
    backend: Backend,
    listen: Listener,
    most: int | None = None,
    tidy: Callable[[Values], Values] = lambda values: values,
) -> EngineAnswer:
    """The optimum is at most `most`, if that is known. `tidy` may improve any solution.

    Only an objective or a row on 0-1 variables can be shortened. Others must be in the range.
    """
    stop_at, relaxation = time.monotonic() + program.seconds, _Relaxation(program, most)

    def cleaned(values: Values) -> Values:
        whole = range(program.width)
        return tidy([values[v] if v in program.continuous else round(values[v]) for v in whole])

    def relay(values: Values | None, bound: int) -> None:
        solution = None if values is None else cleaned(values)
        is_real = solution is not None and not relaxation.broken_rows(solution)
        listen(solution if is_real else None, relaxation.true_bound(bound))

    for _ in range(MOST_ROUNDS):
        model = replace(relaxation.model, seconds=stop_at - time.monotonic())
        answer = backend(model, relay)
        if _is_above_cutoff(answer, model):  # HiGHS can call that optimal, though it has no proof
            answer = backend(replace(model, cutoff=None), relay)
        if answer.values is None or answer.status != "optimal":
            values = None if answer.values is None else cleaned(answer.values)
            relaxation.keep_if_better(values)
            is_refuted = answer.status == "infeasible" and relaxation.best is not None
            status = "stopped" if is_refuted else answer.status
            return EngineAnswer(status, relaxation.best, answer.declined)
        values, optimum = cleaned(answer.values), _value(model, answer.values)
        relaxation.keep_if_better(values)
        if relaxation.is_proved_by(optimum):
            return EngineAnswer("optimal", relaxation.best)
        relay(values, optimum)
        relaxation.cut_off(values)
    why = f"it works in floating point, and over {MOST_ROUNDS} choices nearly tie"
    return EngineAnswer("stopped", relaxation.best, why)


def whole_bound(value: float) -> int:
    """A floating-point bound on a whole objective, with room for the engine's rounding error."""
    return max(math.ceil(value - 1e-6 * (1 + abs(value))), 0) if math.isfinite(value) else 0


def smaller_equivalent(numbers: Sequence[int]) -> list[int]:
    """Numbers as small as can readily be found, of which any two sums compare as those of these do.

    If each is q * unit + r, and all the r together stay below the unit, then the q decide and the r
    break ties. Any other unit above the r does the same (Frank and Tardos, 1987). The units to try
    come from Euclid's algorithm.
    """
    divisor = math.gcd(*numbers) or 1
    numbers = [number // divisor for number in numbers]
    unit = _largest(numbers)
    while unit > 1:
        quotients = [(2 * number + unit) // (2 * unit) for number in numbers]
        rests = [number - q * unit for number, q in zip(numbers, quotients, strict=True)]
        if sum(map(abs, rests)) < unit:
            rests = smaller_equivalent(rests)
            new_unit = sum(map(abs, rests)) + 1
            small = [q * new_unit + rest for q, rest in zip(quotients, rests, strict=True)]
            return min(numbers, small, key=_largest)
        unit = _largest(rests)
    return numbers


def is_in_range(coefficients: Sequence[int], are_costs: bool) -> bool:
    """Whether an engine can be believed on an objective, or a row, that has these."""
    return not (
        _excess_bits(coefficients, None) if are_costs else _largest(coefficients) >> ROW_BITS
    )


def shortened(row: Inequality) -> Inequality:
    """The same row on 0-1 variables, in smaller numbers if its own are out of the range."""
    if is_in_range(row.coefficients, are_costs=False):
        return row
    *coefficients, least = smaller_equivalent([*row.coefficients, row.least])
    return Inequality(row.variables, coefficients, least)


class _Relaxation:
    """The model that the engine gets, and the best solution that has passed the test in
    integers."""

    def __init__(self, program: Program, most: int | None) -> None:
        self.best: Values | None = None
        self._long_rows: list[Inequality] = []
        rows = [self._in_range(program, row) for row in program.inequalities]

        # A choice costs at least `_rate` times its `_costs`. The engine gets those without their
        # last `_shift` bits.
        costs, self._rate, self._shift = program.objective, Fraction(1), 0
        used = [v for v, cost in enumerate(costs) if cost]
        if _excess_bits(costs, most) and all(map(program.is_binary, used)):
            costs = smaller_equivalent(costs)
            self._rate = min(Fraction(program.objective[v], costs[v]) for v in used)
            most = None if most is None else most // self._rate
            self._shift = _excess_bits(costs, most)
        self._costs = costs
        cutoff = None if program.cutoff is None else program.cutoff // self._rate >> self._shift
        objective = [cost >> self._shift for cost in costs] if self._shift else costs
        self.model = replace(program, objective=objective, inequalities=rows, cutoff=cutoff)
        self._escape: int | None = None  # the variable that lifts the cuts on the objective
        self._first_optimum = 0

    def _in_range(self, program: Program, row: Inequality) -> Inequality:
        if not _largest(row.coefficients) >> ROW_BITS or not all(map(program.is_binary, row[0])):
            return row
        if _largest((row := shortened(row)).coefficients) >> ROW_BITS:
            self._long_rows.append(row)
        return rounded_down(row, ROW_BITS)

    def broken_rows(self, values: Values) -> list[Inequality]:
        return [row for row in self._long_rows if row.total(values) < row.least]

    def keep_if_better(self, values: Values | None) -> None:
        if values is not None and not self.broken_rows(values):
            self.best = values if self.best is None else min(self.best, values, key=self._cost)

    def is_proved_by(self, optimum: int) -> bool:
        """With an objective that was not rounded, the first real solution is optimal."""
        if self.best is None:
            return False
        return not self._shift or optimum << self._shift >= self._cost(self.best)

    def true_bound(self, bound: int) -> int:
        """From one on the model. What has been cut off is no better than the best."""
        least = bound << self._shift
        least = least if self.best is None else min(least, int(self._cost(self.best)))
        return math.ceil(least * self._rate)

    def cut_off(self, values: Values) -> None:
        if broken := self.broken_rows(values):
            for row in broken:
                self._demand_less(dict(zip(row[0], (-c for c in row[1]), strict=True)), values)
            return
        # One variable lifts these cuts, at a price that leaves nothing to gain by it. So the model
        # keeps a solution, and a proof never rests on an engine's saying that it has none.
        if self._escape is None:
            self._first_optimum, self._escape = _value(self.model, values), self._new_variable()
        self._demand_less(dict(enumerate(self._costs)), values, self._escape)
        assert self.best is not None
        enough, objective = -(-int(self._cost(self.best)) >> self._shift), self.model.objective
        objective[self._escape] = enough - self._first_optimum
        if self.model.cutoff is not None:
            self.model = replace(self.model, cutoff=enough)

    def _demand_less(self, weights: dict[int, int], values: Values, *escape: int) -> None:
        """Cut off every choice that takes as many of each weight as this one, and so weighs as
        much.

        Of a negative weight, that is as few. Counting by weight spares a round for each exact tie.
        """
        of_weight = defaultdict[int, list[int]](list)
        for variable in (variable for variable, weight in weights.items() if weight):
            of_weight[weights[variable]].append(variable)
        rows, ways, least = [], dict.fromkeys(escape, 1), 1
        for weight, members in of_weight.items():
            sign, top = (1, len(members)) if weight > 0 else (-1, 0)
            load = sign * round(sum(values[variable] for variable in members))
            if load == top:  # any change among these takes some weight off
                ways |= dict.fromkeys(members, -sign)
                least -= top
            elif load > top - len(members):  # a new variable says that they take less
                ways[takes_less := self._new_variable()] = 1
                coefficients = [*[-sign] * len(members), load - top - 1]
                rows.append(Inequality([*members, takes_less], coefficients, -top))
        rows.append(Inequality(list(ways), list(ways.values()), least))
        self.model = replace(self.model, inequalities=self.model.inequalities + rows, start=None)

    def _new_variable(self) -> int:
        self.model = replace(self.model, objective=[*self.model.objective, 0])
        return self.model.width - 1

    def _cost(self, values: Values) -> float:
        return sum(cost * value for cost, value in zip(self._costs, values, strict=True) if value)


def _largest(numbers: Sequence[float]) -> int:
    return int(max(max(numbers, default=0), -min(numbers, default=0)))


def _excess_bits(costs: Sequence[int], most: int | None) -> int:
    total = int(sum(map(abs, costs))) if most is None else most
    return max(_largest(costs).bit_length() - COST_BITS, total.bit_length() - TOTAL_BITS, 0)


def _value(program: Program, values: Values) -> int:
    return sum(c * round(value) for c, value in zip(program.objective, values, strict=False) if c)


def _is_above_cutoff(answer: EngineAnswer, program: Program) -> bool:
    if program.cutoff is None or answer.status == "stopped":
        return False
    return answer.values is None or _value(program, answer.values) > program.cutoff


def _without_idle_slacks(job: Job, values: Values) -> Values:
    """An engine may take a slack that is not needed, if rounding has made it free."""
    if not any(job.slack):
        return values
    sensors = {c for c, is_slack in enumerate(job.slack) if values[c] and not is_slack}
    rows = zip(job.rows(), job.need, strict=True)
    needed = sensors.union(*(row for row, need in rows if len(sensors.intersection(row)) < need))
    return [0 if v < len(job.slack) and v not in needed else x for v, x in enumerate(values)]
