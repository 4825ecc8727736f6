"""Decide from a sampled, noisy log whether a link failed, when, and which."""

from dataclasses import replace

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.memory import require_memory
from ..core.network import Network
from ..core.results.trace import Trace
from .diagnosis import Diagnosis
from .fitting import Fit, Fitter
from .noise import noise_level, resolution
from .ranking import TIE, rank_failures
from .system import system_matrix

MAX_NODES = 1000  # the fit is dense, and its time grows with the fourth power of the size
_MAX_SPAN = 2000  # the log's duration times the largest weighted degree
_ALARM_MARGIN = 6.0  # on top of what the best of many wrong hypotheses gains by chance


def diagnose_trace(network: Network, trace: Trace, x0: Floats | None) -> Diagnosis:
    if network.size > MAX_NODES:
        raise InputError(
            f"a trace can be fitted on up to {MAX_NODES:,} nodes, not {network.size:,}; use --jumps"
        )
    sensors = network.indices(trace.nodes, "the trace")
    logged = np.flatnonzero(~np.isnan(trace.values).all(axis=1))
    logged = logged[np.argsort(trace.times[logged], kind="stable")]
    times, values = trace.times[logged], trace.values[logged]
    if len(np.unique(times)) < 5:
        raise InputError("the trace needs readings at five or more different times")
    origin = times[0] if x0 is None else 0.0
    rate = max(-system_matrix(network).diagonal().min(), 1e-300)
    within = times - origin <= _MAX_SPAN / rate
    if times[0] < origin or len(np.unique(times[within])) < 5:
        raise InputError(
            "the trace's times do not suit this network: they must be in the time unit of its "
            "weights and, with --x0, count from that state at time 0"
        )
    notes: tuple[str, ...] = (
        () if within.all() else (f"only the log up to t = {times[within][-1]:g} was fitted",)
    )
    times, values = times[within], values[within]
    size = 8 * len(sensors) * (rate * (times[-1] - origin) + 100) * (4 * network.size + len(times))
    require_memory(size, "the fit", "use fewer samples or sensors")
    # The dynamics commute with shifting and scaling all states, so fit in the log's own units.
    centre, scale = np.nanmean(values), np.nanstd(values)
    floor = resolution(values)
    scale = max(scale, floor)
    values, x0 = (values - centre) / scale, None if x0 is None else (x0 - centre) / scale
    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        fitter = Fitter(network, sensors, times - origin, values, x0, floor / scale)
        verdict = _decide(fitter, noise_level(times, values), floor / scale)
    agreed_at = None if verdict.agreed_at is None else float(origin + verdict.agreed_at)
    if agreed_at is not None:
        since = "had already agreed" if agreed_at <= times[0] else f"agree from t = {agreed_at:g}"
        notes += (f"the states {since}, and a failure between agreeing nodes leaves no trace",)
    return replace(
        verdict,
        time=None if verdict.time is None else float(origin + verdict.time),
        noise=None if verdict.noise is None else float(verdict.noise * scale),
        agreed_at=agreed_at,
        notes=verdict.notes + notes,
    )


def _decide(fitter: Fitter, noise: float, floor: float) -> Diagnosis:
    """The verdict, in the fitter's units."""
    network = fitter.network
    whole_log = fitter.healthy(len(fitter.times))

    def plausible(misfit: float) -> bool:
        return bool(misfit <= noise * (1.1 + 6 / np.sqrt(whole_log.count)) + 2 * floor)

    healthy = fitter.fit(whole_log, fitter.best_ridge(whole_log))
    searched = network.failure_count and healthy.noise > floor
    ranked = rank_failures(fitter, plausible) if searched else []
    threshold = _ALARM_MARGIN + 2 * np.log(max(network.failure_count, 1))
    alarm = bool(ranked) and healthy.score - ranked[0].fit.score > threshold
    best = ranked[0].fit if alarm else healthy
    if not plausible(best.noise):
        note = (
            f"the best fit misses by {best.noise / max(noise, floor):.3g} times the noise; suspect "
            "several failures, a faulty sensor, or a wrong network, model, weight or initial state"
        )
        return Diagnosis(
            failure=True, model=network.model, explained=False, noise=noise, notes=(note,)
        )
    if not alarm:
        agreed_at = _agreement_time(fitter, healthy, floor)
        return Diagnosis(failure=False, model=network.model, noise=best.noise, agreed_at=agreed_at)
    scores = tuple(candidate.fit.score - best.score for candidate in ranked)
    return Diagnosis(
        failure=True,
        model=network.model,
        time=ranked[0].time,
        candidates=network.failures(candidate.failure for candidate in ranked),
        tied=sum(score < TIE for score in scores),
        scores=scores,
        noise=best.noise,
    )


def _agreement_time(fitter: Fitter, fit: Fit, floor: float) -> float | None:
    """When the fitted states come to differ along every link by no more than the noise."""
    network = fitter.network
    moments = np.linspace(0, fitter.times[-1], 100, endpoint=False)
    flow, state = linalg.expm(fitter.healthy_matrix * moments[1]), fit.state
    for moment in moments:
        if abs(state[network.tails] - state[network.heads]).max(initial=0) <= max(fit.noise, floor):
            return float(moment)
        state = flow @ state
    return None
