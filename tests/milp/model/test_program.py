"""Costs that floating-point engines cannot tell apart, against brute force in fractions."""

import contextlib
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw
from helpers import oracle
from helpers.engines import find_engine
from helpers.optima import assert_proved
from linkwatch.milp.model.cover import Cover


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
def test_near_ties_are_settled_exactly(kind, solver):
    for case in range(4):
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
