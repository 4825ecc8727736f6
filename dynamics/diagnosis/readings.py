"""A trace made ready for fitting: sorted, cut to what can be fitted, scaled and cleaned."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.agent import INTEGRATOR, Agent
from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.matrices import adjacency_matrix
from ...core.network import Network
from ...core.results.trace import Trace
from .bins import BinnedLog
from .cleaning import Series, clean

_LEAST_TIMES = 5


@dataclass(frozen=True, eq=False)
class Readings:
    """The dynamics commute with scaling all states, and agreement with shifting them, so the fit
    works on (reading - centre) / scale. Times count from `origin`, that of the initial state."""

    sensors: Ints
    times: Floats
    values: Floats
    series: list[Series]
    origin: float
    centre: float
    scale: float
    floor: float  # the least noise: that of the arithmetic

    @classmethod
    def of(cls, network: Network, agent: Agent, trace: Trace, from_zero: bool) -> "Readings":
        sensors = network.indices(trace.nodes, "the trace")
        if len(set(sensors.tolist())) < len(sensors):
            raise InputError("the trace has two columns for one node")
        logged = np.flatnonzero(~np.isnan(trace.values).all(axis=1))
        logged = logged[np.argsort(trace.times[logged], kind="stable")]
        times, values = trace.times[logged], trace.values[logged]
        if len(np.unique(times)) < _LEAST_TIMES:
            raise InputError("the trace needs readings at five or more different times")
        if from_zero and times[0] < 0:
            raise InputError("with --x0 the trace's times must count from that state, at time 0")
        origin, middle = 0.0 if from_zero else float(times[0]), float(np.nanmedian(values))
        low, high = np.nanquantile(values, [0.05, 0.95])
        rough_floor = max(1e-6 * (high - low), 1e-13 * max(abs(low), abs(high)), 1e-100)
        can_rest = np.asarray(adjacency_matrix(network).sum(axis=0))[sensors] <= 1
        series = [
            clean(times - origin, column, rough_floor, bool(rests))
            for column, rests in zip(values.T, can_rest, strict=True)
        ]
        moving = [s for s, one in enumerate(series) if len(one.samples) > 1 or can_rest[s]]
        for s in set(range(len(series))) - set(moving) if moving else ():  # it may be dead
            series[s] = _first(series[s], 0)
        usable = np.concatenate([one.values for one in series])
        if not len(usable):
            usable = np.array([middle])
        centre = float(usable.mean()) if agent is INTEGRATOR else 0.0
        scale = max(float(np.sqrt(np.mean((usable - centre) ** 2))), 1e6 * rough_floor / 10)
        scaled = [
            replace(
                one,
                values=(one.values - centre) / scale,
                extra=one.extra / scale**2,
                noise=one.noise / scale,
                step=one.step / scale,
            )
            for one in series
        ]
        floor = max(rough_floor / scale, 1e-6)
        return cls(
            sensors, times - origin, (values - centre) / scale, scaled, origin, centre, scale, floor
        )

    def until(self, duration: float) -> "Readings":
        count = int(np.searchsorted(self.times, duration, side="right"))
        if len(np.unique(self.times[:count])) < _LEAST_TIMES:
            raise InputError(
                "the trace's times do not suit this network: they must be in the time unit of its "
                "weights (see --time-unit and --gain) and, with --x0, count from that "
                "state at time 0"
            )
        series = [_first(one, int(np.searchsorted(one.samples, count))) for one in self.series]
        return replace(self, times=self.times[:count], values=self.values[:count], series=series)

    def binned(self, edges: Floats) -> BinnedLog:
        return BinnedLog.of(self.sensors, self.times, self.series, edges, self.floor)

    @property
    def active_duration(self) -> float:
        """The time in which the readings do most of their moving."""
        moved = np.zeros(len(self.times))
        for one in self.series:
            if len(one.samples) > 1:
                final = np.median(one.values[-max(len(one.values) // 20, 1) :])
                moved[one.samples] += (
                    np.maximum(abs(one.values - final) - 4 * np.nan_to_num(one.noise), 0) ** 2
                )
        last = int(np.searchsorted(np.cumsum(moved), 0.9 * moved.sum()))
        return float(self.times[min(max(3 * last, 40), len(self.times) - 1)])


def _first(series: Series, count: int) -> Series:
    samples, values, extra = series.samples[:count], series.values[:count], series.extra[:count]
    return replace(series, samples=samples, values=values, extra=extra)
