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
from .gain import SearchAt, polished_gain, rough_gain
from .readings import Readings
from .report import Report
from .result import Diagnosis
from .search import Progress, Search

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

    def searches(readings: Readings, system: System) -> SearchAt:
        log = readings.binned(bin_edges(system, readings.times[-1]))
        return lambda gain: Search(System.of(network, agent, gain), log, start, faults, progress)

    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        if is_estimated := gain is None:
            progress("estimating the gain")
            active = whole.until(whole.active_duration)
            usual = 5 / (active.times[-1] * np.mean(System.of(network, agent).degrees) + 1e-300)
            gain = rough_gain(searches(active, System.of(network, agent, usual)))
        assert gain is not None
        system = System.of(network, agent, gain)
        readings = whole.until(longest_duration(system, whole.times[-1]))
        search_at = searches(readings, system)
        search = search_at(gain).run()
        for _ in range(2 * is_estimated):  # a failure biases the first estimate
            before, gain = gain, polished_gain(search_at, gain, search.losses, 1.3)
            if abs(gain / before - 1) < 1e-4:
                break
            search = search_at(gain).run()
    report = Report(networks, readings, search, clock)
    return report.diagnosis(gain, is_estimated, is_cut=len(readings.times) < len(whole.times))
