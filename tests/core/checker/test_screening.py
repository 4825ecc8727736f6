"""The shortcuts of large networks change no verdict. Here they are taken on small ones."""

import random

import networkx as nx
import pytest

import linkwatch as lw
from helpers import oracle
from linkwatch.core.checker.kinds import base, links, sets


def case(seed):
    """Long, thin networks, on which the low orders leave much in doubt."""
    chance = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(30, 2, 0.2, seed=seed)
    graph.add_edges_from(chance.sample(list(graph), 2) for _ in range(3))
    options = {"goal": chance.choice(["detect", "isolate", "isolate"]), "redundancy": seed % 3 // 2}
    options |= {
        "order": chance.choice([None, 1, 2, 4]),
        "model": chance.choice(["one-way", "two-way"]),
    }
    options |= (
        {"failures": "all"} if seed % 2 else {"model": chance.choice([options["model"], "paper"])}
    )
    return graph, chance.sample(list(graph), chance.choice([2, 5, 12, 25])), options


@pytest.mark.parametrize("seeds", [range(12), range(12, 24), range(24, 36)], ids=str)
def test_screening_changes_no_report(seeds, monkeypatch):
    def reports():
        return [lw.check(graph, sensors, **options) for graph, sensors, options in map(case, seeds)]

    with monkeypatch.context() as unscreened:
        for kind in (links.LinkDerivation, sets.Sets):
            unscreened.setattr(kind, "screen", base.Derivation.screen)
        plain = reports()
    monkeypatch.setattr(links, "_SMALL", 0)
    monkeypatch.setattr(links.LinkDerivation, "SAMPLE", 3)
    monkeypatch.setattr(links.TwoWay, "SAMPLE", 1)
    assert reports() == plain


def test_what_is_fragile_has_too_few_sites_and_what_has_too_few_is_fragile():
    for seed in range(40):
        graph = oracle.random_graph(seed, 8, least=5)
        options = {"goal": "isolate", "order": 2, "redundancy": 1 + seed % 2}
        truth, report = oracle.Oracle(graph, **options), lw.check(graph, list(graph), **options)
        sites = {(e,): column for e, column in truth.columns.items()} | truth.pairs
        assert all(0 < len(sites.get(g) or sites[g[::-1]]) < truth.depth for g in report.fragile)
        short = {g for g in sites if len(g) == 1 and 0 < len(sites[g]) < truth.depth}
        assert short <= set(report.fragile), seed
