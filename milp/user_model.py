"""A problem's whole ILP in PuLP, for users to extend and solve, or to write to a file.

Only rows that others imply are left out, which no side constraint can make invalid. Every site
keeps its variable.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from linkwatch.core.arrays import Mask, row_lengths
from linkwatch.core.checker.verdict import check_coverage
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.interrupts import ctrl_c_after_imports
from linkwatch.core.names import Node, json_text
from linkwatch.core.output import PathLike, check_output, whole_file
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.claim import Claim, final_placement, search_deadline
from linkwatch.core.results.placement import Placement
from linkwatch.core.values import lossless

from .engines.floating_point import ROW_BITS, shortened, smaller_equivalent
from .linear import Inequality, Program, linear_program
from .presolve.reductions import undominated_rows
from .search import WholeModel
from .separation import require_room
from .stages import stages_of

SUFFIXES = (".lp", ".mps")
_PULP_BYTES = 300  # for each entry of a model in PuLP, at the peak, as measured
# An objective is written as it is if its coefficients are within these, or its steps not too fine.
_LEAST_COEFFICIENT, _LARGEST_COEFFICIENT, _FINEST_STEP = (
    Fraction(1, 1000),
    10**9,
    Fraction(1, 10**4),
)
_BASE = 2 ** (ROW_BITS - 1)  # of the digits of a long row


class PulpModel:
    """The ILP of a problem, as `pulp_model` returns it.

    Attributes:
        lp: the `pulp.LpProblem`. Add variables and constraints to it, or set another objective.
        x: each site with its variable, which is 1 if the site gets a sensor. With types of sensor,
            a site is a pair (node, type).
        legend: what the objective and each variable stand for, by their names in `lp`.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> model = linkwatch.pulp_model(ring, "isolate", 4)
        >>> model.legend["cost"], model.legend["x0"]
        ('the cost', 'sensor on 1')
    """

    def __init__(self, problem: ProblemData) -> None:
        from .pulp_versions import build_model  # slow to import

        problem = problem.with_one_sensor_a_node()  # a user's row could make a second one pay
        whole = stages_of(problem)(problem, Deadline()).whole_model()
        program, legend = _written_program(problem, whole)
        self.lp, variables = build_model(program, list(legend)[1:])  # the first is the objective
        self.x: dict[Node, Any] = dict(zip(problem.sites.nodes, variables, strict=False))
        self.legend = legend
        for p in np.flatnonzero(problem.required | ~problem.allowed).tolist():
            self.lp += variables[p] == int(problem.required[p]), f"fixed{p}"
        self._problem, self._score, self._sites = problem, whole.score, variables[: len(self.x)]
        self._exact_costs = dict(
            zip((v.name for v in variables), whole.cover.costs.tolist(), strict=False)
        )
        self._first_objective = _objective_of(self.lp)

    @ctrl_c_after_imports()
    def solve(self, solver: Any = "cbc", time_limit: float | None = None) -> Placement:
        """Solve the model as it now stands, and check the sensors against the problem.

        Afterwards every variable of `lp` has its value. The model can be changed and solved again.

        Args:
            solver: "cbc", "highs", the name of any installed PuLP solver, or such a solver itself.
            time_limit: seconds. At the limit the best placement so far is returned.

        Returns:
            A placement whose `method` is "custom". Its status and its bounds speak of the model as
            it stands. Under another objective, `lower_bound` is the cost of the required sites.

        Raises:
            InputError: if the model is not a linear one, or the solver is unknown.
            SolverError: if the sensors do not do what the problem asks, since a row was removed.
                Also if there is neither a placement nor a proof that there is none.
        """
        from .user_program import solve_pulp_model  # slow to import

        clock, problem = Deadline(), self._problem
        is_ours = _objective_of(self.lp) == self._first_objective
        deadline = search_deadline(problem, time_limit, clock)
        costs = self._exact_costs if is_ours else None
        found = solve_pulp_model(self.lp, self._sites, costs, solver, deadline)
        claim = Claim(
            sensors=None if found.status == "infeasible" else self._chosen(),
            lower_bound=int(problem.prices.whole[problem.least_sensors].sum()),
            solver=found.solver,
            stopped=found.stopped,
            notes=found.notes,
            solves_model=found.status == "optimal",
        )
        if claim.sensors is not None:
            score = self._checked_score(claim.sensors)
            claim = self._with_bound(claim, score, found.value, found.bound) if is_ours else claim
        return final_placement(problem, claim, "custom", clock)

    def _chosen(self) -> Mask:
        values = np.array([variable.value() for variable in self._sites], dtype=float)
        if (np.minimum(abs(values), abs(values - 1)) > 1e-6).any():
            raise InputError(
                "the solution has a site that is neither 0 nor 1, so it is no placement; for the "
                "linear relaxation, use lp_bound"
            )
        return values > 0.5

    def _checked_score(self, sensors: Mask) -> Fraction:
        if ((problem := self._problem).sites.one_a_node(sensors) != sensors).any():
            raise _removed_row("share a node")
        found = check_coverage(problem, sensors)
        faults = {
            "do not meet the goal": not (found.report.ok or problem.is_scored),
            "are over the budget": not problem.affords(sensors),
            "break a limit": bool(found.report.broken_limits),
            "lack a required site": not problem.has_required(sensors),
            "hold a forbidden site": (sensors & ~problem.allowed).any(),
        }
        for fault in (fault for fault, is_so in faults.items() if is_so):
            raise _removed_row(fault)
        return found.score

    def _with_bound(self, claim: Claim, score: Fraction, value: int, bound: int) -> Claim:
        """`value` and `bound` are those of our own objective, in its whole numbers."""
        if self._score is None:
            return replace(claim, lower_bound=max(bound, claim.lower_bound))
        loss = (score - self._score(0)) / (self._score(1) - self._score(0))
        if loss > value:
            raise _removed_row("score worse than the model says")
        # A user's row may force a slack that the sensors do not need. Then it bounds no score.
        return replace(claim, score_bound=self._score(bound) if bound <= loss else None)


def write_model(problem: ProblemData, path: PathLike) -> None:
    """Comments at the top say what the objective and each variable mean."""
    path = check_output(path, SUFFIXES)
    if (problem.limits.counts(problem.allowed) < np.minimum(problem.limits.least, 1)).any():
        raise InputError("a limit asks for a sensor where all sites are forbidden")
    model, is_lp = PulpModel(problem), path.suffix.lower() == ".lp"
    mark, objective = "\\" if is_lp else "*", f"The objective is {model.legend.pop('cost')}."
    comments = [objective, *(f"{name}: {text[:200]}" for name, text in model.legend.items())]
    with whole_file(path) as draft:
        (model.lp.writeLP if is_lp else model.lp.writeMPS)(str(draft))
        heading = "".join(f"{mark} {line}\n" for line in comments)
        draft.write_text(heading + draft.read_text(encoding="utf-8"), encoding="utf-8")


def _removed_row(fault: str) -> SolverError:
    return SolverError(
        f"the model's sensors {fault}, so a row that the problem needs has been removed or "
        "weakened; to ask for less, change the problem"
    )


def _objective_of(lp: Any) -> tuple[int, dict[str, float]]:
    terms = () if lp.objective is None else lp.objective.items()
    return lp.sense, {variable.name: factor for variable, factor in terms if factor}


def _written_program(problem: ProblemData, whole: WholeModel) -> tuple[Program, dict[str, str]]:
    """In numbers that a floating-point solver gets right, and with its legend."""
    cover = whole.cover
    keep = row_lengths(cover.rows) == 0  # of a limit that cannot be met
    keep[~keep] = undominated_rows(cover.with_rows(~keep), Deadline())
    cover = cover.with_rows(keep)
    require_room(problem, len(cover.need), cover.rows.nnz, _PULP_BYTES)
    program = linear_program(cover.to_job(ceiling=0))
    objective, constant, meaning = _written_objective(program.objective, whole)
    legend = {"cost": meaning}
    legend |= {
        f"x{p}": f"sensor on {json_text(node)}" for p, node in enumerate(problem.sites.nodes)
    }
    legend |= whole.slacks
    rows, ranges = list[Inequality](), dict[int, tuple[int, int]]()
    for row in map(shortened, program.inequalities):
        rows += (digits := _in_digits(row, len(objective)))
        for _ in digits[1:]:
            legend[f"carry{len(ranges)}"] = "from one digit of the budget's row to the next"
            ranges[len(objective)] = 0, len(row.variables)
            objective.append(0)
    for slack in np.flatnonzero(cover.slack)[1:].tolist() if whole.are_nested else ():
        rows.append(Inequality([slack - 1, slack], [1, -1], 0))
    if constant is not None:
        legend["one"] = "always 1, for the score that no placement avoids"
        rows.insert(len(cover.need), Inequality([len(objective)], [1], 1))
        objective.append(constant)
    return Program(objective, rows, ranges), legend


def _written_objective(costs: list[int], whole: WholeModel) -> tuple[list[Any], float | None, str]:
    """The coefficients, the constant, and what their sum means.

    Coefficients near a solver's tolerance are scaled up, and long ones made short.
    """
    meaning, unit, largest = f"the {whole.meaning}", whole.unit, max(costs, default=0)
    least = min(filter(None, costs), default=0)
    is_coarse = unit >= _FINEST_STEP or least * unit >= _LEAST_COEFFICIENT
    is_ordinary = not largest or (is_coarse and largest * unit <= _LARGEST_COEFFICIENT)
    factor, caution = Fraction(1) if is_ordinary else 1 / unit, ""
    if largest > _LARGEST_COEFFICIENT:
        if max(short := smaller_equivalent(costs)) <= _LARGEST_COEFFICIENT:
            meaning = f"not {meaning}, but smaller numbers that rank all placements as that does"
            return short, None if whole.constant is None else 0, meaning
        if not is_ordinary:  # the largest comes to between a million and ten
            digits = math.log10(largest) + math.log10(unit.numerator) - math.log10(unit.denominator)
            factor = Fraction(10) ** (6 - math.floor(digits))
        caution = "; its numbers are too long for a solver to rank placements that nearly tie"
    constant = None if whole.constant is None else float(whole.constant)
    if whole.constant and not is_ordinary:  # scaled, it could dwarf the rest
        meaning, constant = f"{meaning} less {lossless(whole.constant)}", 0
    meaning += "" if factor == 1 else f", times {lossless(factor)}"
    return [float(cost * unit * factor) for cost in costs], constant, meaning + caution


def _in_digits(row: Inequality, first_carry: int) -> list[Inequality]:
    """A row of long sizes and a capacity, as one row for each digit with a carry between them."""
    if min(row.coefficients, default=0) > -(2**ROW_BITS):
        return [row]
    sizes, capacity, rows = [-c for c in row.coefficients], -row.least, list[Inequality]()
    while True:
        is_last = max(sizes) < _BASE
        terms = {v: -(size % _BASE) for v, size in zip(row.variables, sizes, strict=True)}
        if rows:
            terms[first_carry + len(rows) - 1] = -1
        if not is_last:
            terms[first_carry + len(rows)] = _BASE
        room = capacity if is_last else capacity % _BASE
        rows.append(Inequality(list(terms), list(terms.values()), -room))
        if is_last:
            return rows
        sizes, capacity = [size // _BASE for size in sizes], capacity // _BASE
