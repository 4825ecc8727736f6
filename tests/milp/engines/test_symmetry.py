"""The cases of a symmetric cover."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import symmetry
from linkwatch.milp.engines.symmetry import cases, whole_case


def domination(graph, need=1, dear=()):
    rows = nx.to_scipy_sparse_array(
        nx.compose(graph, nx.Graph([(v, v) for v in graph])), dtype=bool
    )
    return Cover.plain(rows, np.full(len(graph), need), 1 + np.isin(np.arange(len(graph)), dear))


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.cycle_graph(11),
        nx.hypercube_graph(3),
        nx.grid_2d_graph(3, 4),
        nx.frucht_graph(),
    ],
    ids=range(5),
)
@pytest.mark.parametrize(("need", "dear"), [(1, ()), (2, ()), (1, (0,)), (2, (0, 3))])
def test_every_cost_of_a_solution_is_that_of_one_in_some_case(graph, need, dear):
    cover = domination(graph, need, dear)
    choices = np.array(list(product([False, True], repeat=cover.width)))
    choices = choices[(choices @ cover.rows.T.astype(int) >= cover.need).all(axis=1)]
    kept = np.zeros(len(choices), dtype=bool)
    for taken, barred in cases(cover, whole_case(cover)):
        kept |= choices[:, taken].all(axis=1) & ~choices[:, barred].any(axis=1)
    assert set(choices[kept] @ cover.costs) == set(choices @ cover.costs)


def test_a_cube_has_three_cases_and_a_graph_with_no_symmetry_has_one():
    for graph, count in ((nx.hypercube_graph(5), 3), (nx.frucht_graph(), 1)):
        cover = domination(graph)
        assert len(list(cases(cover, whole_case(cover)))) == count


def test_a_case_with_no_free_column_is_kept_if_it_is_a_solution():
    """The edges of K4, with a fifth column in every row: alone it costs 5, and the others 6."""
    rows = [[c in (*edge, 4) for c in range(5)] for edge in combinations(range(4), 2)]
    cover = Cover.plain(sparse.csr_array(rows), np.ones(6, int), np.array([2, 2, 2, 2, 5]))
    taken = [np.flatnonzero(case.taken).tolist() for case in cases(cover, whole_case(cover))]
    assert [4] in taken


def test_a_guess_that_is_no_symmetry_is_thrown_out(monkeypatch):
    """With the colours blind to the rows, any two columns of one cost look alike."""
    monkeypatch.setattr(symmetry._Symmetries, "_refined", lambda self, colours: colours * 2)
    cover = domination(nx.frucht_graph())
    assert symmetry._Symmetries(cover, whole_case(cover)).orbits().tolist() == list(range(12))
