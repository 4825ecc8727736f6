"""Costs that floating-point engines cannot tell apart, against brute force in fractions."""

import contextlib
import random
from decimal import Decimal
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw
from helpers import oracle
from helpers.covers import structured_covers
from helpers.engines import find_engine
from helpers.optima import assert_proved
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import cbc, floating_point, highs
from linkwatch.milp.engines.floating_point import (
    COST_BITS,
    EngineAnswer,
    smaller_equivalent,
    solve_exactly,
)
from linkwatch.milp.linear import Inequality, Program


@pytest.mark.parametrize("solver", ["cbc", "maxsat", "highs"])
def test_costs_with_every_digit_in_use(solver):
    graph = nx.petersen_graph()
    costs = dict(enumerate(np.random.default_rng(1).uniform(0.5, 2, 10).tolist())) | {3: 1e7}
    options = {"goal": "isolate", "model": "one-way", "costs": costs}
    placement = lw.place(graph, solver=solver, **options)
    assert placement.status == "optimal"
    assert placement.cost == oracle.Oracle(graph, **options).optimum()


KINDS = {
    "thirds": lambda chance: chance.choice([0.3333333, 0.3333334, 0.6666667, 0.6666666, 1.0]),
    "cents": lambda chance: round(100_000 + chance.randint(-1, 1) / 100, 2),
    "trillions": lambda chance: 10**12 + chance.randint(-2, 2),
    "far apart": lambda chance: chance.choice([1e-9, 2e-9, 1e9, 1e9, 2e9]),
}


BUDGETS = {
    "thirds": [1, 2],
    "cents": [2e5, 3e5],
    "trillions": [2e12, 3e12],
    "far apart": [1e9, 2e9],
}


