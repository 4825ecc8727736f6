"""Solve a PuLP model that a user has changed, and claim no more of it than is proved.

The model is read back into a `Program` in whole numbers. So it gets the same care over gaps, clocks
and long numbers as our own do (`engines/floating_point.py`), and its solution is tested against it.
"""

import contextlib
import copy
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import pulp

from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Worker
from linkwatch.core.values import as_typed
from linkwatch.core.wording import option

from .engines import any_program, pulp_solver
from .engines.floating_point import ROW_BITS, EngineAnswer, Values, is_in_range, solve_exactly
from .engines.table import resolve_solver
from .linear import Inequality, Program
from .pulp_versions import has_sos

_GRACE = 2.0  # seconds after the time limit, for a solver to hand in its best
_TOLERANCE = 1e-6  # in proportion, for a row with a continuous variable


class ModelResult(NamedTuple):
    """What solving a user's own model came to."""

    status: str  # "optimal", "feasible" or "infeasible"
    solver: str
    value: int  # of the objective, and a bound on it. They count only for given `costs`.
    bound: int
    stopped: str | None
    notes: tuple[str, ...]


def solve_pulp_model(
    lp: Any, sites: Sequence[Any], costs: Mapping[str, int] | None, solver: Any, deadline: Deadline
) -> ModelResult:
    """Give the variables their values. `costs`, by the variables' names, replace the objective."""
    variables = _variables(lp, sites)
    program, doubts = _read(lp, variables, costs)
    for variable in variables:
        variable.varValue = None
    run = _Run(solver, deadline)
    if _is_plainly_infeasible(program):
        return ModelResult("infeasible", run.name, 0, 0, None, ())
    program = replace(program, inequalities=[row for row in program.inequalities if row.variables])
    answer = run.solve(program)
    if answer.status == "infeasible" and _may_be_unbounded(program):  # some say this of either
        answer = run.solve(replace(program, objective=[0] * program.width))
        if answer.values is not None:
            raise SolverError("the model's objective is unbounded")
    doubts += filter(None, [answer.declined, run.doubt])
    if answer.status == "infeasible" and not doubts:
        return ModelResult("infeasible", run.name, 0, 0, None, ())
    if (values := _if_a_solution(program, answer.values)) is None:
        if run.stopped == "interrupt":
            raise KeyboardInterrupt
        why = f"it was stopped by {run.stopped}" if run.stopped else "; ".join(doubts)
        raise SolverError(
            f"cannot tell whether the model has a solution: {run.name} gave none that meets every "
            f"row{why and ', and '}{why}"
        )
    for variable, number in zip(variables, values, strict=True):
        variable.varValue = number
    value = sum(cost * round(x) for cost, x in zip(program.objective, values, strict=True))
    if answer.status == "optimal" and not doubts:
        return ModelResult("optimal", run.name, value, value, None, ())
    notes = tuple(f"{run.name} proves no optimum: {doubt}" for doubt in doubts)
    bound = min(run.bound, value) if doubts in ([], [answer.declined]) else 0
    return ModelResult("feasible", run.name, value, bound, run.stopped, notes)


# From PuLP to a program


def _variables(lp: Any, sites: Sequence[Any]) -> list[Any]:
    """Those of the sites, and all others that the model has."""
    if has_sos(lp):
        raise InputError("the model has special ordered sets; state them as linear constraints")
    found = lp.variables()
    for name, count in Counter(variable.name for variable in found).most_common(1):
        if count > 1:
            raise InputError(f"the model has {count} variables called {name!r}")
    return list({variable.name: variable for variable in [*sites, *found]}.values())


def _read(
    lp: Any, variables: Sequence[Any], costs: Mapping[str, int] | None
) -> tuple[Program, list[str]]:
    """The program, and the reasons why no solver's word on it can be believed."""
    places, doubts = {variable.name: v for v, variable in enumerate(variables)}, []
    continuous = {v for v, variable in enumerate(variables) if variable.cat == pulp.LpContinuous}
    ranges = {v: _range(variable, v in continuous) for v, variable in enumerate(variables)}
    program = Program([0] * len(variables), [], ranges, continuous)

    def in_range(name: str, terms: Any, constant: float) -> tuple[list[int], list[Any]]:
        """The variables, and their coefficients followed by the constant."""
        terms = [(places[variable.name], factor) for variable, factor in terms if factor]
        used, numbers = [v for v, _ in terms], _whole([*(f for _, f in terms), constant], name)
        if is_in_range(numbers[:-1], name == "the objective") or all(map(program.is_binary, used)):
            return used, numbers
        sizes = list(map(abs, numbers[:-1]))
        if continuous.isdisjoint(used) or max(sizes) >> ROW_BITS >= min(sizes):
            doubts.append(f"{name} has long numbers, on variables that are not all 0 or 1")
        return used, [number / min(sizes) for number in numbers]

    for number, row in enumerate(lp.constraints()):
        used, (*factors, constant) = in_range(
            f"the row {row.name or number}", row.items(), row.constant
        )
        for sign in [row.sense] if row.sense else [1, -1]:  # its sense is 1 for >=, and 0 for ==
            signed = [sign * factor for factor in factors]
            program.inequalities.append(Inequality(used, signed, -sign * constant))
    if costs is not None:
        return replace(program, objective=[costs.get(name, 0) for name in places]), doubts
    used, factors = in_range(
        "the objective", () if lp.objective is None else lp.objective.items(), 0
    )
    for v, factor in zip(used, factors, strict=False):
        program.objective[v] = factor if lp.sense == pulp.LpMinimize else -factor
    return program, doubts


