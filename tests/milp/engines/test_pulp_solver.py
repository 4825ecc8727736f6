"""PuLP's solvers, by name."""

import pytest

import linkwatch as lw
from helpers.engines import find_engine, random_cover, solve
from linkwatch.milp.engines import pulp_solver
from linkwatch.milp.model import pulp_model


def test_a_pulp_solver_is_allowed_no_gap(monkeypatch):
    models, build = [], pulp_model.build_model
    monkeypatch.setattr(
        pulp_solver, "build_model", lambda *a: models.append(build(*a)) or models[0]
    )
    find_engine("HiGHS")(random_cover(0).to_job(10), lambda update: None)
    options = models[0][0].solverModel.getOptions()
    assert (options.mip_rel_gap, options.mip_abs_gap) == (0, 0)


def test_a_pulp_solver_by_name():
    name = next(name for name in ("PULP_CBC_CMD", "COIN_CMD") if pulp_model.is_installed(name))
    placement = solve(solver=name.lower())
    assert (placement.cost, placement.status, placement.solver) == (26, "optimal", name)
    with pytest.raises(lw.InputError, match="unknown solver"):
        solve(solver="abacus")
    absent = next(name for name in pulp_model.solver_names() if not pulp_model.is_installed(name))
    with pytest.raises(lw.SolverError, match="not installed"):
        solve(solver=absent)
