"""Flawed logs of ieee14, and their diagnosis."""

import math

import pytest

import linkwatch as lw
from flawed_logs import make_log

GRAPH = lw.read_network("ieee14")
SENSORS = [1, 3, 7, 11, 13]
SEEDS = range(6)


def at_least(rate, outcomes):
    """Whether that share of the outcomes, rounded down to whole trials, are successes."""
    return sum(outcomes) >= math.floor(rate * len(outcomes))


def falls_short(*values, because):
    return pytest.param(*values, marks=pytest.mark.xfail(reason=because, strict=True))


def diagnosed(kind, failing, seed, graph=GRAPH, sensors=SENSORS, noise=1e-4, **options):
    log = make_log(graph, sensors, kind, failing, seed, noise)
    return log, lw.diagnose(graph, lw.Trace(log.times, sensors, log.values), **options)


def is_right(log, found):
    return [set(event.link) for event in found.events] == [set(f[1]) for f in log.failures]
