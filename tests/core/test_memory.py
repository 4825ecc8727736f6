"""A job is refused before it exhausts memory."""

import re

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from linkwatch.core import memory


def test_a_job_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 2**28)
    graph = nx.cycle_graph(30_000, nx.DiGraph)
    with pytest.raises(lw.TooLargeError, match=r"about 1\.9 GiB.*order=3"):
        lw.place(graph)
    assert lw.place(graph, order=2).cost == 15_000


def test_an_estimate_counts_the_budgets_table_and_any_search(monkeypatch):
    table = lw.read_impacts(np.random.default_rng(0).integers(1, 99, (500, 2000)), undetected=99)
    monkeypatch.setattr(memory, "free_memory", lambda: 2**25)

    def estimate(**options):
        with pytest.raises(lw.TooLargeError, match="MiB of memory and 32 MiB is free") as refusal:
            lw.place(table, objective="impact", budget=20, **options)
        return int(re.search(r"about (\d+) MiB", str(refusal.value))[1])

    whole_search, short_search = estimate(), estimate(time_limit=2)
    no_search = estimate(method="greedy-objective")
    assert (no_search, whole_search) == (67, 317)
    assert no_search < short_search < whole_search
