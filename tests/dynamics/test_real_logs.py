"""Diagnosis of logs with flaws, made by code that shares nothing with it, and its prediction."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import linkwatch as lw
from flawed_logs import KINDS, make_log
from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.network import Network
from linkwatch.dynamics.basis import Basis
from linkwatch.dynamics.diagnosis.cleaning import clean
from linkwatch.dynamics.diagnosis.readings import Readings
from linkwatch.dynamics.system import System

GRAPH, SENSORS = lw.read_network("ieee14"), [1, 3, 7, 11, 13]
SAMPLING = {"step": 0.01, "until": 1.99, "window": (0.2, 0.6), "model": "two-way"}


def diagnosed(kind, failing, seed, graph=GRAPH, sensors=SENSORS, noise=1e-4, **options):
    log = make_log(graph, sensors, kind, failing, seed, noise)
    return log, lw.diagnose(graph, lw.Trace(log.times, sensors, log.values), **options)


def is_right(log, found):
    return [set(event.link) for event in found.events] == [set(f[1]) for f in log.failures]


@pytest.mark.parametrize("kind", KINDS)
def test_each_flaw(kind):
    assert diagnosed(kind, False, 0)[1].verdict == "healthy"
    log, found = diagnosed(kind, True, 3)
    assert (found.verdict, found.model) == ("failure", "two-way") and is_right(log, found)
    for event, (time, _, remaining) in zip(found.events, log.failures, strict=True):
        assert (event.time, event.remaining) == pytest.approx((time, remaining), abs=0.05)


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


@pytest.mark.parametrize("place", [20, 197])
def test_a_spike_among_rounded_repeats_is_dropped_alone(place):
    times = np.arange(200) * 0.01
    values = (0.02 * times).round(3) + 0.05 * (np.arange(200) == place)
    series = clean(times, values, 1e-9, can_rest=False)
    assert series.spikes.tolist() == [place] and series.values.max() < 0.041


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_rounding_is_judged_beside_the_readings_whatever_their_unit(unit):
    log = make_log(GRAPH, SENSORS, "coarse-rounding", False, 0)
    trace = lw.Trace(log.times, SENSORS, log.values * unit)
    readings = Readings.of(Network.from_graph(GRAPH, "two-way"), INTEGRATOR, trace, False)
    binned = readings.binned(np.linspace(0, 2, 50))
    assert binned.step / binned.spread == pytest.approx(0.01 / log.values.std(), rel=0.3)
    assert f"readings are rounded to {0.01 * unit:.3g}" in lw.diagnose(GRAPH, trace).notes


def test_the_basis_in_discrete_time_gives_the_matrix_powers():
    system = replace(System.of(Network.from_graph(GRAPH, "two-way"), INTEGRATOR), step=0.03)
    basis, matrix = Basis.of(system, 3.0), system.matrix()
    for steps in (0, 1, 7, 100):
        exact = np.linalg.matrix_power(np.eye(14) + 0.03 * matrix.toarray(), steps)
        found = np.tensordot(basis.at(np.array(0.03 * steps)), basis.expand(matrix, np.eye(14)), 1)
        assert found == pytest.approx(exact, abs=1e-7)


def test_a_coarse_log_says_what_it_cannot_vouch_for():
    found = lw.diagnose(
        GRAPH, lw.simulate(GRAPH, until=60, step=3, noise=1e-3, sensors=SENSORS).trace
    )
    assert (
        found.verdict == "healthy" and len(found.unvouched) > 30 and "too coarse" in found.summary()
    )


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


LOG = make_log(GRAPH, SENSORS, "clean", True, 2)
STAMPS = pd.Timestamp("2026-03-01 23:59:59") + pd.to_timedelta(np.arange(200) * 10, "ms")
NANOS = 1772409599 * 10**9 + np.arange(200) * 10**7
CLOCKS = {
    "t": (LOG.times, "0.2"),
    "": (LOG.times, "0.2"),
    "Time (ms)": (np.arange(200) * 10, " ms"),
    "time_us": (np.arange(200) * 10**4, " us"),
    "timestamp": (STAMPS, "2026-03-01T23:59:59.2"),
    "datetime": (STAMPS.tz_localize("Europe/Berlin"), "+01:00"),
    "elapsed": (STAMPS - STAMPS[0], "0:00:00.2"),
    "clock": (STAMPS.strftime("%H:%M:%S.%f"), "23:59:59.2"),
    "%time": (NANOS, "2026-03-01T23:59:59.2"),
    "epoch": (NANOS // 10**6, "17724095992"),
}


@pytest.mark.parametrize("header", CLOCKS)
def test_ways_of_telling_the_time(header, tmp_path):
    times, own_terms = CLOCKS[header]
    frame = pd.DataFrame(LOG.values, pd.Index(times, name=header or None), SENSORS)
    frame.to_csv(path := tmp_path / "log.csv")
    for log in (frame, path):
        found = lw.diagnose(GRAPH, log, model="two-way")
        assert is_right(LOG, found) and own_terms in found.log_time
        assert found.time % 1 == pytest.approx(LOG.failures[0][0], abs=0.01)


def test_the_long_layout_a_workbook_and_ros(cli):
    frame = pd.DataFrame(LOG.values, pd.Index(np.arange(200), name="time"), SENSORS)
    frame.reset_index().melt("time", var_name="node").sample(frac=1, random_state=0).to_csv(
        "long.csv"
    )
    frame.set_axis(STAMPS).to_excel("log.xlsx", startrow=2, startcol=1)
    ros = frame.add_prefix("field.node").assign(
        **{"field.header.seq": range(200), "field.header.stamp": NANOS}
    )
    ros.set_axis(pd.Index(NANOS, name="%time")).to_csv("ros.csv")
    for arguments in ("long.csv --time-unit 10ms", "log.xlsx", "ros.csv --plot log.png"):
        found = cli(f"diagnose ieee14 {arguments} --model two-way --json").json
        assert (found["verdict"], set(found["events"][0]["link"])) == (
            "failure",
            set(LOG.failures[0][1]),
        )


def test_a_name_like_a_formula_stays_text_and_reads_back(tmp_path):
    graph = nx.cycle_graph(["=1+1", "-b", "'c"], nx.DiGraph)
    trace = lw.simulate(graph, until=2, step=0.02, fail=("=1+1", "-b"), at=0.5, noise=1e-4).trace
    trace.save(tmp_path / "log.csv")
    assert (tmp_path / "log.csv").read_text().startswith("time,'=1+1,'-b,'c\n")
    assert lw.diagnose(graph, tmp_path / "log.csv").candidates[0] == ("=1+1", "-b")


def test_assess_predicts_what_diagnose_names():
    predicted = lw.assess(GRAPH, [4, 12], noise=3e-3, **SAMPLING)
    trials = [diagnosed("clean", True, s, GRAPH, [4, 12], 3e-3, model="two-way") for s in range(80)]
    named = np.mean([is_right(*trial) for trial in trials])
    assert 0.3 < predicted.found < 0.8 and predicted.found == pytest.approx(named, abs=0.12)
    chance = dict(zip(predicted.links, predicted.chances, strict=True))
    assert [chance[link] for link in predicted.weak] == sorted(
        c for c in chance.values() if c < 0.9
    )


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
