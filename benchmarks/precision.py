"""How long can numbers be before a floating-point engine calls a wrong answer optimal?

Each engine gets small covers whose costs, or sizes under a capacity, nearly tie at some length, as
they are. Brute force has the optimum. linkwatch believes an engine up to 20 bits in a cost, 26 in
their total, and 14 in a size. The last rows go through its exact method, and must show no fault.
"""

import argparse
import contextlib
import random
import tempfile
from functools import partial

import numpy as np

from linkwatch.milp.engines import cbc, highs, pulp_solver, scipy_highs
from linkwatch.milp.engines.floating_point import solve_exactly
from linkwatch.milp.linear import Inequality, Program
from measuring import show_header, show_row

WIDTH = 12
CHOICES = (np.arange(2**WIDTH)[:, None] >> np.arange(WIDTH) & 1).astype(object)


def near_ties(chance, bits):
    """A few multiples of one long number, each a little off; or else any long numbers."""
    multiples, spread = chance.choice([1, 1, 3]), chance.choice([3, 6, 100, 2 ** (bits - 2)])
    unit = chance.randrange(3 << bits - 2, 1 << bits) // multiples
    return [
        chance.randint(1, multiples) * unit - chance.randrange(min(spread, unit))
        for _ in range(WIDTH)
    ]


def small_program(chance, cost_bits, size_bits):
    """And its optimum."""
    rows = [sorted(chance.sample(range(WIDTH), chance.randint(2, 4))) for _ in range(18)]
    inequalities = [Inequality(row, [1] * len(row), 1) for row in rows]
    works = np.all([CHOICES[:, row].any(axis=1) for row in rows], axis=0).astype(bool)
    costs = near_ties(chance, cost_bits)
    if size_bits:
        sizes = near_ties(chance, size_bits)
        totals = CHOICES @ sizes
        capacity = int(chance.choice(sorted(totals[works])[:6]))
        inequalities.append(Inequality(range(WIDTH), [-size for size in sizes], -capacity))
        works &= (totals <= capacity).astype(bool)
    return Program(costs, inequalities), int(min((CHOICES @ costs)[works]))


def side_by_side(programs):
    """Independent programs as one, for a large total whose optimum is still known."""
    rows = [
        Inequality([k * WIDTH + v for v in row.variables], *row[1:])
        for k, (program, _) in enumerate(programs)
        for row in program.inequalities
    ]
    costs = [cost for program, _ in programs for cost in program.objective]
    return Program(costs, rows), sum(optimum for _, optimum in programs)


def faults(solve, cases):
    """How many answers are wrong, and how many are not proved."""
    wrong = unproved = 0
    for program, optimum in cases:
        try:
            answer = solve(program, lambda values, bound: None)
        except RuntimeError:
            answer = None
        if answer is None or answer.status == "stopped":
            unproved += 1
            continue
        values = [round(value) for value in answer.values or [0] * program.width]
        cost = sum(c * value for c, value in zip(program.objective, values, strict=True))
        wrong += cost != optimum or any(
            row.total(values) < row.least for row in program.inequalities
        )
    return f"{wrong} wrong" + f", {unproved} unproved" * bool(unproved)


def exactly(backend, program, listen):
    return solve_exactly(program, backend, listen)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--solvers", nargs="*", default=[], help="further ones, by PuLP's names")
    options = parser.parse_args()
    backends = {"CBC": cbc.run, "HiGHS": highs.run, "SciPy's HiGHS": scipy_highs.run}
    backends |= {name: partial(pulp_solver.run, name) for name in options.solvers}
    show_header("Bits of a cost", "Of a size", "Copies", "Given", *backends)
    settings = [
        (20, 0, 1),
        (20, 14, 1),
        (20, 0, 16),
        (30, 0, 1),
        (40, 0, 1),
        (8, 20, 1),
        (8, 26, 1),
    ]
    for cost_bits, size_bits, copies in [*settings, (50, 0, 1), (50, 50, 1)]:
        chance, is_direct = random.Random(cost_bits + size_bits), cost_bits < 50
        cases = [
            side_by_side([small_program(chance, cost_bits, size_bits) for _ in range(copies)])
            for _ in range(options.cases // (1 if copies == 1 else 10))
        ]
        solvers = (b if is_direct else partial(exactly, b) for b in backends.values())
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            cells = [faults(solve, cases) for solve in solvers]
        how = "as they are" if is_direct else "by the exact method"
        show_row(cost_bits, size_bits or "", copies, how, *cells)


if __name__ == "__main__":
    main()
