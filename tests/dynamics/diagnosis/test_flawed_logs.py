"""Logs with flaws, made by code that shares nothing with the diagnosis."""

from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.flawed_logs import KINDS, make_log
from helpers.logs import GRAPH, SEEDS, SENSORS, diagnosed, falls_short, is_right, require_rate

# The share of failures that must be named, where that is less than all.
RATES = {
    **dict.fromkeys(["rounded", "process-noise", "two-failures", "biased+spikes+weights-2"], 0.95),
    **dict.fromkeys(["half-weight", "several"], 0.9),
    "coarse-rounding": 0.8,
    "solve_ivp": 0.75,
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_flaw_alone_raises_no_alarm(kind):
    assert diagnosed(kind, False, 0)[1].verdict == "healthy"


SHORTFALLS = {
    ("coarse-rounding", "measured"): "one failure is dated just over 0.05 off",
    ("solve_ivp", "named"): "4 of 6 are named",
}


@cache
def trials(kind):
    return [diagnosed(kind, True, seed) for seed in SEEDS]


@pytest.mark.rates
@pytest.mark.parametrize(
    ("kind", "aspect"),
    [
        falls_short(*case, because=SHORTFALLS[case]) if case in SHORTFALLS else case
        for case in product(KINDS, ["named", "measured"])
    ],
)
def test_failures_are_named_often_enough_and_measured(kind, aspect):
    right = [(log, found) for log, found in trials(kind) if is_right(log, found)]
    if aspect == "named":
        for log, found in trials(kind):
            assert all(set(e.link) in [set(f[1]) for f in log.failures] for e in found.events)
        assert {(found.verdict, found.model) for _, found in right} == {("failure", "two-way")}
        assert len(right) >= 4
        require_rate(RATES.get(kind, 1), [is_right(*trial) for trial in trials(kind)])
        return
    events = [pair for log, found in right for pair in zip(found.events, log.failures, strict=True)]
    assert all(event.remaining == pytest.approx(true[2], abs=0.05) for event, true in events)
    require_rate(1, [event.time == pytest.approx(true[0], abs=0.05) for event, true in events])


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("biased", "is offset by"),
        ("spikes", "3 outliers ignored"),
        ("noisy-sensor", "times noisier"),
        ("rounded", "rounded to 0.001"),
        ("weights-5", "weights are a little off"),
        ("process-noise", "process noise"),
        ("euler", "discrete time, with a step of 0.01"),
        ("held", "held between updates"),
        ("jitter", "times are uncertain"),
        ("stuck", "does not move"),
        ("dropout", "no readings for 3"),
    ],
)
def test_what_was_found_is_said(kind, said):
    assert said in diagnosed(kind, False, 0)[1].summary()
    assert not diagnosed("clean", False, 0)[1].notes


def test_a_sensor_that_jumps_is_blamed_and_not_a_link():
    log = make_log(GRAPH, SENSORS, "clean", False, 4)
    log.values[90:, 2] += 0.2
    found = lw.diagnose(GRAPH, lw.Trace(log.times, SENSORS, log.values))
    assert found.candidates == () and "sensor 7 strays" in found.summary()


@pytest.mark.slow
def test_a_wrong_network_or_gain_is_unexplained_until_the_gain_is_estimated():
    log = make_log(GRAPH, SENSORS, "clean", True, 2)
    trace = lw.Trace(log.times / 7, SENSORS, log.values)
    assert lw.diagnose(GRAPH, trace, model="two-way").verdict == "unexplained"
    for gain in (7, "auto"):
        found = lw.diagnose(GRAPH, trace, gain=gain, model="two-way")
        assert is_right(log, found) and found.gain == pytest.approx(7, rel=0.01)


def test_a_slightly_wrong_gain_is_not_blamed_on_a_link():
    log = make_log(GRAPH, SENSORS, "clean", False, 2)
    found = lw.diagnose(GRAPH, lw.Trace(log.times / 0.8, SENSORS, log.values), model="two-way")
    assert found.verdict == "unexplained" and "a gain of about 0.8 " in found.notes[0]


@pytest.mark.parametrize("seed", range(6))
def test_few_sensors_with_weights_off_raise_no_alarm(seed):
    assert diagnosed("weights-2", False, seed, sensors=[4, 6, 14])[1].verdict == "healthy"


def test_a_coarse_log_says_what_it_cannot_vouch_for():
    found = lw.diagnose(
        GRAPH, lw.simulate(GRAPH, until=60, step=3, noise=1e-3, sensors=SENSORS).trace
    )
    assert (
        found.verdict == "healthy" and len(found.unvouched) > 30 and "too coarse" in found.summary()
    )


@pytest.mark.slow
def test_a_network_of_many_panels():
    graph = lw.read_network("grid:22")
    sensors = [node for node in graph if node % 5 == 0]
    stages = []
    log, found = diagnosed(
        "two-failures", True, 1, graph, sensors, model="two-way", callback=stages.append
    )
    assert is_right(log, found) and stages[0].startswith("panel 1 of")


def test_past_the_limit_it_refuses():
    with pytest.raises(lw.TooLargeError, match="100,000"):
        lw.diagnose(
            nx.path_graph(100_001), lw.Trace(range(9), [0], np.ones((9, 1))), model="one-way"
        )


@pytest.mark.rates
def test_a_small_error_in_the_weights_is_not_taken_for_a_second_failure():
    """Beside this failure it leaves so little misfit that the fit seems to need no disturbance."""
    graph = lw.read_network("germany50")
    sensors = lw.place(graph, "isolate", 3, model="two-way", method="greedy").sensors
    assert is_right(*diagnosed("weights-2", True, 7035, graph, sensors))
