"""A trace made ready for fitting: sorted, cleaned, and with each sensor's noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Floats, Ints
from linkwatch.core.errors import InputError
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.network import Network
from linkwatch.core.results.trace import Trace
from linkwatch.core.wording import option

from .cleaning import Series, clean

LEAST_TIMES = 5
_COARSE = 0.4  # of the fastest time constant between samples: a transient then looks like spikes
_ROUGH_START = 10  # samples of a coarse log, after which its fast modes have died away
_ALIKE = 1.5  # an estimate of the noise from a hundred readings is seldom off by this factor


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays have the axes sample, sensor. Times count from `origin`, that of the initial state."""

    sensors: Ints
    times: Floats
    logged: Floats
    values: Floats  # as they are used
    precisions: Floats  # 1 / variance, and 0 for a reading that is missing or was dropped
    series: list[Series]
    noises: Floats
    origin: float
    floor: float  # the least noise: that of the arithmetic

    @classmethod
    def of(cls, network: Network, trace: Trace, from_zero: bool, fastest: float) -> "Readings":
        """`fastest` is the greatest rate at which a node follows its neighbours, if known."""
        sensors = network.indices(trace.nodes, "the trace")
        if len(set(sensors.tolist())) < len(sensors):
            raise InputError("the trace has two columns for one node")
        samples = np.flatnonzero(~np.isnan(trace.values).all(axis=1))
        samples = samples[np.argsort(trace.times[samples], kind="stable")]
        times, logged = trace.times[samples], trace.values[samples]
        if len(np.unique(times)) < LEAST_TIMES:
            raise InputError("the trace needs readings at five or more different times")
        if from_zero and times[0] < 0:
            raise InputError(
                f"with {option('x0')} the trace's times must count from that state, at time 0"
            )
        origin = 0.0 if from_zero else float(times[0])
        times, (low, high) = times - origin, np.nanquantile(logged, [0.05, 0.95])
        floor = max(1e-6 * (high - low), 1e-13 * max(abs(low), abs(high)), 1e-100)
        can_rest = np.asarray(adjacency_matrix(network).sum(axis=0))[sensors] <= 1
        rough = _ROUGH_START * bool(fastest * np.median(np.diff(times)) > _COARSE)
        series = [
            clean(times, column, floor, bool(rests), rough)
            for column, rests in zip(logged.T, can_rest, strict=True)
        ]
        is_alive = can_rest | np.array([len(one.samples) > 1 for one in series])
        noises = np.maximum(_pooled(series, unknown=1e3 * floor), floor)
        values, precisions = np.zeros((2, *logged.shape))
        for s in np.flatnonzero(is_alive | ~is_alive.any()).tolist():
            values[series[s].samples, s] = series[s].values
            precisions[series[s].samples, s] = 1 / (noises[s] ** 2 + series[s].extra)
        return cls(sensors, times, logged, values, precisions, series, noises, origin, floor)

    @property
    def is_noise_known(self) -> bool:
        return any(np.isfinite(one.noise) for one in self.series)

    @cached_property
    def interval(self) -> float:
        """The usual time between two samples."""
        return float(np.median(np.diff(np.unique(self.times))))

    @cached_property
    def is_even(self) -> bool:
        """Whether every time is a whole number of intervals, as in a loop in discrete time."""
        steps = np.diff(self.times, prepend=0) / self.interval
        return bool(abs(steps - steps.round()).max() < 0.01)


def _pooled(series: list[Series], unknown: float) -> Floats:
    """Sensors that seem alike share one estimate, which is better than their own."""
    noises = np.array([one.noise for one in series])
    if np.isnan(noises).all():
        return np.full(len(noises), unknown)  # the fit scales it
    median = np.sort(noises)[(np.isfinite(noises).sum() - 1) // 2]
    is_alike = (noises <= _ALIKE * median) & (_ALIKE * noises >= median)
    return np.where(is_alike | np.isnan(noises), np.sqrt(np.mean(noises[is_alike] ** 2)), noises)
