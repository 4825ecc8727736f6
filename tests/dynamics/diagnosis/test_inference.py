"""Diagnosis of simulated logs."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.dynamics import GRAPH

SENSORS = [2, 6, 9, 11]


def log(fail=None, **options):
    settings = {"until": 2, "step": 0.01, "noise": 1e-4, "sensors": SENSORS, "at": fail and 0.437}
    return lw.simulate(GRAPH, fail=fail, **settings | options).trace


@pytest.mark.parametrize("link", [(1, 2), (3, 2), (4, 2), (5, 2)])
def test_the_fit_separates_links_that_share_a_head(link):
    verdict = lw.diagnose(GRAPH, log(link))
    assert (verdict.failure, verdict.candidates[0], verdict.tied) == (True, link, 1)
    assert verdict.time == pytest.approx(0.437, abs=0.01)
    assert verdict.noise == pytest.approx(1e-4, rel=0.15)


def test_uneven_shuffled_sampling_with_gaps_other_units_and_a_clock_time():
    trace, chance = log((4, 9), model="two-way", step=0.005), np.random.default_rng(0)
    kept = chance.permutation(len(trace.times))[:150]
    values = np.where(chance.random((150, 4)) < 0.2, np.nan, 230 + 1000 * trace.values[kept])
    verdict = lw.diagnose(
        GRAPH, lw.Trace(1.7e9 + trace.times[kept], trace.nodes, values), model="two-way"
    )
    assert verdict.candidates[0] == (4, 9) and verdict.time == pytest.approx(
        1.7e9 + 0.437, abs=0.02
    )


@pytest.mark.slow
def test_a_known_initial_state_and_a_log_that_starts_after_the_failure():
    x0 = np.random.default_rng(3).normal(size=14)
    trace = log((13, 6), x0=x0)
    verdict = lw.diagnose(GRAPH, lw.Trace(trace.times[60:], trace.nodes, trace.values[60:]), x0=x0)
    assert verdict.candidates[0] == (13, 6) and verdict.time == pytest.approx(0.437, abs=0.02)
    assert not lw.diagnose(GRAPH, trace, x0=x0 + 1).explained


@pytest.mark.parametrize(("noise", "digits"), [(1e-2, 17), (1e-5, 17), (0, 17), (0, 3), (0, 6)])
def test_a_healthy_log_raises_no_alarm(noise, digits):
    trace = log(noise=noise, until=6, step=0.02)
    verdict = lw.diagnose(GRAPH, lw.Trace(trace.times, trace.nodes, trace.values.round(digits)))
    assert (verdict.failure, verdict.explained, verdict.candidates) == (False, True, ())


def test_mirror_images_are_a_tie():
    star = nx.star_graph(3)
    trace = lw.simulate(
        star, until=2, step=0.01, fail=(1, 0), at=0.5, x0=[0, 3, 1, -2], sensors=[0], noise=1e-4
    ).trace
    verdict = lw.diagnose(star, trace)
    assert set(verdict.candidates[: verdict.tied]) >= {(1, 0), (2, 0), (3, 0)}
    assert "tied" in verdict.summary()


def test_a_link_that_was_gone_from_the_start_and_one_that_fails_later():
    damaged = GRAPH.copy()
    damaged.remove_edge(6, 11)
    trace = lw.simulate(
        damaged,
        until=2,
        step=0.01,
        fail=(1, 2),
        at=0.5,
        sensors=SENSORS,
        noise=1e-4,
        model="two-way",
    ).trace
    verdict = lw.diagnose(GRAPH, trace, model="two-way")
    assert [event.link for event in verdict.events] == [(6, 11), (1, 2)]
    assert "before the log began" in verdict.summary()


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_states_that_had_already_agreed(noise):
    verdict = lw.diagnose(GRAPH, log((1, 2), x0=[3.0] * 14, noise=noise))
    assert (verdict.failure, verdict.agreed_at) == (False, 0)
    assert "already agreed" in verdict.summary()


def test_a_noise_below_the_precision_of_the_fit_is_still_estimated():
    ring = lw.read_network("cycle:5")
    trace = lw.simulate(
        ring, until=4, step=0.05, fail=(1, 2), at=2, noise=1e-5, sensors=[2, 3, 5]
    ).trace
    assert lw.diagnose(ring, trace).noise == pytest.approx(1e-5, rel=0.3)


@pytest.mark.parametrize("column", range(4))
def test_only_the_sensor_with_an_offset_is_said_to_have_one(column):
    trace = log(noise=1e-3)
    trace = lw.Trace(trace.times, trace.nodes, trace.values + 0.05 * np.eye(4)[column])
    notes = " ".join(lw.diagnose(GRAPH, trace).notes)
    assert (
        notes.count("is offset by") == 1 and f"sensor {SENSORS[column]} is offset by 0.0" in notes
    )


def test_a_node_is_not_called_cut_off_while_another_link_may_be_the_one():
    star = nx.star_graph(3)
    options = {"fail": (1, 0), "at": 0.5, "x0": [0, 3, 1, -2], "sensors": [0], "model": "two-way"}
    verdict = lw.diagnose(star, lw.simulate(star, until=2, step=0.01, noise=1e-4, **options).trace)
    assert (verdict.tied, verdict.node_events) == (3, ())
