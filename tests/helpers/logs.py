"""Flawed logs of ieee14, and their diagnosis."""

import pytest

import linkwatch as lw
from helpers.flawed_logs import make_log

GRAPH = lw.read_network("ieee14")
SENSORS = [1, 3, 7, 11, 13]
SEEDS = range(6)


class FallsShort(AssertionError):
    """A stated accuracy is not reached. Only this can be an expected failure."""


def require_rate(rate, outcomes):
    """At least that share of the outcomes are successes. Make this a test's last assertion."""
    if sum(outcomes) < rate * len(outcomes) - 1e-9:
        raise FallsShort(f"{sum(outcomes)} of {len(outcomes)}, where {rate:.0%} are needed")


def falls_short(*values, because):
    mark = pytest.mark.xfail(reason=because, raises=FallsShort, strict=True)
    return pytest.param(*values, marks=mark)


def diagnosed(kind, failing, seed, graph=GRAPH, sensors=SENSORS, noise=1e-4, **options):
    log = make_log(graph, sensors, kind, failing, seed, noise)
    return log, lw.diagnose(graph, lw.Trace(log.times, sensors, log.values), **options)


def is_right(log, found):
    return [set(event.link) for event in found.events] == [set(f[1]) for f in log.failures]
