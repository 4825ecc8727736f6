"""Matrix Market."""

import pytest

import linkwatch as lw


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("coordinate real symmetric\n% note\n3 3 4\n1 1 9.5\n2 1 -9.5\n3 2 0\n3 3 1\n", [(1, 2)]),
        ("coordinate pattern general\n3 3 2\n3 1\n1 2", [(1, 2), (3, 1)]),
        ("coordinate complex hermitian\n2 2 1\n2 1 0 1\n", [(1, 2)]),
        ("coordinate real general\n2 2 1\n2 1 0,5\n", [(2, 1)]),
        ("array real general\n2 2\n0\n1\n0\n0\n", [(2, 1)]),
        ("array integer skew-symmetric\n3 3\n0\n4\n0\n", [(1, 3)]),
    ],
)
def test_each_storage_and_symmetry_gives_its_links(text, edges, write):
    assert list(lw.read_network(write("%%MatrixMarket matrix " + text)).edges) == edges
