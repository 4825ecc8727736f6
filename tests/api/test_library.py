"""Odd networks, bad options, stored results and the public surface."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("goal", ["detect", "isolate"])
@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(3), nx.Graph([(1, 1)])])
@pytest.mark.parametrize("order", [None, 2])
def test_networks_with_nothing_to_fail(graph, goal, model, order):
    for options in ({}, {"method": "pruned"}, {"method": "pairs"}, {"budget": 1, "redundancy": 1}):
        placement = lw.place(graph, goal, order, model=model, **options)
        assert (placement.sensors, placement.status, placement.complete) == ((), "optimal", True)
    assert lw.explain(graph, placement) == ()
    assert np.asarray(lw.relation_matrix(graph, order, model=model)).shape == (len(graph), 0)


def test_parts_loops_parallel_links_and_mixed_names():
    graph = nx.MultiDiGraph()
    nx.add_cycle(graph, [(0, "a"), 1, "1", frozenset([2])])
    nx.add_cycle(graph, ["x", 2.5, ("y", (1, 2))])
    graph.add_edges_from([("x", 2.5), ("x", "x")])
    graph.add_node("alone")
    placement = lw.place(graph, "isolate", require=[(0, "a"), frozenset([2]), ("y", (1, 2))])
    assert (placement.cost, placement.failures, placement.complete) == (4, 7, True)
    assert lw.check(graph, lw.Placement.from_json(placement.to_json())).sensors == placement.sensors


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_adjacency_matrices_run_row_to_column(convert):
    matrix = convert(np.array([[5, 0, -1], [0, 0, 2], [0, 0, 0]]))
    assert lw.place(matrix).sensors == (2,)
    assert list(lw.read_network(matrix).edges) == [(0, 2), (1, 2)]


def test_costs_from_an_attribute():
    graph = nx.cycle_graph(4, nx.DiGraph)
    nx.set_node_attributes(graph, {0: 5, 1: 0.1, 3: 0.2}, "price")
    placement = lw.place(graph, costs="price")
    assert (placement.sensors, placement.cost) == ((1, 3), 0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 0}, "order must be"),
        ({"order": 2.5}, "order must be"),
        ({"order": True}, "order must be"),
        ({"goal": "find"}, "goal must be"),
        ({"model": "real"}, "model must be"),
        ({"method": "luck"}, "method must be"),
        ({"require": [9]}, "unknown node 9"),
        ({"require": "01"}, "list of nodes"),
        ({"require": [1], "forbid": [1]}, "both required and forbidden"),
        ({"require": [0, 1], "budget": 1}, "over the budget"),
        ({"costs": {0: -1}}, "negative"),
        ({"costs": {0: float("nan")}}, "finite"),
        ({"costs": {0: float("inf")}}, "finite"),
        ({"costs": {7: 1}}, "unknown node"),
        ({"costs": "price"}, "no node has"),
        ({"costs": [1, 2, 3]}, "must map"),
        ({"weight": "w"}, "no weight"),
        ({"redundancy": -1}, "redundancy must be"),
        ({"budget": -1}, "negative"),
        ({"time_limit": 0}, "positive"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.place(nx.cycle_graph(3), **options)


@pytest.mark.parametrize("graph", ["ieee14", [(1, 2)], np.ones((2, 3)), np.full((2, 2), np.nan)])
def test_things_that_are_not_networks(graph):
    with pytest.raises(lw.InputError):
        lw.place(graph)


def test_json_round_trip():
    placement = lw.place(
        lw.read_network("ieee14"), "isolate", 3, budget=4, forbid=[1], redundancy=1
    )
    assert lw.Placement.from_json(placement.to_json()) == placement
    for text in ("", "[]", '{"schema": 1}', json.dumps(placement.to_dict() | {"schema": 2})):
        with pytest.raises(lw.InputError):
            lw.Placement.from_json(text)


def test_what_schema_1_stored_still_opens_whole():
    text = (STORED / "placement-1.json").read_text()
    placement = lw.Placement.from_json(text)
    assert json.loads(text).items() <= placement.to_dict().items()
    assert lw.check(lw.read_network("ieee14"), placement).covered == placement.covered
    records = lw.load_study(STORED / "study-1")
    assert [(r["method"], r["cost"]) for r in records] == [("exact", 6), ("greedy", 7)]


def test_every_public_name_loads():
    assert {"place", "verify", "assess", "alternatives"} < set(lw.__all__) <= set(dir(lw))
    assert all(getattr(lw, name).__doc__ for name in lw.__all__)


def test_every_result_has_a_notebook_display_with_its_names_escaped():
    graph = nx.cycle_graph(["<b>x", "y", "z"], nx.DiGraph)
    placement = lw.place(graph, require=["<b>x"])
    run = lw.simulate(graph, until=1, step=0.02, fail=("<b>x", "y"), at=0.3, noise=1e-4)
    results = [
        placement, run, run.trace, lw.check(graph, []), lw.relation_matrix(graph),
        lw.alternatives(graph), lw.diagnose(graph, run.trace),
        lw.assess(graph, placement, noise=1e-3, step=0.02, until=1),
    ]  # fmt: skip
    for result in results:
        assert "&lt;b&gt;x" in result._repr_html_() and "<b>x" not in result._repr_html_()
    assert "<table" in lw.tradeoff(graph)._repr_html_()


def test_the_advice_to_switch_model_comes_only_when_it_would_help():
    assert "Real dynamics" not in lw.place(nx.cycle_graph(5, nx.DiGraph), "isolate").summary()
    assert "Real dynamics" in lw.place(lw.read_network("ieee14"), "isolate").summary()
