"""Counting rows."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.engines import find_engine
from helpers.optima import assert_optimal
from helpers.textbook import textbook_cover
from linkwatch._problem import posed
from linkwatch.milp import rounds
from linkwatch.milp.bounds import counting_bound
from linkwatch.milp.cover import Cover


def test_the_bound_of_a_regular_network_needs_no_search():
    torus = nx.grid_2d_graph(24, 24, periodic=True)
    readings = lw.relation_matrix(torus, 3, model="one-way").orders.T.tocsr()
    heads = np.unique(readings.toarray(), axis=0, return_index=True)[1]
    assert counting_bound(readings[heads], np.ones(576, dtype=np.int64)) == 72  # 2 * 576 / (13 + 3)


@pytest.mark.parametrize("engine", ["lp", "cbc", "highs"])
def test_they_cut_off_no_optimum(engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(6):
        graph, heard = nx.cycle_graph(9 + seed, nx.DiGraph), []
        options = {"goal": "isolate", "order": 4, "model": "one-way", "costs": {0: 1 + seed % 2}}
        plain, readings = (
            textbook_cover(posed(graph, **options)),
            lw.relation_matrix(graph, 4, model="one-way").orders.T.tocsr(),
        )
        cover = Cover(plain.rows, plain.need, plain.costs, plain.slack, plain.sizes, None, readings)
        find_engine(engine)(cover.to_job(len(graph) + 1), heard.append)
        reached = heard[-1].bound or cover.to_job(0).cost(heard[-1].chosen)
        assert reached == oracle.Oracle(graph, **options).optimum(), seed


@pytest.mark.parametrize("solver", ["auto", "cbc"])
def test_they_hold_beside_reductions_costs_and_fixed_sites(solver, monkeypatch):
    monkeypatch.setattr(rounds, "_COUNTED", 0)
    for seed in range(20):
        graph = (
            nx.random_regular_graph(3, 12, seed) if seed % 2 else nx.gnm_random_graph(11, 15, seed)
        )
        options = {"goal": "isolate", "order": 2, "model": ["one-way", "two-way"][seed % 4 // 2]}
        options |= {"costs": {0: 2, 5: 0.5}, "require": [1], "forbid": [2]} if seed % 3 == 0 else {}
        assert_optimal(graph, options, solver)


def test_there_is_no_bound_without_readings_or_with_costs_beyond_floats():
    readings = lw.relation_matrix(nx.cycle_graph(5), 2).orders.T.tocsr()
    assert counting_bound(readings[:0], np.ones(5, dtype=np.int64)) == 0
    assert counting_bound(readings, np.array([0, 0, 0, 0, 10**30], dtype=object)) == 0