def _range(variable: Any, is_continuous: bool) -> tuple[float, float]:
    low = -math.inf if variable.lowBound is None else variable.lowBound
    high = math.inf if variable.upBound is None else variable.upBound
    if is_continuous:
        return low, high
    return (
        low if math.isinf(low) else math.ceil(_exact(low)),
        high if math.isinf(high) else math.floor(_exact(high)),
    )


def _whole(numbers: Sequence[Any], name: str) -> list[int]:
    """The smallest whole numbers in the same proportion."""
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{name} has a number that is not finite")
    exact = list(map(_exact, numbers))
    denominator = math.lcm(*{number.denominator for number in exact})
    whole = [int(number * denominator) for number in exact]
    divisor = math.gcd(*whole) or 1
    return [number // divisor for number in whole]


def _exact(number: Any) -> Fraction | int:
    """What a float stands for: a decimal as typed, or a plain fraction such as 1 / 3 or 0.1 +
    0.2."""
    if number == int(number):
        return int(number) if abs(number) < 2**53 else as_typed(number)
    typed = as_typed(number)
    if isinstance(number, float) and float(f"{number:.15g}") != number:
        plain = typed.limit_denominator(10**6)
        return plain if abs(plain - typed) <= abs(typed) / 10**15 else typed
    return typed


def _is_plainly_infeasible(program: Program) -> bool:
    """Solvers refuse these as faulty, or overlook them."""
    has_empty_range = any(low > high for low, high in program.ranges.values())
    return has_empty_range or any(
        row.least > 0 for row in program.inequalities if not row.variables
    )


def _may_be_unbounded(program: Program) -> bool:
    ends = (program.range_of(v)[cost < 0] for v, cost in enumerate(program.objective) if cost)
    return any(map(math.isinf, ends))


def _if_a_solution(program: Program, values: Values | None) -> Values | None:
    """The test is exact, but for rows with a continuous variable."""
    if values is None:
        return None
    ranges = map(program.range_of, range(program.width))  # a solver may skip an unused variable
    values = [min(max(x, low), high) for x, (low, high) in zip(values, ranges, strict=False)]
    for row in program.inequalities:
        terms = zip(row.variables, row.coefficients, strict=True)
        play = sum(abs(c) * (1 + abs(values[v])) for v, c in terms if v in program.continuous)
        if row.total(values) < row.least - (play and _TOLERANCE * play):
            return None
    return values


# Running the solver


class _Run:
    """A solver that is named runs in a process of its own, which we can stop. One that is given as
    an object runs here, with its own settings."""

    def __init__(self, solver: Any, deadline: Deadline) -> None:
        self.stopped: str | None = None
        self.doubt: str | None = None  # why its proofs do not count
        self.bound = 0
        self._solver, self._deadline = solver, deadline
        if isinstance(solver, pulp.LpSolver):
            self.name: str = solver.name
            if unknown := pulp_solver.unknown_settings(solver):
                self.doubt = f"its setting {unknown[0]!r} may end a search early"
        elif str(solver).lower() == "maxsat":
            raise InputError(f"{option('solver', 'maxsat')} cannot take a PuLP model")
        else:
            self.name = resolve_solver("cbc" if str(solver).lower() == "auto" else solver)

    def solve(self, program: Program) -> EngineAnswer:
        program, clock = replace(program, seconds=self._deadline.remaining * 0.95), Deadline()
        if isinstance(self._solver, pulp.LpSolver):
            seconds = min(program.seconds, self._solver.timeLimit or math.inf)
            answer = self._here(program)
        else:
            seconds, answer = program.seconds, self._in_a_worker(program)
        if answer.status != "stopped" or answer.declined or self.stopped:
            return answer
        if clock.elapsed < seconds / 3:  # too soon for it to be the clock
            return answer._replace(declined="it ended its search early")
        self.stopped = "time limit"
        return answer

    def _here(self, program: Program) -> EngineAnswer:
        def backend(model: Program, listen: Any) -> EngineAnswer:
            solver = copy.copy(self._solver)
            if math.isfinite(model.seconds):
                solver.timeLimit = min(solver.timeLimit or math.inf, max(int(model.seconds), 1))
            return pulp_solver.run_solver(solver, pulp_solver.gap_of(solver), model, listen)

        try:
            return solve_exactly(program, backend, lambda _, bound: self._raise_bound(bound))
        except pulp.PulpSolverError as error:
            raise SolverError(f"{self.name} failed: {error}") from error

    def _in_a_worker(self, program: Program) -> EngineAnswer:
        mail: SimpleQueue[EngineAnswer | End | tuple[Values | None, int]] = SimpleQueue()
        worker, best = Worker(f"{any_program.__name__}:solve"), None
        try:
            if self.name == "cbc":  # which is a program of its own already
                worker.call_here(partial(any_program.solve, "cbc", program, mail.put), mail.put)
            else:
                worker.call((self.name, program), mail.put)
            while self._deadline.remaining > -_GRACE:
                with contextlib.suppress(Empty):
                    if isinstance(message := mail.get(timeout=0.1), EngineAnswer):
                        return message
                    if isinstance(message, End):
                        raise SolverError(f"{self.name} failed: {message.error}")
                    best = message[0] or best
                    self._raise_bound(message[1])
        except KeyboardInterrupt:
            self.stopped = "interrupt"
        finally:
            worker.stop()
        return EngineAnswer("stopped", best)

    def _raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)
