"""Flaws that one sensor's readings show."""

import numpy as np
import pytest

import linkwatch as lw
from helpers.flawed_logs import make_log
from helpers.logs import GRAPH, SENSORS
from linkwatch.dynamics.diagnosis.readings import clean


@pytest.mark.parametrize("place", [20, 197])
def test_a_spike_among_rounded_repeats_is_dropped_alone(place):
    times = np.arange(200) * 0.01
    values = (0.02 * times).round(3) + 0.05 * (np.arange(200) == place)
    series = clean(times, values, 1e-9, can_rest=False, rough=0)
    assert series.spikes.tolist() == [place] and series.values.max() < 0.041


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_rounding_is_judged_beside_the_readings_whatever_their_unit(unit):
    log = make_log(GRAPH, SENSORS, "coarse-rounding", False, 0)
    trace = lw.Trace(log.times, SENSORS, log.values * unit)
    assert f"readings are rounded to {0.01 * unit:.3g}" in lw.diagnose(GRAPH, trace).notes
