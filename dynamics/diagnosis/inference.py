"""From a trace to a diagnosis."""

from collections.abc import Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from linkwatch.core.agent import Agent
from linkwatch.core.arrays import Floats
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_at_most
from linkwatch.core.network import Network
from linkwatch.core.results.trace import Trace
from linkwatch.dynamics.system import System, faults_of

from .notes import TimeTeller
from .readings import Readings
from .result import Diagnosis
from .settings import GainSearch, swept
from .sweep import Progress, Sweep
from .verdict import Verdict

MAX_STATES = 100_000  # of all agents together
MAX_READINGS = 20_000_000
_FEW_BLANK = 5  # rows at the end of a log, in which no failure would have shown anyway
_ANOTHER_GAIN = 0.05  # a smaller error is an innocent explanation, and cannot be the trouble


def diagnose_trace(
    networks: Sequence[Network],
    agent: Agent,
    trace: Trace,
    clock: TimeTeller,
    x0: Floats | None,
    gain: float | None,
    false_alarm_rate: float,
    progress: Progress,
) -> Diagnosis:
    """`networks` are one network under each model to try. A `gain` of None is estimated."""
    network = networks[0]
    require_at_most("a diagnosis", MAX_STATES, "states", network.size * agent.states)
    require_at_most("a diagnosis", MAX_READINGS, "readings", trace.values.size)
    faults = [fault for one in networks for fault in faults_of(one)]
    degrees = System.of(network, agent).degrees
    readings = Readings.of(network, trace, x0 is not None, (gain or 0) * float(degrees.max()))
    degree = float(degrees.mean()) or 1.0

    def sweep_at(gain: float) -> Sweep:
        system = System.of(network, agent, gain)
        return Sweep(system, readings, x0, faults, false_alarm_rate, progress)

    def verdict_at(gain: float) -> Verdict:
        return Verdict(networks, swept(sweep_at(gain)), clock)

    def better_gain(given: float) -> float | None:
        """One that `--gain auto` would find, if the log would then fit by the book."""
        progress("trying other gains")
        try:
            search = GainSearch(sweep_at, degree)
            if not search.beats(given):
                return None
            verdict = verdict_at(other := search.refined())
            fits = verdict.doubt is None and verdict.sweep.is_plain
            return other if fits and abs(other / given - 1) > _ANOTHER_GAIN else None
        except InputError:  # the log is far too coarse for that gain
            return None

    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        if gain is None:
            progress("estimating the gain")
            gain = GainSearch(sweep_at, degree).refined()
            found = verdict_at(gain).diagnosis(gain, is_estimated=True)
        else:
            verdict = verdict_at(gain)
            found = verdict.diagnosis(
                gain, better_gain=better_gain(gain) if verdict.doubt else None
            )
    return replace(found, notes=(*_blank_end(trace, readings, clock), *found.notes))


def _blank_end(trace: Trace, readings: Readings, clock: TimeTeller) -> list[str]:
    """A note if the log goes on after its last reading, since a verdict says nothing of that
    time."""
    last = readings.origin + float(readings.times[-1])
    if trace.times.max() - last <= _FEW_BLANK * readings.interval:
        return []
    return [f"there are no readings after t = {clock.offset + last:g}; a later failure is missed"]
