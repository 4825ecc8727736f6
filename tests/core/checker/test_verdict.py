"""The checker against the definitions."""

import pytest

import linkwatch as lw
from helpers import oracle
from helpers.checks import random_case, sharing
from linkwatch.core.checker.kinds import links


@pytest.mark.parametrize("screened", [False, True])
def test_verdicts_match_the_definitions(screened, monkeypatch):
    if screened:  # take the path of large networks
        monkeypatch.setattr(links, "_SMALL", 0)
        monkeypatch.setattr(links.LinkDerivation, "SAMPLE", 3)
        monkeypatch.setattr(links.TwoWay, "SAMPLE", 1)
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


@pytest.mark.parametrize("redundancy", [1, 2, 3])
def test_a_pair_needs_its_own_spare_sensors(redundancy):
    """Every site sees both failures, and all but the first four tell them apart."""
    table = lw.read_signatures([[1, 1]] * 4 + [[1, 2]] * 4)
    for telling in range(5):
        report = lw.check(table, range(4 + telling), "isolate", redundancy=redundancy)
        assert report.ok == (telling > redundancy)
