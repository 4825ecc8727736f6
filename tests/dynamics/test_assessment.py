"""Predictions, against diagnoses of independent logs."""

import numpy as np
import pytest

import linkwatch as lw
from helpers.logs import GRAPH, SENSORS, FallsShort, diagnosed, falls_short, is_right

SAMPLING = {"step": 0.01, "until": 1.99, "window": (0.2, 0.6), "model": "two-way"}


@pytest.mark.rates
@pytest.mark.parametrize(
    "noise", [1e-3, falls_short(3e-3, because="only 23% are predicted to be named at this noise")]
)
def test_assess_predicts_what_diagnose_names(noise):
    predicted = lw.assess(GRAPH, [4, 12], noise=noise, **SAMPLING)
    trials = [
        diagnosed("clean", True, s, GRAPH, [4, 12], noise, model="two-way") for s in range(80)
    ]
    named = np.mean([is_right(*trial) for trial in trials])
    assert predicted.found == pytest.approx(named, abs=0.12)
    chance = dict(zip(predicted.links, predicted.chances, strict=True))
    assert [chance[link] for link in predicted.weak] == sorted(
        c for c in chance.values() if c < 0.9
    )
    if not 0.3 < predicted.found < 0.8:  # where a prediction is hardest
        raise FallsShort(f"{predicted.found:.0%} are predicted to be named")


@pytest.mark.slow
def test_a_target_is_reached_with_no_sensor_to_spare_or_is_out_of_reach(cli):
    result = lw.assess(GRAPH, [4], noise=1e-3, target=0.95, forbid=[6], **SAMPLING)
    assert (
        result.found >= 0.95 and set(result.sensors) == {4, *result.added} and 6 not in result.added
    )
    for node in result.added:
        assert lw.assess(GRAPH, set(result.sensors) - {node}, noise=1e-3, **SAMPLING).found < 0.95
    run = cli(
        "assess ieee14 --sensors 4 --noise 0.3 --step 0.01 --until 2 --target 0.99 --plot a.png"
    )
    assert run.code == 0 and "out of reach" in run.out


def test_only_the_noise_beside_the_spread_matters_and_the_assumptions_are_said():
    small = lw.assess(GRAPH, [4, 12], noise=1e-4, spread=0.02, **SAMPLING)
    assert small.chances == pytest.approx(lw.assess(GRAPH, [4, 12], noise=5e-3, **SAMPLING).chances)
    assert "Assumed: initial states of spread 0.02 (--spread), no loads" in small.summary()


def test_loads_keep_a_late_failure_in_sight():
    late = {"noise": 1e-3, "step": 0.05, "until": 30, "window": (20, 25), "model": "two-way"}
    assert lw.assess(GRAPH, SENSORS, **late).found < 0.05
    assert lw.assess(GRAPH, SENSORS, loads=1, **late).found > 0.9
