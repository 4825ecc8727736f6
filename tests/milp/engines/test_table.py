"""The choice of an engine by name, and what one claims when it is stopped."""

from dataclasses import replace

import networkx as nx
import pytest

import linkwatch as lw
from helpers.engines import solve
from linkwatch.milp import pulp_versions
from linkwatch.milp.engines.table import ENGINES, engine_named
from linkwatch.milp.portfolio import race


@pytest.mark.parametrize("solver", ["cbc", "maxsat", "highs", "CBC"])
def test_a_named_engine_proves_it_and_repeats_itself(solver):
    first, second = solve(solver=solver), solve(solver=solver)
    assert (first.cost, first.status, first.solver) == (26, "optimal", solver.lower())
    assert first.sensors == second.sensors


def test_no_cbc_at_all_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(pulp_versions, "cbc_path", lambda: None)
    with pytest.raises(lw.SolverError, match="no CBC program"):
        solve(solver="cbc")


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.7, 1.3, 2.5])
@pytest.mark.parametrize(
    "name", [*(name for name in ENGINES if "budget" not in name), "a PuLP solver"]
)
def test_an_engine_that_is_stopped_claims_no_more_than_the_optimum(name, seconds, monkeypatch):
    """It runs alone, so no other engine's solution can expose a false bound and hide it."""
    if name not in ENGINES:
        name = next(
            name for name in ("PULP_CBC_CMD", "COIN_CMD") if pulp_versions.is_installed(name)
        )
    monkeypatch.setattr(
        race, "schedule", lambda *_: [replace(engine_named(name), is_useful=lambda *_: True)]
    )
    placement = lw.place(nx.grid_2d_graph(22, 22), order=2, model="one-way", time_limit=seconds)
    assert placement.lower_bound <= 111 <= placement.cost  # OEIS A104519
    assert not any("exceeds" in note for note in placement.notes)
