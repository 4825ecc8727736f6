"""Directions that a file states."""

import pytest

import linkwatch as lw
from helpers.writers import MIXED


@pytest.mark.parametrize("name", MIXED)
def test_directions_that_a_file_states(name, write):
    graph = lw.read_network(write(MIXED[name], "unnamed"))
    assert sorted(graph.edges) == [("a", "b"), ("b", "a"), ("b", "c")] and len(graph) == 3
