"""From a trace to a diagnosis."""

from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.agent import Agent
from ...core.arrays import Floats
from ...core.errors import TooLargeError
from ...core.network import Network
from ...core.results.clock import Clock
from ...core.results.trace import Trace
from ..basis import longest_duration
from ..system import System, faults_of
from .bins import bin_edges
from .readings import Readings
from .report import Report
from .result import Diagnosis
from .search import Progress, Search
from .tempo import best_factor, better_factor, in_discrete_time, rough_factor, sped_up

MAX_STATES = 100_000  # of all agents together
MAX_READINGS = 20_000_000


def diagnose_trace(
    networks: Sequence[Network],
    agent: Agent,
    trace: Trace,
    clock: Clock,
    x0: Floats | None,
    gain: float | None,
    progress: Progress,
) -> Diagnosis:
    """`networks` are one network under each model to try. A `gain` of None is estimated."""
    network = networks[0]
    for count, most, what in (
        (network.size * agent.states, MAX_STATES, "states"),
        (trace.values.size, MAX_READINGS, "readings"),
    ):
        if count > most:
            raise TooLargeError(f"a diagnosis takes up to {most:,} {what}, not {count:,}")
    faults = [fault for one in networks for fault in faults_of(one)]
    whole = Readings.of(network, agent, trace, from_zero=x0 is not None)
    start = None if x0 is None else (x0 - whole.centre) / whole.scale

    def search_of(readings: Readings, system: System) -> Search:
        log = readings.binned(bin_edges(system, readings.times[-1]))
        return Search(system, log, start, faults, progress)

    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        if is_estimated := gain is None:
            progress("estimating the gain")
            active, degrees = whole.until(whole.active_duration), System.of(network, agent).degrees
            usual = 5 / (active.times[-1] * np.mean(degrees) + 1e-300)
            gain = usual * rough_factor(search_of(active, System.of(network, agent, usual)))
        assert gain is not None
        system = System.of(network, agent, gain)
        readings = whole.until(longest_duration(system, whole.times[-1]))
        search = search_of(readings, system)
        if is_estimated:
            search, factor = _with_best_gain(search)
            gain, rival = gain * factor, None
        else:
            search, better = _with_given_gain(search)
            rival = better and better * gain
    report = Report(networks, readings, search, clock, rival)
    return report.diagnosis(gain, is_estimated, is_cut=len(readings.times) < len(whole.times))


def _with_best_gain(search: Search) -> tuple[Search, float]:
    """Run it, and correct the gain by a factor, since a failure biases the first estimate."""
    search, total = in_discrete_time(search.run()), 1.0
    for _ in range(2):
        total *= (factor := best_factor(search, search.losses, 1.3))
        if abs(factor - 1) < 1e-4:
            break
        search = sped_up(search, factor).run()
    return search, total


def _with_given_gain(search: Search) -> tuple[Search, float | None]:
    """Run it, and return any factor on the gain that would fit clearly better."""
    if search.run(is_patient=False).fits_badly:
        if (factor := better_factor(search)) and not 0.8 < factor < 1.25:
            return search, factor  # so far off that more failures would only hide the cause
        search.run()
    search = in_discrete_time(search)
    return search, better_factor(search)
