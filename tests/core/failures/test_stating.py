"""What can fail: nodes, named sets of links, and several at once."""

from itertools import product

import networkx as nx
import pytest

import linkwatch as lw
from helpers import oracle


@pytest.mark.parametrize(("number", "switches"), list(enumerate(product([0, 1], repeat=4))))
def test_every_kind_has_the_optimum_of_brute_force_under_every_option(number, switches, file):
    for seed in range(4 * number, 4 * number + 4):
        graph, options = oracle.random_plan(11_000 + seed, *switches)
        options["model"] = options["model"].replace("paper", "one-way")
        options |= oracle.random_failures(seed, graph, options["model"])
        truth = oracle.Oracle(graph, **options)
        placement = lw.place(graph, certificate=None if switches[3] else file, **options)
        assert placement.status == "optimal" and frozenset(placement.sensors) in truth.optima(), (
            seed
        )
        stored = lw.Placement.from_json(placement.to_json())
        assert stored == placement and lw.check(graph, stored).covered == truth.covered(
            {*placement.sensors}
        )
        assert switches[3] or lw.verify(graph, file).optimal, seed
        if not (switches[2] or switches[3]):
            assert all(
                truth.meets({*lw.place(graph, method=m, **options).sensors})
                for m in ("greedy", "pairs", "pruned")
            )


@pytest.mark.parametrize(
    ("what", "optima"),
    [
        ({"failures": "nodes"}, [3, 4, 8, 18]),
        ({"failures": "all"}, [5, 13, 16, 41]),
        ({"simultaneous": 2}, [8, 16, 22]),
    ],
)
def test_the_known_optima_of_the_ieee_cases(what, optima):
    for buses, optimum in zip((14, 30, 57, 118), optima, strict=False):
        assert (
            lw.place(lw.read_network(f"ieee{buses}"), "isolate", 3, model="two-way", **what).cost
            == optimum
        )


@pytest.mark.parametrize(("dimension", "size"), [(3, 4), (4, 7), (5, 10)])
def test_isolating_nodes_at_order_1_is_the_identifying_code(dimension, size):
    assert (
        lw.place(
            nx.hypercube_graph(dimension), "isolate", 1, model="two-way", failures="nodes"
        ).cost
        == size
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failures": "nodes", "model": "paper"}, "single links only"),
        ({"simultaneous": 2, "model": "paper"}, "single links only"),
        ({"simultaneous": 0}, "simultaneous must be"),
        ({"failures": "node"}, "links, nodes, all or a file"),
        ({"failures": {"a": [(0, 5)]}}, "failure a: the network has no link 0->5"),
        ({"failures": {"a": []}}, "no links"),
        ({"failures": {"a": (0, 1)}}, "failure a"),
        ({"failures": []}, "empty"),
        ({"simultaneous": 40}, r"failures needs about .* GiB"),
        ({"importance": {(0, 5): 2}}, "unknown failure"),
        ({"importance": {(0, 1): -1}}, "not be negative"),
        ({"importance": "load"}, "no file"),
    ],
)
def test_a_bad_statement_is_refused_with_its_cause(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.place(nx.cycle_graph(60), **{"model": "one-way"} | options)


def test_a_certificate_holds_in_any_order_of_the_file(file):
    graph = lw.read_network("ieee14")
    lw.place(graph, "isolate", 3, model="two-way", simultaneous=2, certificate=file)
    verdict = lw.verify(nx.Graph([(str(b), str(a)) for a, b in list(graph.edges)[::-1]]), file)
    assert verdict.optimal and "up to 2 at once" in verdict.problem


def test_jumps_are_looked_up_among_the_same_failures():
    found = lw.diagnose_jumps(
        nx.cycle_graph(6), {0: 1, 1: 1, 2: 1}, model="two-way", failures="all"
    )
    assert found.candidates == ("node 1",) and "node 1" in found.summary()
