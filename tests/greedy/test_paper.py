"""The paper's examples, the places where it needs care, and published values."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle

D = [[0, 4, 3, 2, 1], [1, 0, 4, 3, 2], [2, 1, 0, 4, 3], [3, 2, 1, 0, 4], [4, 3, 2, 1, 0]]


def test_matrix_d_is_that_of_the_link_from_5_to_1():
    relation = lw.relation_matrix(lw.read_network("cycle:5"), order=4)
    assert relation.failures == ((1, 2), (2, 3), (3, 4), (4, 5), (5, 1))
    assert np.asarray(relation).tolist() == D
    as_printed = nx.DiGraph([(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)])
    assert sorted(np.asarray(lw.relation_matrix(as_printed, 4)).T.tolist()) != sorted(
        np.array(D).T.tolist()
    )


@pytest.mark.parametrize("n", [3, 5, 9])
def test_a_star_is_detected_at_its_head_and_cannot_be_isolated(n):
    star = lw.read_network(f"star:{n}")
    assert lw.place(star, strict=True).sensors == (n,)
    best = lw.place(star, "isolate")
    assert (best.sensors, best.complete, best.ambiguous) == ((n,), False, (tuple(star.edges),))
    strict = lw.place(star, "isolate", strict=True)
    assert (strict.status, strict.sensors, strict.ambiguous) == ("infeasible", (), best.ambiguous)
    assert lw.routine_2(star) == []


@pytest.mark.parametrize("n", [3, 5, 8])
@pytest.mark.parametrize("goal", ["detect", "isolate"])
def test_any_two_nodes_serve_a_cycle(n, goal):
    cycle = lw.read_network(f"cycle:{n}")
    assert lw.place(cycle, goal, n - 1).cost == 2
    assert all(lw.check(cycle, [1, v], goal=goal, order=n - 1).complete for v in range(2, n + 1))


def test_the_papers_lookup_misreads_the_real_dynamics():
    graph = nx.DiGraph([(0, 1), (1, 0), (2, 0)])
    jumps = oracle.true_jumps(graph, (1, 0), "one-way", {0: 1, 1: 2, 2: 5})
    real = [jumps.get(node, (0,))[0] for node in graph]
    relation = lw.relation_matrix(graph, order=2)
    lookup = dict(zip(map(tuple, np.asarray(relation).T.tolist()), relation.failures, strict=True))
    assert real == [1, 2, 0]
    assert lookup[tuple(real)] == (2, 0)


def test_the_papers_lookup_names_no_link_of_ieee118():
    graph = lw.read_network("ieee118")
    placement = lw.place(graph, "isolate", method="greedy")
    rows = [list(graph).index(node) for node in placement.sensors]
    paper, real = (
        np.asarray(lw.relation_matrix(graph, model=m))[rows].T for m in ("paper", "one-way")
    )
    assert len(paper) == 358
    assert not (paper == real).all(axis=1).any()
    signatures = list(map(tuple, real.tolist()))
    assert placement.real_isolated == sum(signatures.count(s) == 1 for s in signatures)
    assert "--model one-way" in placement.summary()


def test_routine_2_can_miss_a_failure():
    cycle = lw.read_network("cycle:5")
    assert lw.routine_2(cycle, 4) == [1]
    assert lw.check(cycle, [1], goal="isolate", order=4).undetected == ((1, 2),)
    assert lw.place(cycle, "isolate", 4, method="greedy").cost == 2


def test_resolution_is_not_submodular():
    orders = np.asarray(lw.relation_matrix(nx.DiGraph([(0, 1), (0, 2), (1, 0)])))

    def f_i(sensors):
        signatures = list(map(tuple, orders[sensors].T.tolist()))
        return sum(signatures.count(s) > 1 for s in signatures)

    assert (f_i([]) - f_i([1]), f_i([0]) - f_i([0, 1])) == (1, 2)


@pytest.mark.parametrize(("side", "number"), [(5, 7), (8, 16), (10, 24), (12, 35)])
def test_domination_numbers_of_grids(side, number):
    placement = lw.place(lw.read_network(f"grid:{side}"), order=2, model="one-way")
    assert (placement.cost, placement.status) == (number, "optimal")


@pytest.mark.parametrize(
    ("graph", "model", "dimension"),
    [
        (nx.hypercube_graph(3), "one-way", 3),
        (nx.hypercube_graph(4), "one-way", 4),
        (nx.hypercube_graph(5), "one-way", 4),
        (nx.hypercube_graph(6), "one-way", 5),
        pytest.param(nx.hypercube_graph(7), "one-way", 6, marks=pytest.mark.slow),
        (nx.petersen_graph(), "one-way", 3),
        (nx.grid_2d_graph(6, 6), "two-way", 2),
        (nx.complete_bipartite_graph(3, 4), "two-way", 5),
    ],
)
def test_metric_dimensions(graph, model, dimension):
    placement = lw.place(graph, "isolate", model=model)
    assert (placement.cost, placement.status) == (dimension, "optimal")


@pytest.mark.parametrize(
    ("name", "model", "goal", "order", "optimum", "greedy"),
    [
        ("ieee14", "paper", "detect", 3, 6, 7),
        ("ieee30", "paper", "isolate", None, 13, 14),
        ("ieee57", "paper", "isolate", 3, 26, 31),
        ("ieee118", "paper", "isolate", None, 42, 45),
        ("ieee118", "paper", "isolate", 3, 56, 70),
        ("ieee300", "paper", "isolate", None, 106, 111),
        ("ieee118", "one-way", "detect", 2, 32, 37),
        ("ieee118", "one-way", "isolate", 3, 24, 31),
        ("ieee118", "two-way", "isolate", None, 14, 15),
    ],
)
def test_known_optima_and_baselines(name, model, goal, order, optimum, greedy):
    graph = lw.read_network(name)
    placement = lw.place(graph, goal, order, model=model)
    assert (placement.cost, placement.lower_bound, placement.status) == (
        optimum,
        optimum,
        "optimal",
    )
    assert lw.place(graph, goal, order, model=model, method="greedy").cost == greedy
