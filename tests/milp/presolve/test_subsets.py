"""Rows that lie inside others."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from helpers import oracle
from helpers.optima import assert_optimal
from linkwatch.core.deadline import Deadline
from linkwatch.milp.presolve import reductions


def test_dominance_may_give_up(monkeypatch):
    monkeypatch.setattr(reductions, "_PATIENCE", -(10**9))
    monkeypatch.setattr(reductions, "_WAVE", 4)
    for seed in range(30):
        assert_optimal(oracle.random_graph(seed, 9), {"goal": "isolate", "order": 3}, "auto")


@pytest.mark.parametrize(("width", "density"), [(40, 0.1), (300, 0.9), (900, 0.004)])
def test_subset_pairs_against_sets(width, density):
    dense = np.random.default_rng(0).random((60, width)) < density
    dense = np.vstack([dense, dense[:30] | dense[30:], dense[:5]])
    dense = dense[dense.any(axis=1)]
    waves = reductions.subset_pairs(sparse.csr_array(dense), np.ones(len(dense), bool), Deadline())
    found = {pair for small, large in waves for pair in zip(small, large, strict=True)}
    pairs = product(range(len(dense)), repeat=2)
    assert found == {(a, b) for a, b in pairs if a != b and (dense[a] <= dense[b]).all()}


def test_repeats_are_equal_rows_with_equal_labels():
    chance = np.random.default_rng(0)
    dense, labels = (
        np.c_[chance.random((200, 4)) < 0.5, np.ones(200, bool)],
        chance.integers(3, size=200),
    )
    keys = [(*row, label) for row, label in zip(dense, labels, strict=True)]
    expected = [key in keys[:place] for place, key in enumerate(keys)]
    assert reductions.repeats(sparse.csr_array(dense), labels).tolist() == expected


def test_short_rows_inside_very_long_ones():
    chance = np.random.default_rng(0)
    short = np.eye(3000, dtype=bool)[chance.integers(3000, size=(2, 400))].any(axis=0)
    dense = np.vstack([short, chance.random((4, 3000)) < 0.5])
    waves = reductions.subset_pairs(sparse.csr_array(dense), np.ones(len(dense), bool), Deadline())
    found = {pair for small, large in waves for pair in zip(small, large, strict=True)}
    inside = dense.astype(float) @ ~dense.T == 0
    assert found == {(a, b) for a, b in np.argwhere(inside) if a != b}


def test_rows_whose_hashes_collide_are_still_compared(monkeypatch):
    monkeypatch.setattr(
        reductions, "reading_hashes", lambda _, at: np.zeros(len(at), dtype=np.int64)
    )
    rows = sparse.csr_array(np.array([[1, 1, 0], [1, 0, 0], [1, 1, 1], [1, 1, 0]], dtype=bool))
    assert reductions.repeats(rows, np.zeros(4, dtype=np.int64)).tolist() == [0, 0, 0, 1]
