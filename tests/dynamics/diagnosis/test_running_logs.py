"""Networks as they really run, from code that shares nothing with the diagnosis."""

from functools import cache

import numpy as np
import pytest

import linkwatch as lw
from helpers.logs import GRAPH, SEEDS, SENSORS, falls_short, require_rate
from helpers.running_logs import NODE_KINDS, Plan, make_log

SHORTER = {
    "noise-driven": Plan(150, 0.1, (50, 60)),
    "kick": Plan(605, 0.1, (600.2, 600.6)),
    "hours": Plan(600, 0.1, (560, 580)),
}
# The share of failures that must be named.
RATES = {
    **dict.fromkeys(["loads", "unbalanced", "formation", "leader-ramp", "big-steps"], 1),
    **dict.fromkeys(["leader-steps", "leader-logged", "kick", "metropolis"], 0.95),
    **dict.fromkeys(["leader-wave", "delay", "comes-back"], 0.9),
    "reference": 0.93,
    "biases": 0.8,
    "wandering": 0.47,
    "packet-loss": 0.3,
}
# How many of the six are named, where that is below the share.
SHORTFALLS = {"leader-ramp": 4}
SHORTFALLS |= dict.fromkeys(
    ["reference", "leader-wave", "leader-steps", "leader-logged", "delay"], 5
)


def diagnosed(kind, failing, seed, **options):
    log = make_log(GRAPH, SENSORS, kind, failing, seed, plan=SHORTER.get(kind))
    model = "one-way" if log.graph.is_directed() else "two-way"
    trace = lw.Trace(log.times, log.sensors, log.values)
    return log, lw.diagnose(log.graph, trace, model=model, weight="weight", **options)


def named(found):
    return {frozenset(event.link) for event in found.events}


def failed(log):
    return set(map(frozenset, log.links))


@cache
def trials_of(kind):
    return [diagnosed(kind, True, seed) for seed in SEEDS]


@pytest.mark.rates
@pytest.mark.parametrize(
    "kind",
    [falls_short(k, because="one is, in a tie with the true one") if k == "leader-ramp" else k for k in RATES],
)  # fmt: skip
def test_no_sound_link_is_blamed(kind):
    wrong = [(log, found) for log, found in trials_of(kind) if not named(found) <= failed(log)]
    for log, found in wrong:
        assert failed(log) <= set(map(frozenset, found.candidates[: found.tied]))
    assert len(wrong) <= 1
    require_rate(1, [not wrong])


@pytest.mark.rates
@pytest.mark.parametrize(
    "kind",
    [falls_short(k, because=f"{SHORTFALLS[k]} of 6 are named") if k in SHORTFALLS else k for k in RATES],
)  # fmt: skip
def test_failures_are_named_often_enough(kind):
    are_named = [named(found) == failed(log) for log, found in trials_of(kind)]
    assert sum(are_named) >= SHORTFALLS.get(kind, 0)
    require_rate(RATES[kind], are_named)


@pytest.mark.rates
@pytest.mark.parametrize(
    ("kind", "rate"),
    [
        ("cut-off", 1),
        ("frozen", 0.85),
        ("load-step", 1),
    ],
)
def test_what_happens_to_a_node_is_named_often_enough(kind, rate):
    right = []
    for seed in SEEDS:
        log, found = diagnosed(kind, True, seed)
        assert named(found) <= failed(log)
        events = [(e["node"], e["kind"], e["time"]) for e in found.to_dict()["node_events"]]
        right.append(
            events == [(log.node, NODE_KINDS[kind], pytest.approx(log.time, abs=0.06))]
            and found.verdict == ("healthy" if kind == "load-step" else "failure")
        )
    require_rate(rate, right)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    [
        "unbalanced", "formation", "leader-ramp", "leader-steps", "leader-logged", "kick",
        "big-steps", "metropolis", "biases", "noise-driven",
    ],
)  # fmt: skip
def test_a_healthy_log_is_healthy(kind):
    assert diagnosed(kind, False, 0)[1].verdict == "healthy"


@pytest.mark.rates
@pytest.mark.parametrize("kind", ["gossip", "saturation", "kuramoto"])
def test_no_sound_link_is_blamed_for_a_protocol_off_the_book(kind):
    healthy = diagnosed(kind, False, 0)[1]
    assert not healthy.events
    if kind == "gossip":  # the gain is advised only where it explains the log
        assert healthy.verdict == "unexplained" and "--gain" not in healthy.summary()
    log, found = diagnosed(kind, True, 0)
    assert named(found) <= failed(log)


@pytest.mark.rates
@pytest.mark.parametrize(
    "kind",
    [
        "hours",
        falls_short("noise-driven", because="one failure is named, but dated 6 s early"),
    ],
)
def test_a_long_log_is_examined_to_its_end(kind):
    trials = [diagnosed(kind, True, seed) for seed in SEEDS]
    assert all(named(found) == failed(log) for log, found in trials)
    require_rate(1, [found.time == pytest.approx(log.time, abs=0.11) for log, found in trials])


@pytest.mark.rates
def test_a_link_that_comes_back_is_said_to():
    trials = [diagnosed("comes-back", True, seed)[1] for seed in SEEDS]
    said = ["came back at t = " in found.summary() for found in trials if found.events]
    assert said and all(said)


def test_the_threshold_follows_the_false_alarm_rate():
    run = lw.simulate(GRAPH, until=2, step=0.01, fail=(9, 14), at=0.5, noise=0.003, sensors=SENSORS)
    rates = 0.01, 1e-300
    verdicts = [lw.diagnose(GRAPH, run.trace, false_alarm_rate=rate).verdict for rate in rates]
    assert verdicts[0] == "failure" != verdicts[1]
    with pytest.raises(lw.InputError, match="a share below 1"):
        lw.diagnose(GRAPH, run.trace, false_alarm_rate=5)


@pytest.mark.slow
def test_healthy_logs_raise_no_more_alarms_than_the_rate():
    options = {"until": 1, "step": 0.02, "noise": 1e-2, "sensors": SENSORS[:3]}
    logs = (lw.simulate(GRAPH, seed=seed, **options).trace for seed in range(60))
    assert np.mean([lw.diagnose(GRAPH, log, false_alarm_rate=0.1).failure for log in logs]) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("loads", "keep the states from agreeing"),
        ("leader-wave", "a leader moves"),
        ("wandering", "the loads wander"),
        ("packet-loss", "packets are lost"),
        ("delay", "heard about 0.02"),
    ],
)
def test_the_innocent_explanation_is_said(kind, said):
    found = diagnosed(kind, False, 0)[1]
    assert found.verdict == "healthy" and said in found.summary()


def test_a_state_that_loads_have_settled_is_not_taken_for_a_frozen_node():
    graph, sensors = lw.read_network("geant"), ["at1.at", "it1.it", "uk1.uk"]
    for seed in range(6):
        run = lw.simulate(
            graph, until=20, step=0.05, loads=1, noise=1e-3, seed=seed, sensors=sensors
        )
        assert lw.diagnose(graph, run.trace, model="two-way").verdict == "healthy"
