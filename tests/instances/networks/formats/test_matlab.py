"""MATLAB's files."""

import numpy as np
import pytest
from scipy import io as scipy_io

import linkwatch as lw
from helpers.writers import saved


@pytest.mark.usefixtures("as_a_command")
def test_several_variables_and_a_matpower_struct(write):
    path = write(saved(scipy_io.savemat)({"A": np.eye(3, k=1), "B": np.eye(3, k=-1)}), "two.mat")
    with pytest.raises(lw.InputError, match=r"A, B.*--variable"):
        lw.read_network(path)
    assert list(lw.read_network(path, variable="B").edges) == [(2, 1), (3, 2)]
    branch = np.zeros((2, 13))
    branch[:, [0, 1, 3, 10]] = [[1, 7, 0.5, 1], [7, 9, 0.5, 0]]
    case = {"mpc": {"version": "2", "bus": [[1, 3], [7, 1], [9, 1]], "branch": branch}}
    graph = lw.read_network(write(saved(scipy_io.savemat)(case), "case.mat"))
    assert (list(graph), list(graph.edges)) == ([1, 7, 9], [(1, 7)])
