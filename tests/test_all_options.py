"""Every combination of the options of `Problem`, against brute force.

LINKWATCH_CASES=50000 in the environment runs that many cases.
"""

import dataclasses
import os
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.all_options import FIELDS, Case, sensors_of
from linkwatch.core.compiled import compiled
from linkwatch.milp.engines import lagrangian
from linkwatch.milp.portfolio import parts
from linkwatch.milp.presolve import reductions

CASES, BLOCK = int(os.environ.get("LINKWATCH_CASES", 400)), 50
SOLVERS = ["auto"] * 17 + ["cbc", "highs", "maxsat"]
NEVER_TOGETHER = [
    {"redundancy", "objective"},
    {"redundancy", "undetected"},
    {"goal", "undetected"},
    {"order", "sensor_types"},
]


def fault_in(case, solver):
    """What is wrong with the answer, if anything is."""
    best = case.optimum()
    try:
        plan = lw.place(case.problem(), solver=solver)
    except Exception as error:
        return f"it raised {error!r}"
    if plan.status != ("infeasible" if best is None else "optimal"):
        return f"it is {plan.status}: {plan.notes}"
    if best is None:
        return None
    if sensors_of(plan) not in best.placements:
        return f"{plan.sensors} is called optimal, but the best is {best}"
    figures = [(plan.cost, best.cost), (plan.lower_bound, best.cost)]
    figures += [(plan.score, best.score), (plan.score_bound, best.score)] * case.is_scored
    if any(float(ours) != pytest.approx(float(true), rel=1e-15, abs=0) for ours, true in figures):
        return f"its cost, score or bounds are not the true ones: {figures}"
    return None


@pytest.mark.parametrize("first", range(0, CASES, BLOCK))
def test_status_score_and_cost_are_those_of_brute_force(first):
    cases = map(Case, range(first, first + BLOCK))
    found = ((case, fault_in(case, SOLVERS[case.seed % len(SOLVERS)])) for case in cases)
    assert not [f"{case}: {fault}" for case, fault in found if fault]


def test_every_field_of_a_problem_is_drawn_with_every_other():
    missing = set(map(frozenset, combinations(FIELDS, 2)))
    for seed in range(5000):
        missing -= set(map(frozenset, combinations(Case(seed).options, 2)))
        if len(missing) <= len(NEVER_TOGETHER):
            break
    assert missing == set(map(frozenset, NEVER_TOGETHER))


def test_an_option_that_no_layer_knows_is_refused_and_harmless_at_its_default():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Extended(lw.Problem):
        spacing: int = dataclasses.field(default=0, kw_only=True)

    ring = nx.cycle_graph(6, nx.DiGraph)
    assert lw.place(Extended(ring, order=2)).cost == 3
    for method in "exact", "greedy":
        with pytest.raises(lw.InputError, match="takes no spacing"):
            lw.place(Extended(ring, order=2, spacing=2), method=method)
    with pytest.raises(lw.InputError, match="takes no spacing"):
        lw.check(Extended(ring, order=2, spacing=2), [0, 2, 4])


@pytest.mark.parametrize("engine", ["highs", "lagrangian"])
@pytest.mark.parametrize("first", range(0, CASES, 8 * BLOCK))
def test_so_are_they_from_the_engines_for_many_prices(engine, first, monkeypatch):
    """As shipped, those wait for covers that brute force could not check."""
    monkeypatch.setattr(parts, "_FEW_COSTS", 0)
    monkeypatch.setattr(parts, "is_dense", lambda _: engine == "lagrangian")
    monkeypatch.setattr(lagrangian, "compiled", lambda function, _: compiled(function))
    monkeypatch.setattr(
        reductions, "undominated_columns", lambda cover, _: np.unique(cover.rows.indices)
    )
    monkeypatch.setattr(reductions, "LONGEST", 0)
    cases = [case for case in map(Case, range(first, first + 8 * BLOCK)) if "costs" in case.options]
    found = ((case, fault_in(case, "auto")) for case in cases if not case.is_scored)
    assert not [f"{case}: {fault}" for case, fault in found if fault]
