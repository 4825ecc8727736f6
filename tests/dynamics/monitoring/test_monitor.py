"""Streams from code that shares nothing with the monitor."""

import pickle

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.logs import GRAPH, SENSORS, require_rate
from helpers.streams import INNOCENT, make_stream

SEEDS = range(10)


def alarms_of(times, values, graph=GRAPH, sensors=SENSORS, **options):
    monitor = lw.Monitor(graph, sensors, **{"model": "two-way"} | options)
    return [
        a for row in zip(times, values, strict=True) for a in monitor.update(*row)
    ] + monitor.finish()


def is_found(stream, alarms, ends=frozenset):
    """Whether each failure is named or tied. No sound link may be named."""
    failed = [ends(link) for _, link in stream.failures]
    assert all(ends(alarm.links[0]) in failed for alarm in alarms if alarm.kind == "link")
    return all(any(link in map(ends, alarm.links) for alarm in alarms) for link in failed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rate"),
    [("link", 0.9), ("two links", 0.9), ("wandering", 0.8), ("uneven", 0.9), ("one stuck", 0.8)],
)
def test_failures_are_named_soon(kind, rate):
    streams = [make_stream(GRAPH, SENSORS, kind, seed) for seed in SEEDS]
    runs = [(stream, alarms_of(*stream[:2])) for stream in streams]
    firsts = [(alarms[0], stream.failures[0][0]) for stream, alarms in runs if alarms]
    assert np.median([alarm.raised_at - time for alarm, time in firsts]) < 1
    assert np.median([abs(alarm.time - time) for alarm, time in firsts]) < 0.05
    require_rate(rate, [is_found(*run) for run in runs])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["one-way", None])
def test_one_direction_of_a_link(model):
    streams = [make_stream(GRAPH, SENSORS, "link", seed, two_way=False) for seed in SEEDS]
    ends = tuple if model else frozenset
    require_rate(0.9, [is_found(s, alarms_of(*s[:2], model=model), ends) for s in streams])


@pytest.mark.slow
@pytest.mark.parametrize("kind", INNOCENT)
def test_no_link_is_blamed_for_a_load_or_a_sensor(kind):
    kinds = [
        [a.kind for a in alarms_of(*make_stream(GRAPH, SENSORS, kind, seed)[:2])] for seed in SEEDS
    ]
    assert "link" not in [one for run in kinds for one in run]
    usual = {"load step": ["input step"], "sensor step": ["unexplained"]}.get(kind, [])
    require_rate(0.8, [run == usual for run in kinds])


@pytest.mark.slow
def test_false_alarms_keep_to_the_rate_and_memory_does_not_grow():
    times, values, _ = make_stream(GRAPH, SENSORS, "healthy wandering", 0, duration=600)
    monitor, count, sizes = lw.Monitor(GRAPH, SENSORS, false_alarm_time=60), 0, []
    for part in np.array_split(np.arange(len(times)), 3):
        count += sum(len(monitor.update(times[i], values[i])) for i in part)
        state = {k: v for k, v in vars(monitor._watch).items() if k not in ("_say", "_threads")}
        sizes.append(len(pickle.dumps(state)))
    assert count <= 10 and sizes[-1] < 1.1 * sizes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"noise": 0}, {"noise": 1e-3, "step": 0.002}, {"noise": 1e-4, "step": 0.5}]
)
def test_other_noises_and_rates_of_sampling_on_a_weighted_network(options):
    graph, chance = GRAPH.copy(), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {link: chance.uniform(0.5, 2) for link in graph.edges}, "w")
    at = 150 * max(options.get("step", 0), 0.05) + 3.013
    log = {"step": 0.05, "until": 1.4 * at, "loads": 1, "sensors": SENSORS} | options
    trace = lw.simulate(graph, fail=(6, 11), at=at, model="two-way", weight="w", **log).trace
    alarms = alarms_of(trace.times + 1.7e9, trace.values + 230, graph, weight="w")
    assert [(alarm.kind, alarm.links) for alarm in alarms] == [("link", ((6, 11),))]


@pytest.mark.slow
@pytest.mark.parametrize("digits", [2, 3, 17])
def test_a_healthy_transient_and_rounded_readings_raise_no_alarm(digits):
    for seed in range(4):
        trace = lw.simulate(
            GRAPH, until=30, step=0.05, noise=1e-4, sensors=SENSORS, seed=seed
        ).trace
        assert alarms_of(trace.times, trace.values.round(digits)) == []


def test_sensors_that_report_one_by_one_and_a_long_gap():
    stream, said = make_stream(GRAPH, SENSORS, "two links", 0, duration=60), []
    monitor, alarms = lw.Monitor(GRAPH, SENSORS, model="two-way", callback=said.append), []
    for time, row in zip(*stream[:2], strict=True):
        for node, value in zip(SENSORS, row, strict=True) if not 35 < time < 45 else ():
            alarms += monitor.update(time, {node: value})
    assert is_found(stream, alarms) and len(alarms) == 2
    assert [text.split()[0] for text in said] == ["learning", "watching:", "no"]


def test_a_large_network_has_a_filter_for_each_panel():
    graph = lw.read_network("grid:14")
    sensors = [node for node in graph if node % 3 == 0]
    stream = make_stream(graph, sensors, "link", 0)
    alarms = alarms_of(*stream[:2], graph, sensors)
    assert is_found(stream, alarms) and len(alarms) == 1


def test_bad_input_is_refused():
    monitor = lw.Monitor(GRAPH, SENSORS)
    for readings, cause in [
        ([1], "5 readings"),
        ({2: 1}, "not among"),
        (["a"] * 5, "a number"),
        ([np.inf] * 5, "finite"),
    ]:
        with pytest.raises(lw.InputError, match=cause):
            monitor.update(0, readings)
    with pytest.raises(lw.InputError, match="each only once"):
        lw.Monitor(GRAPH, [1, 1])
    times, values, _ = make_stream(GRAPH, SENSORS, "healthy", 0)
    with pytest.raises(lw.InputError, match="goes back"):
        alarms_of(times % 10, values)
    with pytest.raises(lw.InputError, match=r"too coarse.*gain"):
        alarms_of(times * 1000, values)
