"""What a certificate says of its network and its placement."""

import copy
import json
import random

import networkx as nx
import pytest

import linkwatch as lw
from helpers.forgery import mutate, places


def test_every_claim_of_the_placement_is_checked(file):
    graph, chance = lw.read_network("ieee14"), random.Random(0)
    lw.place(graph, "isolate", 2, costs={3: 2}, require=[1], forbid=[9], certificate=file)
    honest = json.loads(file.read_text())
    assert honest["placement"]["ambiguous"]
    for path in places({key: honest[key] for key in ("schema", "lower_bound", "placement")}):
        forged = copy.deepcopy(honest)
        mutate(forged, path, chance)
        file.write_text(json.dumps(forged))
        if verdict := lw.verify(graph, file):
            placement = lw.Placement.from_dict(forged["placement"])
            report = lw.check(graph, placement)
            assert report.ok and len(report.ambiguous) == len(placement.ambiguous), path
            assert verdict.lower_bound == forged["lower_bound"] <= placement.cost, path
    for change in (
        {"ambiguous": []},
        {"sensors": honest["placement"]["sensors"][:-1]},
        {"cost": 1},
    ):
        file.write_text(json.dumps(honest | {"placement": honest["placement"] | change}))
        assert not lw.verify(graph, file)


def test_another_network_is_refused_but_another_order_of_the_same_is_not(file):
    graph = lw.read_network("ieee30")
    lw.place(graph, "isolate", 3, model="two-way", certificate=file)
    assert lw.verify(nx.Graph([(str(b), str(a)) for a, b in list(graph.edges)[::-1]]), file).optimal
    graph.add_edge(1, 30)
    assert "another network" in lw.verify(graph, file).reason
    assert "another network" in lw.verify(lw.read_network("ieee57"), file).reason


@pytest.mark.parametrize(
    ("change", "claim"),
    [
        (lambda p: {"covered": 1}, "coverage"),
        (lambda p: {"covered_importance": 1}, "coverage"),
        (lambda p: {"fragile": []}, "fragile"),
        (lambda p: {"fragile": [*p["fragile"], [[1, 2]]]}, "fragile"),
        (lambda p: {"undetected": [[8, 9]]}, "undetected"),
        (lambda p: {"undetected": [[1, 2]]}, "undetected"),
        (lambda p: {"undetected": []}, "undetected"),
        (lambda p: {"undetected": [*p["undetected"], [3, 4]]}, "undetected"),
    ],
)
def test_each_list_and_count_must_be_just_right(change, claim, file):
    graph = nx.DiGraph([(9, 0), (5, 1), (1, 2), (2, 3), (3, 4)])  # no allowed node sees the first
    lw.place(graph, order=2, redundancy=1, forbid=[0], certificate=file)
    honest = json.loads(file.read_text())
    assert lw.verify(graph, file).optimal
    honest["placement"] |= change(honest["placement"])
    file.write_text(json.dumps(honest))
    assert claim in lw.verify(graph, file).reason


@pytest.mark.parametrize(
    ("subject", "options", "text"),
    [
        (nx.cycle_graph(5), {}, "detect, paper model, no order limit"),
        (nx.cycle_graph(5), {"order": 2, "redundancy": 1}, "detect, paper model, order 2, redundancy 1"),
        (nx.cycle_graph(5), {"model": "two-way"}, "detect, two-way model, no order limit"),
        (lw.read_signatures([[1, 0], [0, 1]]), {"goal": "isolate"}, "isolate, signature table"),
    ],
)  # fmt: skip
def test_the_verdict_states_the_problem_that_was_proved(subject, options, text, file):
    lw.place(subject, certificate=file, **options)
    verdict = lw.verify(subject, file)
    assert (verdict.problem, verdict.unconfirmed) == (text, ())
