"""What a heading says of the links."""

import pytest

import linkwatch as lw


@pytest.mark.parametrize(
    ("heading", "nodes", "directed"),
    [
        ("% sym unweighted", 3, False),
        ("% asym", 3, True),
        ("% bip", 4, False),
        ("# Undirected graph: x", 3, False),
        ("# directed: false", 3, False),
    ],
)
def test_a_heading_sets_the_direction_and_the_sides(heading, nodes, directed, write):
    graph = lw.read_network(write(f"{heading}\n1 2\n2 3\n"))
    assert (len(graph), graph.is_directed(), graph.number_of_edges()) == (nodes, directed, 2)
