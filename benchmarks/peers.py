"""Other tools on the same problem. Each is handed its model, and runs in a process of its own."""

import multiprocessing
import time

import numpy as np
import psutil
from scipy import optimize

from linkwatch._problem import posed
from linkwatch.core.deadline import Deadline
from linkwatch.core.relation.build import build_relation
from linkwatch.milp.separation import GoalRows


def rows(subject, **question):
    """linkwatch's own sparse rows, before any reduction."""
    problem = posed(subject, **question)
    return GoalRows(problem, build_relation(problem, Deadline())).all_rows().sites


def textbook_ilp(rows):
    """HiGHS, on a row for every failure and every pair."""
    constraint = optimize.LinearConstraint(rows.astype(float), lb=1)
    ones = np.ones(rows.shape[1])
    return lambda: optimize.milp(ones, constraints=constraint, integrality=1, bounds=(0, 1)).fun


def spopt(rows):
    import pulp
    from spopt.locate import LSCP

    distances = np.where(rows.toarray(), 0.0, 2.0)
    cbc = pulp.getSolver(next(s for s in pulp.listSolvers(True) if s.endswith("_CMD")), msg=False)

    def run():
        model = LSCP.from_cost_matrix(distances, service_radius=1)
        return model.solve(cbc, results=False).problem.objective.value()

    return run


def rc2(rows):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    formula, width = WCNF(), rows.shape[1]
    formula.extend((row + 1).tolist() for row in np.split(rows.indices, rows.indptr[1:-1]))
    formula.extend([[-node - 1] for node in range(width)], weights=[1] * width)

    def run():
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            solver.compute()
            return solver.cost

    return run


def cp_sat(rows):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    chosen = [model.new_bool_var(f"x{node}") for node in range(rows.shape[1])]
    for row in np.split(rows.indices, rows.indptr[1:-1]):
        model.add_bool_or(chosen[node] for node in row)
    model.minimize(sum(chosen))
    solver.parameters.num_workers = 8  # its full portfolio, which beats two workers on two cores
    return lambda: solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else None


def _serve(peer, rows, pipe) -> None:
    run = peer(rows)
    pipe.send("ready")
    began = time.perf_counter()
    pipe.send((round(run()), time.perf_counter() - began))


def race(peer, rows, limit: float) -> tuple[int, float] | None:
    """The optimum and the seconds that it took, or None at the limit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (process := context.Process(target=_serve, args=(peer, rows, theirs))).start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else None
    finally:
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
        process.kill()
        process.join()
