"""PuLP's solvers, by name."""

import pulp
import pytest

import linkwatch as lw
from helpers.engines import find_engine, random_cover, solve
from linkwatch.milp.engines import pulp_solver
from linkwatch.milp.model import pulp_model
from linkwatch.milp.model.program import Inequality, Program


def test_a_pulp_solver_is_allowed_no_gap(monkeypatch):
    models, build = [], pulp_model.build_model
    monkeypatch.setattr(
        pulp_solver, "build_model", lambda *a: models.append(build(*a)) or models[0]
    )
    find_engine("HiGHS")(random_cover(0).to_job(10), lambda update: None)
    options = models[0][0].solverModel.getOptions()
    assert (options.mip_rel_gap, options.mip_abs_gap) == (0, 0)


@pytest.mark.parametrize(("cost", "is_proved"), [(9_999, True), (10_001, False)])
def test_a_gap_that_cannot_be_closed_must_be_too_small_to_hide_a_unit(cost, is_proved, monkeypatch):
    class WithItsOwnGap(pulp.HiGHS):
        def __init__(self, msg):
            super().__init__(msg=msg)

    monkeypatch.setattr(pulp, "getSolver", lambda name, **options: WithItsOwnGap(**options))
    program, updates = Program([1, 1], [cost, cost + 1], [Inequality([0, 1], [1, 1], 1)]), []
    pulp_solver._run("any", program, updates.append)
    assert [update.optimal for update in updates] == [is_proved]


def test_a_pulp_solver_by_name():
    name = next(name for name in ("PULP_CBC_CMD", "COIN_CMD") if pulp_model.is_installed(name))
    placement = solve(solver=name.lower())
    assert (placement.cost, placement.status, placement.solver) == (26, "optimal", name)
    with pytest.raises(lw.InputError, match="unknown solver"):
        solve(solver="abacus")
    absent = next(name for name in pulp_model.solver_names() if not pulp_model.is_installed(name))
    with pytest.raises(lw.SolverError, match="not installed"):
        solve(solver=absent)