@pytest.mark.parametrize("solver", ["auto", "cbc", "maxsat", "highs"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cases", [4, pytest.param(150, marks=pytest.mark.rates)])
def test_near_ties_are_settled_exactly(kind, solver, cases):
    """150 cases meet a fault that strikes 2% of them 19 times in 20."""
    for case in range(cases):
        chance = random.Random(f"{kind} {solver} {case}")
        graph = nx.gnm_random_graph(9, 19, seed=chance.randrange(10**6), directed=True)
        options = {"goal": chance.choice(["detect", "isolate"]), "order": 2}
        options["costs"] = {node: KINDS[kind](chance) for node in graph}
        options["redundancy"] = int(chance.random() < 0.3)
        if chance.random() < 0.4:
            options["require"] = [min(graph, key=options["costs"].get)]
        if case:
            options["budget"] = chance.choice(BUDGETS[kind])
        truth, seen = oracle.Oracle(graph, **options), []
        placement = lw.place(graph, solver=solver, callback=seen.append, **options)
        sensors = set(placement.sensors)
        assert_proved(placement, options)
        allowed = [s for s in truth.subsets() if not case or truth.cost(s) <= options["budget"]]
        best = max((truth.covered(s), -truth.cost(s)) for s in allowed)
        assert (truth.covered(sensors), -truth.cost(sensors)) == best, options


def test_a_budget_means_every_digit_that_was_typed(cli, write):
    write(
        "node,cost\n" + "".join(f"{n},1.00000000000000000001\n" for n in range(1, 7)), "costs.csv"
    )
    for budget, covered in (("2.00000000000000000001", 2), ("2.00000000000000000002", 4)):
        result = cli(f"place cycle:6 --order 2 --costs costs.csv --json --budget {budget}")
        assert (result.json["status"], result.json["covered"]) == ("optimal", covered)


@pytest.mark.parametrize("third", [Fraction(1, 3), Decimal("0.333"), 0.3333333333333333])
def test_three_thirds_fit_a_budget_of_one(third):
    ring = nx.cycle_graph(9, nx.DiGraph)
    placement = lw.place(ring, order=2, costs=dict.fromkeys(ring, third), budget=1)
    assert (len(placement.sensors), placement.status) == (3, "optimal")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("unit", [2**20, 10**12])
def test_an_optimum_that_only_meets_the_ceiling_is_still_handed_in(solver, unit, tmp_path):
    """Under a budget a search starts with a ceiling and no solution."""
    triangle = Cover.plain(
        sparse.csr_array(~np.eye(3, dtype=bool)), np.ones(3, int), np.array([unit, unit, unit + 1])
    )
    heard = []
    with contextlib.chdir(tmp_path):
        find_engine(solver)(triangle.to_job(ceiling=2 * unit), heard.append)
    assert (heard[-1].chosen, heard[-1].optimal) == ([0, 1], True)


def test_smaller_equivalents_order_all_sums_alike():
    shrunk = 0
    for seed in range(200):
        chance = random.Random(seed)
        units = chance.choice([[10**15], [10**7 // 3, 10**7], [1, 10**9, 10**18], [2**40 + 1]])
        numbers = [chance.choice(units) * chance.randint(-1, 3) + chance.randint(-4, 4) for _ in range(6)]  # fmt: skip
        small = smaller_equivalent(numbers)
        steps = np.array(list(product((-1, 0, 1), repeat=6)), dtype=object)
        assert np.array_equal(np.sign(steps @ numbers), np.sign(steps @ small)), numbers
        shrunk += max(map(abs, small)) < 2**COST_BITS
    assert shrunk > 180


@pytest.mark.parametrize("backend", [cbc.run, highs.run])
def test_long_numbers_of_either_sign_against_brute_force(backend, tmp_path, monkeypatch):
    """The range is lowered to a few bits, so that nearly every answer is cut off at first."""
    for name in "COST_BITS", "ROW_BITS":
        monkeypatch.setattr(floating_point, name, 3)
    monkeypatch.chdir(tmp_path)
    choices = np.array(list(product((0, 1), repeat=6)), dtype=object)
    for seed in range(25):
        chance = random.Random(seed)
        pool = [chance.randrange(-(10**18), 2 * 10**18) for _ in range(4)]  # with exact ties
        costs, weights = chance.choices(pool, k=6), chance.choices(pool, k=6)
        least = int(chance.choice(choices @ weights)) + seed % 2
        program = Program(costs, [Inequality(range(6), weights, least)])
        answer = solve_exactly(program, backend, lambda values, bound: None)
        if not len(totals := (choices @ costs)[choices @ weights >= least]):
            assert answer.status == "infeasible", seed
        else:
            assert answer.status == "optimal", seed
            values = np.array(answer.values, dtype=object)
            assert values @ weights >= least and values @ costs == min(totals), seed


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_pairs_under_costs_of_sixteen_digits(solver):
    seen = "110000100000 110000100000 000000011110 000000011110 110100001000 111100111111 100010010110 000101110000"
    table = lw.read_signatures(np.array([list(map(int, site)) for site in seen.split()]))
    costs = {site: 10**15 + extra for site, extra in enumerate((2, 1, 0, 4, 3, 0, 5, 5))}
    options = {"objective": "pairs", "costs": costs, "budget": 4 * 10**15 + 8}
    plan = lw.place(table, "isolate", solver=solver, **options)
    assert (plan.status, plan.score, plan.score_bound) == ("optimal", 4, 4)


def test_an_optimum_above_the_cutoff_is_not_believed():
    def backend(program, listen):
        return EngineAnswer("optimal", [1, 0] if program.cutoff is None else [0, 1])

    program = Program([3, 5], [Inequality([0, 1], [1, 1], 1)], cutoff=3)
    assert solve_exactly(program, backend, lambda values, bound: None).values == [1, 0]


def test_too_many_near_ties_leave_a_true_bound_and_a_reason(monkeypatch):
    monkeypatch.setattr(floating_point, "MOST_ROUNDS", 1)
    monkeypatch.setattr(floating_point, "COST_BITS", 2)
    graph = nx.petersen_graph()
    costs = dict(enumerate(np.random.default_rng(1).uniform(0.5, 2, 10).tolist()))
    options = {"goal": "isolate", "model": "one-way", "costs": costs}
    plan, optimum = lw.place(graph, solver="cbc", **options), oracle.Oracle(graph, **options).optimum()  # fmt: skip
    assert plan.status == "feasible" and 0 < plan.lower_bound <= optimum <= plan.cost
    assert "works in floating point" in plan.notes[0]
    assert (lw.place(graph, **options).cost, lw.place(graph, **options).notes) == (optimum, ())


def test_a_required_site_of_any_cost():
    options = {"objective": "pairs", "costs": {0: 1e19}, "require": [0], "budget": 10**19 + 2}
    plan = lw.place(nx.cycle_graph(8), "isolate", 2, model="two-way", **options)
    assert (plan.status, len(plan.sensors)) == ("optimal", 3)


def test_highs_on_the_nearly_tight_rows_first_claims_only_what_is_true(monkeypatch):
    monkeypatch.setattr(highs, "_TALL", 0)
    monkeypatch.setattr(highs, "_LARGE", 0)
    for label, cover, optimum in structured_covers()[::3]:
        highs.solve(cover.to_job(int(cover.costs.sum())), (heard := []).append)
        chosen = np.isin(np.arange(cover.width), heard[-1].chosen)
        assert heard[-1].optimal and cover.accepts(chosen) and cover.cost(chosen) == optimum, label
        assert max(update.bound for update in heard) <= optimum, label
