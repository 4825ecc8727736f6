"""From sensors and a kind of log to an assessment."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from linkwatch.core.agent import Agent
from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_at_most
from linkwatch.core.network import Network
from linkwatch.core.wording import option
from linkwatch.dynamics.basis import longest_duration
from linkwatch.dynamics.system import System, faults_of

from .augmenting import augment
from .result import WEAK, Assessment
from .signals import Signals
from .trials import Trials

MAX_STATES, MAX_FAILURES = 1000, 3000  # the work is dense
_LEAST_NOISE = 1e-6  # of the spread, below which a diagnosis gains nothing


def predict(
    network: Network,
    agent: Agent,
    allowed: Mask,
    sensors: Ints,
    noise: float,
    spread: float,
    loads: float,
    times: Floats,
    window: tuple[float, float],
    target: float | None,
    progress: Callable[[str], object],
) -> Assessment:
    system = System.of(network, agent)
    require_at_most("an assessment", MAX_STATES, "states", network.size * agent.states)
    require_at_most("an assessment", MAX_FAILURES, "failures", network.link_count)
    times = times[times <= longest_duration(system, times[-1])]
    if len(times) < 5 or times[-1] <= window[0]:
        raise InputError(
            "a diagnosis needs five or more samples in the time that the network takes "
            f"to settle; check {option('step')} and {option('until')}"
        )
    with threadpool_limits(1):
        in_effect = max(noise, _LEAST_NOISE * spread)
        trials = Trials(
            Signals(system, faults_of(network), times, window, in_effect, spread, loads)
        )
        tally, ceiling = trials.run(sensors), None
        if target is not None and tally.found < target:
            progress("trying every node")
            ceiling = trials.run(np.flatnonzero(allowed)).found
            if ceiling >= target:
                tally = augment(trials, tally, allowed, target, progress)
    chances = tally.is_named.mean(axis=1)
    worst_first = np.argsort(chances, kind="stable")
    return Assessment(
        sensors=tuple(network.nodes[node] for node in sorted(tally.sensors)),
        added=tuple(network.nodes[node] for node in tally.sensors[len(sensors) :]),
        found=tally.found,
        weak=network.links(worst_first[chances[worst_first] < WEAK]),
        links=network.links(range(network.link_count)),
        chances=tuple(chances.round(3).tolist()),
        model=network.model,
        noise=noise,
        target=target,
        ceiling=ceiling,
        spread=spread,
        loads=loads,
        window=window,
    )
