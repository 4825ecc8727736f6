"""The jump law, and finding a link from its jumps."""

import random

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle


@pytest.mark.parametrize("model", ["one-way", "two-way"])
@pytest.mark.parametrize("weight", [None, "w"])
def test_the_jump_law_against_exact_derivatives(model, weight):
    cancelled = 0
    for seed in range(25):
        graph = oracle.with_weights(oracle.random_graph(seed, 8, model == "one-way", 3), seed)
        x = dict(zip(graph, random.Random(seed).sample(range(-20, 20), len(graph)), strict=True))
        for link in list(graph.edges)[:4]:
            run = lw.simulate(
                graph, until=1, step=1, fail=link, at=0, x0=x, model=model, weight=weight
            )
            truth = oracle.true_jumps(graph, link, model, x, weight)
            assert {j.node: j.order for j in run.jumps} == {p: k for p, (k, _) in truth.items()}
            assert [j.size for j in run.jumps] == pytest.approx(
                [float(truth[j.node][1]) for j in run.jumps]
            )
            hops = nx.single_source_shortest_path_length(graph, link[1])
            cancelled += any(truth.get(p, (99,))[0] > d + 1 for p, d in hops.items())
            if model == "one-way" and weight is None:  # Theorem 1, as after minus before
                for p, d in hops.items():
                    paths = len(list(nx.all_shortest_paths(graph, link[1], p)))
                    assert truth[p] == (d + 1, -paths * (x[link[0]] - x[link[1]]))
    assert bool(cancelled) == (model == "two-way")


def test_the_papers_example():
    cycle = lw.read_network("cycle:5")
    run = lw.simulate(
        cycle, until=10, step=0.01, fail=(1, 2), at=5, x0=[1, 2, 3, 4, 5], sensors=[2, 3]
    )
    assert [(jump.node, jump.order) for jump in run.jumps] == [(2, 1), (3, 2)]
    first, second = (np.diff(run.derivative(k)[499:501], axis=0)[0] for k in (1, 2))
    assert [first[0], second[1]] == pytest.approx([jump.size for jump in run.jumps], rel=0.1)
    assert abs(first[1]) < 0.1 * abs(first[0])
    verdict = lw.diagnose(cycle, run.trace)
    assert (verdict.candidates[0], verdict.tied) == ((1, 2), 1)
    assert verdict.time == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("model", ["one-way", "two-way"])
@pytest.mark.parametrize("order", [3, None])
def test_an_isolating_placement_finds_each_link_from_its_jumps(model, order):
    graph = lw.read_network("ieee14")
    sensors = lw.place(graph, "isolate", order, model=model).sensors
    columns = oracle.columns(graph, model, order)
    for column in columns.values():
        observed = {node: column.get(node, 0) for node in sensors}
        group = tuple(link for link, other in columns.items() if other == column)
        assert lw.diagnose_jumps(graph, observed, order=order, model=model).candidates == group
        assert lw.diagnose_jumps(graph, observed, model=model).candidates == group


def test_jumps_that_mean_nothing_or_nonsense():
    cycle = lw.read_network("cycle:5")
    assert not lw.diagnose_jumps(cycle, {1: 0, 2: 0}).failure
    assert not lw.diagnose_jumps(cycle, {1: 1, 2: 1}).explained
