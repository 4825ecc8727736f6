"""The families."""

import pytest

import linkwatch as lw
from linkwatch.instances.families import DIRECTED, FAMILIES


@pytest.mark.parametrize("name", FAMILIES)
def test_families_are_seeded_and_numbered_from_one(name):
    family = FAMILIES[name]
    spec = f"{name}:{family.size_for(16)}"
    graph = lw.read_network(spec)
    assert list(graph) == list(range(1, 17)) and graph.is_directed() == (name in DIRECTED)
    assert list(graph.edges) == list(lw.read_network(spec).edges) != []
    if "seed" in family.parameters:
        assert list(graph.edges) != list(lw.read_network(spec + ",seed=1").edges)
