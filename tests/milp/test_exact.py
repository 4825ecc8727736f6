"""The exact solver against brute force, under every option and with every engine."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, sparse

import linkwatch as lw
import oracle
from linkwatch.core.deadline import Deadline
from linkwatch.milp import row_generation
from linkwatch.milp.model import separation
from linkwatch.milp.model.cover import Cover
from linkwatch.milp.model.textbook import textbook_cover
from linkwatch.milp.presolve import subsets
from linkwatch.milp.presolve.estimates import quick_bound
from linkwatch.milp.presolve.reductions import reduce
from linkwatch.planning.posing import pose
from oracle import random_plan

ENGINES = ["auto", "cbc", "maxsat", "highs"]


def solve_directly(cover):
    if not len(cover.need):
        return np.zeros(cover.width, dtype=bool)
    constraint = optimize.LinearConstraint(cover.rows.astype(float), lb=cover.need)
    result = optimize.milp(
        cover.costs,
        constraints=constraint,
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return result.x > 0.5


@pytest.mark.parametrize("block", range(6))
def test_fast_path_textbook_and_brute_force_agree(block):
    for seed in range(60 * block, 60 * block + 60):
        graph = oracle.random_graph(seed, 9)
        options = {
            "goal": ["detect", "isolate"][seed % 2],
            "order": [None, 1, 2, 3, None][seed % 5],
        }
        truth, placement = oracle.Oracle(graph, **options), lw.place(graph, **options)
        textbook = solve_directly(textbook_cover(pose(graph, **options))).sum()
        assert placement.cost == textbook == truth.optimum(), seed
        assert placement.status == "optimal" and placement.complete == truth.complete()


def assert_optimal(graph, options, solver):
    truth, placement = oracle.Oracle(graph, **options), lw.place(graph, solver=solver, **options)
    sensors = set(placement.sensors)
    assert (placement.status, placement.notes) == ("optimal", ()), options
    assert truth.required <= sensors <= set(truth.allowed)
    if "budget" in options:
        assert (placement.covered, placement.cost) == truth.best_within_budget(), options
        assert placement.covered == truth.covered(sensors) == placement.covered_bound
    else:
        assert placement.cost == truth.optimum() and truth.meets(sensors), options
        assert placement.complete == truth.complete()
    for node in sensors - truth.required:  # even a free sensor is there for a reason
        assert truth.covered(sensors - {node}) < truth.covered(sensors), options


@pytest.mark.parametrize("solver", ENGINES)
@pytest.mark.parametrize(("number", "switches"), list(enumerate(product([0, 1], repeat=4))))
def test_every_combination_of_options(number, switches, solver):
    for repeat in range(3):
        assert_optimal(
            *random_plan(100 * number + 10 * ENGINES.index(solver) + repeat, *switches), solver
        )


def test_rows_on_demand_from_a_sparse_relation(monkeypatch):
    monkeypatch.setattr(separation, "_ALL_AT_ONCE", 0)
    for seed in range(24):
        graph, options = random_plan(5000 + seed, seed % 2, 0, seed % 3 == 0, seed % 4 == 1)
        assert_optimal(graph, options | {"goal": "isolate", "order": 3}, "auto")


def test_giving_up_on_rows_on_demand(monkeypatch):
    monkeypatch.setattr(row_generation, "_PATIENCE", 0)
    for seed in range(24):
        graph, options = random_plan(6000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, seed % 4)
        assert_optimal(graph, options | {"goal": "isolate", "order": None}, "auto")


def test_a_long_cycle_does_not_get_its_rows_one_by_one():
    for goal in ("detect", "isolate"):
        placement = lw.place(nx.cycle_graph(500, nx.DiGraph), goal, time_limit=30)
        assert (placement.cost, placement.status) == (2, "optimal")


def test_a_grid_with_countless_wrong_pairs_gets_the_heuristics_answer():
    grid = nx.grid_2d_graph(22, 22)
    placement = lw.place(grid, "isolate", model="two-way", time_limit=30)
    assert (placement.cost, placement.status) == (2, "optimal")


@pytest.mark.parametrize("solver", ["auto", "maxsat"])
def test_guesses_leave_the_optimum_alone(monkeypatch, solver):
    monkeypatch.setattr(row_generation, "_WARM_START_AFTER", 0)
    for seed in range(20):
        graph, options = random_plan(7000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, seed % 3)
        assert_optimal(graph, options, solver)


def test_dominance_may_give_up(monkeypatch):
    monkeypatch.setattr(subsets, "_PATIENCE", -(10**9))
    monkeypatch.setattr(subsets, "_WAVE", 4)
    for seed in range(30):
        assert_optimal(oracle.random_graph(seed, 9), {"goal": "isolate", "order": 3}, "auto")


@pytest.mark.parametrize(("width", "density"), [(40, 0.1), (300, 0.9), (900, 0.004)])
def test_subset_pairs_against_sets(width, density):
    dense = np.random.default_rng(0).random((60, width)) < density
    dense = np.vstack([dense, dense[:30] | dense[30:], dense[:5]])
    dense = dense[dense.any(axis=1)]
    waves = subsets.subset_pairs(sparse.csr_array(dense), np.ones(len(dense), bool), Deadline())
    found = {pair for small, large in waves for pair in zip(small, large, strict=True)}
    pairs = product(range(len(dense)), repeat=2)
    assert found == {(a, b) for a, b in pairs if a != b and (dense[a] <= dense[b]).all()}


def test_reductions_keep_the_optimum_and_their_solutions_lift():
    folds = 0
    for seed in range(200):
        chance = np.random.default_rng(seed)
        n = int(chance.integers(6, 30))
        starts = chance.integers(n, size=int(n * chance.uniform(1, 2.5)))
        matrix = np.zeros((len(starts), n), dtype=bool)
        for row, start in zip(matrix, starts, strict=True):  # local rows, as a network's are
            row[(start + chance.choice(5, chance.integers(2, 5), replace=False)) % n] = True
        costs = chance.integers(1, 3, n) if seed % 3 == 1 else np.ones(n, dtype=int)
        need = (
            chance.integers(1, 3, len(starts)) if seed % 7 == 0 else np.ones(len(starts), dtype=int)
        )
        cover = Cover.plain(sparse.csr_array(matrix), need, costs)
        kernel, optimum = reduce(cover, Deadline()), cover.cost(solve_directly(cover))
        chosen = solve_directly(kernel.cover)
        assert cover.accepts(kernel.lift(chosen)), seed
        assert (
            cover.cost(kernel.lift(chosen)) == kernel.offset + kernel.cover.cost(chosen) == optimum
        )
        assert cover.accepts(kernel.lift(chosen | True))
        assert 0 < quick_bound(cover) <= optimum
        folds += len(kernel.folds)
    assert folds > 100


@pytest.mark.parametrize("solver", ["cbc", "maxsat", "highs"])
def test_costs_with_every_digit_in_use(solver):
    graph = nx.petersen_graph()
    costs = dict(enumerate(np.random.default_rng(1).uniform(0.5, 2, 10).tolist())) | {3: 1e7}
    options = {"goal": "isolate", "model": "one-way", "costs": costs}
    placement = lw.place(graph, solver=solver, **options)
    assert placement.status == "optimal"
    assert placement.cost == oracle.Oracle(graph, **options).optimum()


def test_a_short_row_is_taken_whole_and_reported():
    placement = lw.place(nx.path_graph(4, nx.DiGraph), redundancy=1)
    assert (placement.sensors, placement.complete, placement.fragile) == (
        (2, 3),
        False,
        (((2, 3),),),
    )
    assert lw.place(nx.path_graph(4, nx.DiGraph), redundancy=1, strict=True).status == "infeasible"


def test_a_failure_that_no_allowed_node_sees():
    placement = lw.place(nx.path_graph(3, nx.DiGraph), forbid=[2])
    assert (placement.sensors, placement.undetected, placement.complete) == ((1,), ((1, 2),), False)


def test_strict_with_a_budget():
    cycle = nx.cycle_graph(6, nx.DiGraph)
    assert [lw.place(cycle, budget=b, strict=True).status for b in (1, 2)] == [
        "infeasible",
        "optimal",
    ]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    import highspy

    for seed, switches in enumerate(product([0, 1], repeat=4)):
        graph, options = random_plan(7000 + seed, *switches)
        lw.export_model(graph, tmp_path / f"model{suffix}", **options)
        highs, truth = highspy.Highs(), oracle.Oracle(graph, **options)
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(tmp_path / f"model{suffix}"))
        highs.run()
        value = truth.optimum()
        if "budget" in options:
            value = sum(map(bool, truth.columns.values())) - truth.best_within_budget()[0]
        assert highs.getObjectiveValue() == pytest.approx(value, abs=1e-6), options


@pytest.mark.parametrize("goal", ["detect", "isolate"])
def test_tradeoff(goal):
    graph = lw.read_network("ieee14")
    result = lw.tradeoff(graph, goal=goal)
    assert [p.cost for p in result.placements] == [
        lw.place(graph, goal, p.order).cost for p in result.placements
    ]
    assert result.placements[-2].cost == result.placements[-1].cost

    def groups(order):
        return len({frozenset(c.items()) for c in oracle.columns(graph, "paper", order).values()})

    least = next(order for order in range(1, 15) if groups(order) == groups(None))
    assert result.full_order == (least if goal == "isolate" else 1)
