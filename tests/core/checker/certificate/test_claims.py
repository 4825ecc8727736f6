"""What a certificate says of its network and its placement."""

import copy
import json
import random

import networkx as nx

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
