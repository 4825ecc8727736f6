"""The ILP as a file for another solver."""

from itertools import product

import pytest

import linkwatch as lw
from helpers import oracle
from helpers.oracle import random_plan


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    import highspy

    for seed, switches in enumerate(product([0, 1], repeat=4)):
        graph, options = random_plan(7000 + seed, *switches)
        lw.export_model(graph, tmp_path / f"model{suffix}", **options)
        highs, truth = highspy.Highs(), oracle.Oracle(graph, **options)
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(tmp_path / f"model{suffix}"))
        highs.run()
        value = truth.optimum()
        if "budget" in options:
            value = sum(map(bool, truth.columns.values())) - truth.best_within_budget()[0]
        assert highs.getObjectiveValue() == pytest.approx(value, abs=1e-6), options
