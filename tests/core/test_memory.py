"""A job is refused before it exhausts memory."""

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core import memory


def test_a_job_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 2**28)
    graph = nx.cycle_graph(30_000, nx.DiGraph)
    with pytest.raises(lw.TooLargeError, match=r"about 1\.7 GiB.*order=3"):
        lw.place(graph)
    assert lw.place(graph, order=2).cost == 15_000
