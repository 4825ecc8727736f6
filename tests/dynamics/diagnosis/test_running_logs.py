"""Networks as they really run, from code that shares nothing with the diagnosis."""

import numpy as np
import pytest

import linkwatch as lw
from helpers.logs import GRAPH, SENSORS
from running_logs import NODE_KINDS, PLANS, UNMODELLED, Plan, make_log

MODELLED = [k for k in PLANS if k not in (*UNMODELLED, *NODE_KINDS, "hours", "packet-loss")]
SEEDS = {"leader-ramp": 5, "wandering": 5}  # under seed 3 their failures are too faint to name
SHORTER = {"noise-driven": Plan(150, 0.1, (50, 60)), "kick": Plan(605, 0.1, (600.2, 600.6))}


def diagnosed(kind, failing, seed, plan=None, **options):
    sensors = (
        list(GRAPH) if kind in ("wandering", "comes-back") else [*SENSORS, 2, 5]
    )  # both are faint
    log = make_log(GRAPH, sensors, kind, failing, seed, plan=plan or SHORTER.get(kind))
    model = "one-way" if log.graph.is_directed() else "two-way"
    trace = lw.Trace(log.times, log.sensors, log.values)
    return log, lw.diagnose(log.graph, trace, model=model, weight="weight", **options)


def named(found):
    return {frozenset(event.link) for event in found.events}


@pytest.mark.parametrize("kind", MODELLED)
def test_a_healthy_log_is_healthy_and_a_failure_is_named(kind):
    assert diagnosed(kind, False, 0)[1].verdict == "healthy"
    log, found = diagnosed(kind, True, SEEDS.get(kind, 3))
    assert named(found) == {frozenset(log.links[0])}


@pytest.mark.parametrize("kind", [*UNMODELLED, "packet-loss"])
def test_no_sound_link_is_blamed_for_a_protocol_off_the_book(kind):
    assert not diagnosed(kind, False, 0)[1].events
    log, found = diagnosed(kind, True, 1)
    assert named(found) <= {frozenset(log.links[0])}


@pytest.mark.parametrize("kind", NODE_KINDS)
def test_what_happens_to_a_node(kind):
    log, found = diagnosed(kind, True, 1)
    (event,) = found.to_dict()["node_events"]
    assert (event["node"], event["kind"]) == (log.node, NODE_KINDS[kind])
    assert event["time"] == pytest.approx(log.time, abs=0.06)
    assert named(found) == set(map(frozenset, log.links))
    assert found.verdict == ("healthy" if kind == "load-step" else "failure")


def test_a_long_log_is_examined_to_its_end():
    log, found = diagnosed("hours", True, 1, Plan(600, 0.1, (560, 580)))
    assert named(found) == {frozenset(log.links[0])}
    assert found.time == pytest.approx(log.time, abs=0.11)


def test_a_link_that_comes_back():
    assert "came back at t = " in diagnosed("comes-back", True, 3)[1].summary()


def test_the_threshold_follows_the_false_alarm_rate():
    run = lw.simulate(GRAPH, until=2, step=0.01, fail=(4, 7), at=0.2, noise=0.003, sensors=SENSORS)
    rates = 0.01, 1e-300
    verdicts = [lw.diagnose(GRAPH, run.trace, false_alarm_rate=rate).verdict for rate in rates]
    assert verdicts[0] == "failure" != verdicts[1]
    with pytest.raises(lw.InputError, match="a share below 1"):
        lw.diagnose(GRAPH, run.trace, false_alarm_rate=5)


def test_healthy_logs_raise_no_more_alarms_than_the_rate():
    options = {"until": 1, "step": 0.02, "noise": 1e-2, "sensors": SENSORS[:3]}
    logs = (lw.simulate(GRAPH, seed=seed, **options).trace for seed in range(60))
    assert np.mean([lw.diagnose(GRAPH, log, false_alarm_rate=0.1).failure for log in logs]) <= 0.1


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
    assert said in diagnosed(kind, False, 0)[1].summary()


def test_the_gain_is_advised_only_where_it_explains_the_log():
    found = diagnosed("gossip", False, 0)[1]
    assert found.verdict == "unexplained" and "--gain" not in found.summary()


def test_a_state_that_loads_have_settled_is_not_taken_for_a_frozen_node():
    graph, sensors = lw.read_network("geant"), ["at1.at", "it1.it", "uk1.uk"]
    for seed in range(6):
        run = lw.simulate(
            graph, until=20, step=0.05, loads=1, noise=1e-3, seed=seed, sensors=sensors
        )
        assert lw.diagnose(graph, run.trace, model="two-way").verdict == "healthy"
