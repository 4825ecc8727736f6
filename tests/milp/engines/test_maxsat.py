"""Core-guided search."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from helpers.engines import find_engine
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import maxsat


@pytest.mark.parametrize("attempt", [0, 3])
def test_maxsat_is_right_however_soon_its_sat_calls_run_out(attempt, monkeypatch):
    for name in ("_SHRINK", "_RETRY", "_CHUNK"):
        monkeypatch.setattr(maxsat, name, 2)
    rows = sparse.csr_array(np.random.default_rng(0).random((150, 30)) < 0.25)
    job = Cover.plain(rows, np.ones(150, int), np.ones(30, int)).to_job(30)
    heard, reference = [], []
    maxsat.solve(replace(job, attempt=attempt), heard.append)
    find_engine("highs")(job, reference.append)
    assert (
        max(update.bound for update in heard) == len(heard[-1].chosen) == len(reference[-1].chosen)
    )
