"""PuLP's solvers, by name."""

import pulp
import pytest

import linkwatch as lw
from helpers.engines import find_engine, random_cover, solve
from linkwatch.milp import pulp_versions
from linkwatch.milp.engines import pulp_solver
from linkwatch.milp.engines.floating_point import TOTAL_BITS
from linkwatch.milp.linear import Inequality, Program


def test_a_pulp_solver_is_allowed_no_gap_even_if_its_interface_drops_a_zero(monkeypatch):
    models, build = [], pulp_versions.build_model
    monkeypatch.setattr(
        pulp_solver, "build_model", lambda *a: models.append(build(*a)) or models[0]
    )
    find_engine("HiGHS")(random_cover(0).to_job(10), lambda update: None)
    options = models[0][0].solverModel.getOptions()
    assert 0 < options.mip_rel_gap == options.mip_abs_gap < 2.0**-TOTAL_BITS


@pytest.mark.parametrize(
    ("name", "cost", "is_proved"),
    [("UNTRIED", 9_900, True), ("UNTRIED", 10_001, False), ("GLPK_CMD", 220_029, True)],
)
def test_a_gap_that_was_not_seen_to_close_must_be_too_small_to_hide_a_unit(
    name, cost, is_proved, monkeypatch
):
    monkeypatch.setattr(pulp, "getSolver", lambda name, **options: pulp.HiGHS(**options))
    program, bounds = Program([cost, cost + 1], [Inequality([0, 1], [1, 1], 1)]), []
    answer = pulp_solver.run(name, program, lambda values, bound: bounds.append(bound))
    assert (answer.status == "optimal") == is_proved == (answer.declined is None)
    assert bounds == ([] if is_proved else [cost - 2])


def test_a_pulp_solver_by_name():
    name = next(name for name in ("PULP_CBC_CMD", "COIN_CMD") if pulp_versions.is_installed(name))
    placement = solve(solver=name.lower())
    assert (placement.cost, placement.status, placement.solver) == (26, "optimal", name)
    with pytest.raises(lw.InputError, match="unknown solver"):
        solve(solver="abacus")
    absent = next(
        name for name in pulp_versions.solver_names() if not pulp_versions.is_installed(name)
    )
    with pytest.raises(lw.SolverError, match="not installed"):
        solve(solver=absent)
