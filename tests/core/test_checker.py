import random
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
import oracle
from linkwatch.core.checker.kinds import links, two_way
from linkwatch.core.deadline import Deadline
from linkwatch.core.results.claim import Claim, checked_placement
from linkwatch.planning.posing import pose


def random_case(seed, most):
    chance = random.Random(seed)
    model = chance.choice(["paper", "paper", "one-way", "two-way"])
    graph = oracle.random_graph(seed, most, model != "two-way" and chance.random() < 0.5)
    options = {
        "goal": chance.choice(["detect", "isolate", "isolate"]),
        "order": chance.choice([None, None, 1, 2, 3, 7]),
        "model": model,
        "forbid": [node for node in graph if chance.random() < 0.1],
        "redundancy": chance.choice([0, 0, 1, 2]),
    }
    share = chance.choice([0.3, 0.7, 0.9, 1])
    sensors = {v for v in graph if v not in options["forbid"] and chance.random() < share}
    return graph, sensors, options


def sharing(columns, nodes):
    sets = defaultdict(list)
    for failure, column in columns.items():
        sets[frozenset((p, k) for p, k in column.items() if p in nodes)].append(failure)
    return sets


@pytest.mark.parametrize("screened", [False, True])
def test_verdicts_match_the_definitions(screened, monkeypatch):
    if screened:  # take the path of large networks
        monkeypatch.setattr(links, "_SMALL", 0)
        monkeypatch.setattr(links.LinkDerivation, "SAMPLE", 3)
        monkeypatch.setattr(two_way.TwoWay, "SAMPLE", 1)
    verdicts = set()
    for seed in range(120):
        graph, sensors, options = random_case(seed, 40 if screened and seed % 2 else 10)
        truth, report = oracle.Oracle(graph, **options), lw.check(graph, sensors, **options)
        assert report.ok == truth.meets(sensors), seed
        assert report.complete == (report.ok and truth.complete()), seed
        assert report.covered == truth.covered(sensors), seed
        assert list(report.undetected) == sharing(truth.columns, sensors)[frozenset()], seed
        if options["goal"] == "isolate":
            groups = [tuple(g) for g in sharing(truth.columns, truth.allowed).values() if g[1:]]
            assert list(report.ambiguous) == groups, seed
        verdicts.add((report.ok, report.complete))
    assert len(verdicts) == 3


def test_each_sensors_role_is_what_removing_it_loses():
    confusions = 0
    for seed in range(60):
        graph, sensors, options = random_case(seed, 9)
        options["redundancy"] = 0
        columns = oracle.Oracle(graph, **options).columns
        before = sharing(columns, sensors)
        for role in lw.explain(graph, sensors, **options):
            after = sharing(columns, sensors - {role.sensor})
            assert set(role.lost) == set(after.pop(frozenset(), ())) - set(before[frozenset()])
            if options["goal"] == "isolate":
                merged = {tuple(g) for g in after.values() if g not in before.values()}
                assert set(role.confused) == merged
                confusions += len(merged)
    assert confusions > 20


def test_every_sensor_of_a_redundant_optimum_has_a_role():
    graph = lw.read_network("ieee30")
    roles = lw.explain(graph, lw.place(graph, "isolate", 3, redundancy=1))
    assert roles and all(role.lost or role.confused for role in roles)


@pytest.mark.parametrize(("sensors", "bound"), [([1, 0, 0, 0, 0], 1), ([1, 1, 0, 0, 0], 3)])
def test_a_false_claim_never_becomes_a_placement(sensors, bound):
    problem = pose(nx.cycle_graph(5, nx.DiGraph))
    with pytest.raises(lw.SolverError):
        checked_placement(problem, Claim(np.array(sensors, dtype=bool), bound), "exact", Deadline())
