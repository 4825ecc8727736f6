"""The one gate through which every placement passes."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from linkwatch._problem import posed
from linkwatch.core.deadline import Deadline
from linkwatch.core.results import claim
from linkwatch.core.results.claim import Claim, checked_placement


@pytest.mark.parametrize(("sensors", "bound"), [([1, 0, 0, 0, 0], 1), ([1, 1, 0, 0, 0], 3)])
def test_a_false_claim_never_becomes_a_placement(sensors, bound):
    problem = posed(nx.cycle_graph(5, nx.DiGraph))
    with pytest.raises(lw.SolverError):
        checked_placement(problem, Claim(np.array(sensors, dtype=bool), bound), "exact", Deadline())


@pytest.mark.parametrize("strict", [False, True])
def test_a_check_that_would_overrun_the_time_limit_is_refused_before_any_work(strict, monkeypatch):
    monkeypatch.setattr(claim, "check_coverage", None)
    graph, options = lw.read_network("ieee30"), {"model": "one-way", "simultaneous": 4}
    with pytest.raises(lw.TooLargeError, match=r"1,841,023 failures takes about \d+ s"):
        lw.place(graph, "isolate", time_limit=5, strict=strict, **options)
