"""The exact solver against brute force, under every option and with every engine."""

from itertools import product

import networkx as nx
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.optima import assert_optimal, solve_directly
from helpers.oracle import random_plan
from helpers.textbook import textbook_cover
from linkwatch._problem import posed

ENGINES = ["auto", "cbc", "maxsat", "highs"]


@pytest.mark.parametrize("block", range(6))
def test_fast_path_textbook_and_brute_force_agree(block):
    for seed in range(60 * block, 60 * block + 60):
        graph = oracle.random_graph(seed, 9)
        options = {
            "goal": ["detect", "isolate"][seed % 2],
            "order": [None, 1, 2, 3, None][seed % 5],
        }
        truth, placement = oracle.Oracle(graph, **options), lw.place(graph, **options)
        textbook = solve_directly(textbook_cover(posed(graph, **options))).sum()
        assert placement.cost == textbook == truth.optimum(), seed
        assert placement.status == "optimal" and placement.complete == truth.complete()


@pytest.mark.parametrize("solver", ENGINES)
@pytest.mark.parametrize(("number", "switches"), list(enumerate(product([0, 1], repeat=4))))
def test_every_combination_of_options(number, switches, solver):
    for repeat in range(3):
        assert_optimal(
            *random_plan(100 * number + 10 * ENGINES.index(solver) + repeat, *switches), solver
        )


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
