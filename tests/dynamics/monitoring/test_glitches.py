"""Logs with misreadings and gaps, of any value and in any place."""

import numpy as np
import pytest

import linkwatch as lw

GRAPH, SENSORS, FAILED = lw.read_network("ieee14"), [1, 3, 7, 11, 13], (6, 11)
LOG = {"until": 30, "step": 0.05, "noise": 1e-3, "loads": 1, "sensors": SENSORS}
TRACE = lw.simulate(GRAPH, fail=FAILED, at=20, model="two-way", **LOG).trace


def watched(values, rows=slice(None)):
    said = []
    monitor = lw.Monitor(GRAPH, SENSORS, model="two-way", callback=said.append)
    samples = zip(TRACE.times[rows], values[rows], strict=True)
    alarms = [alarm for sample in samples for alarm in monitor.update(*sample)] + monitor.finish()
    assert all(alarm.links == (FAILED,) for alarm in alarms if alarm.kind == "link")
    return alarms, said


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_sensor_that_misreads_is_named_and_so_is_the_later_failure(seed):
    chance, values = np.random.default_rng(seed), TRACE.values.copy()
    first, sensor = chance.integers(10, 300), chance.integers(len(SENSORS))
    glitch = values[first : first + chance.choice([4, 5, 9, 18]), sensor]
    glitch[:] = [
        chance.choice([-9999, 65535, 1e200, -1e308, 7]),
        chance.uniform(-1e4, 1e4, len(glitch)),
        glitch + chance.choice([-1, 1]) * 10 ** chance.uniform(-1.2, 1),
    ][seed % 3]
    alarms, said = watched(values)
    assert [alarm.kind for alarm in alarms] == ["link"]
    assert sum(text.startswith(f"sensor {SENSORS[sensor]} misread") for text in said) == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_faint_or_long_glitch_blames_no_link(seed):
    chance, values = np.random.default_rng(seed), TRACE.values.copy()
    first, length = chance.integers(130, 200), chance.choice([5, 12, 30, 70])
    values[first : first + length, seed % 5] += 10 ** chance.uniform(-2.3, -1)
    assert all(alarm.time > 19 for alarm in watched(values)[0] if alarm.links)


@pytest.mark.parametrize("gap", [(340, 500), (390, 420), (380, 440), (200, 560), (395, 480)])
@pytest.mark.parametrize("is_blank", [False, True])
def test_a_failure_in_a_gap_is_named_or_called_unexplained(gap, is_blank):
    values, rows = TRACE.values.copy(), np.arange(len(TRACE.times))
    values[slice(*gap)] = np.nan
    alarms, _ = watched(values, rows if is_blank else np.delete(rows, slice(*gap)))
    assert len(alarms) == 1 and (alarms[0].kind == "unexplained" or FAILED in alarms[0].links)


def test_a_gap_in_which_nothing_happens_raises_no_alarm():
    alarms, said = watched(TRACE.values, np.r_[:140, 300:600])
    assert [alarm.kind for alarm in alarms] == ["link"] and "no readings came" in said[-1]


def test_blank_readings_are_not_taken_for_health():
    values = TRACE.values.copy()
    values[300:] = np.nan
    assert watched(values)[1][-1].startswith("no readings since t = 14.950")
    notes = lw.diagnose(GRAPH, lw.Trace(TRACE.times, SENSORS, values), model="two-way").notes
    assert "no readings after t = 14.95" in notes[0]
