"""Under a budget, failures count by their importance."""

import random
from fractions import Fraction

import networkx as nx
import pytest

import linkwatch as lw
from helpers import oracle

VALUES = [(1, 2, 7), (0.1, 0.2, 0.3), (10**18, 10**18 + 1, 1), (1e-9, 1, 1e12)]
WITH_ZEROS = [(0, 0, 1), (0, 2, 3), (0,), (0, 1, 1)]


@pytest.mark.parametrize("solver", ["auto", "cbc", "maxsat", "highs"])
@pytest.mark.parametrize("values", [VALUES, WITH_ZEROS], ids=["positive", "with zeros"])
def test_the_most_importance_is_covered_exactly(solver, values):
    for seed in range(12):
        graph, options = oracle.random_plan(
            12_000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, 1
        )
        chance, links = random.Random(seed), oracle.failures(graph, options["model"])
        options["importance"] = {link: chance.choice(values[seed % 4]) for link in links[1:]}
        truth, placement = (
            oracle.Oracle(graph, **options),
            lw.place(graph, solver=solver, **options),
        )
        assert placement.status == "optimal" and frozenset(placement.sensors) in truth.optima(), (
            seed
        )
        assert placement.covered_importance == pytest.approx(truth.covered({*placement.sensors}))
        assert placement.covered <= placement.covered_bound


def test_importance_from_an_attribute_weighs_the_tradeoff():
    ring = nx.cycle_graph(6, nx.DiGraph)
    ring[2][3]["load"] = Fraction(5, 2)
    sweep = lw.tradeoff(ring, over="budget", order=1, importance="load")
    assert [p.covered_importance for p in sweep.placements] == [2.5, 3.5, 4.5, 5.5, 6.5, 7.5]
    assert sweep.placements[0].sensors == (3,) and "importance" in sweep.table()[0]


def test_the_importance_of_merged_links_is_not_taken_for_1(write):
    graph = lw.read_network(write("from,to,load\na,b,5\na,b,7\nb,c,2\n"))
    with pytest.raises(lw.InputError, match="parallel links a->b"):
        lw.place(graph, budget=1, importance="load")
