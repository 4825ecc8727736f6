"""Fit a log by least squares under one hypothesis: no failure, or one link failing at one time.

The readings are linear in the initial state. That state is unknown and only partly observable, so
it gets a Gaussian prior (a ridge), and a hypothesis is scored by its marginal likelihood with the
noise level profiled out.

Uniformisation writes exp(-Lt) as a Poisson mixture of the powers of I - L/q. The mixture weights
hold all the dependence on time, for any sampling and any L, and are the same for every hypothesis.
They have low rank, so each stretch of the log is compressed once to a few rows for each sensor.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, special

from ..core.arrays import Floats, Ints
from ..core.network import Network
from .system import direction, system_matrix


@dataclass(frozen=True, eq=False)
class System:
    """The readings in terms of the initial state: `design` @ x0 should equal `target`."""

    design: Floats
    target: Floats
    rest: float  # the squared misfit that no state could remove
    count: int  # readings


@dataclass(frozen=True, eq=False)
class Fit:
    score: float  # -2 log likelihood, up to a constant
    rigid_score: float  # the same without any slack
    noise: float
    state: Floats


@dataclass(frozen=True, eq=False)
class _Stretch:
    mixing: Floats  # sensors x rows x basis functions
    target: Floats
    rest: float
    count: int


class Fitter:
    """`times` are sorted and count from the initial state. `floor` is the least noise."""

    def __init__(
        self,
        network: Network,
        sensors: Ints,
        times: Floats,
        values: Floats,
        x0: Floats | None,
        floor: float,
    ) -> None:
        self.network, self.times = network, times
        self._sensors, self._values, self._x0, self._floor = sensors, values, x0, floor
        self._rate = max(-system_matrix(network).diagonal().min(), 1 / times[-1])
        span = self._rate * times[-1]
        self._powers = np.arange(int(span + 8 * np.sqrt(span)) + 16)
        lags = np.linspace(0, 1, int(20 * np.sqrt(span)) + 40) ** 2 * times[-1]
        _, strengths, basis = np.linalg.svd(self._poisson(lags), full_matrices=False)
        self._basis = basis[strengths > 1e-11 * strengths[0]].T
        # A search tries each link at several times, and each time for every link.
        self._stretch = lru_cache(256)(self._compress)
        self._dynamics = lru_cache(16)(self._responses)
        self._flow = lru_cache(32)(self._healthy_flow)
        self.healthy_matrix, self._healthy_responses = self._responses(None)

    def healthy(self, samples: int) -> System:
        """The first `samples` samples, with no failure."""
        stretch = self._stretch(0, samples, 0.0)
        design = (stretch.mixing @ self._healthy_responses).reshape(-1, self.network.size)
        return System(design, stretch.target, stretch.rest, stretch.count)

    def failing(self, failure: int, time: float, slack: bool = False) -> System:
        """With `slack`, one more unknown absorbs a small error in the time, to first order."""
        split = min(int(np.searchsorted(self.times, time)), len(self.times) - 1)
        before = self.healthy(split)
        after = self._stretch(split, len(self.times), self.times[split])
        matrix, responses = self._dynamics(failure)
        start, design = self._flow(time), before.design
        if slack:
            start = np.c_[start, direction(self.network, failure)]
            design = np.c_[design, np.zeros(len(design))]
        if time < self.times[split]:
            start = linalg.expm(matrix * (self.times[split] - time)) @ start
        design = np.r_[design, (after.mixing @ responses).reshape(-1, self.network.size) @ start]
        target = np.r_[before.target, after.target]
        return System(design, target, before.rest + after.rest, before.count + after.count)

    def fit(self, system: System, ridge: float) -> Fit:
        """`ridge` is the ratio of the noise to the prior spread of the initial state."""
        design, target = system.design, system.target
        if self._x0 is not None:
            design, target = (
                design[:, len(self._x0) :],
                target - design[:, : len(self._x0)] @ self._x0,
            )
        unknowns = design.shape[1]
        stacked = np.zeros((len(design) + unknowns + 1, unknowns + 1), order="F")
        stacked[: len(design), :-1], stacked[: len(design), -1] = design, target
        np.fill_diagonal(stacked[len(design) : -1], ridge)
        triangle = linalg.lapack.dgeqrf(stacked, lwork=32 * (unknowns + 1), overwrite_a=True)[0]
        diagonal = abs(triangle.diagonal())
        misfit, volume = diagonal[-1] ** 2 + system.rest, 2 * np.log(diagonal[:-1] / ridge)
        count = max(system.count, 1)
        score = rigid = count * np.log(misfit / count + self._floor**2) + volume.sum()
        if system.design.shape[1] > self.network.size:  # pin the slack, the last unknown, to zero
            pinned = misfit + triangle[unknowns - 1, -1] ** 2
            rigid = count * np.log(pinned / count + self._floor**2) + volume[:-1].sum()
        state = self._x0
        if state is None:
            state = linalg.solve_triangular(triangle[:unknowns, :-1], triangle[:unknowns, -1])
        return Fit(float(score), float(rigid), float(np.sqrt(misfit / count)), state)

    def best_ridge(self, system: System) -> float:
        """The ridge under which the readings are likeliest."""
        if self._x0 is not None:
            return 1e-6
        return float(min(np.logspace(-8, 2, 21), key=lambda ridge: self.fit(system, ridge).score))

    def _poisson(self, lags: Floats) -> Floats:
        means, k = self._rate * lags[:, None], self._powers
        weights: Floats = np.exp(special.xlogy(k, means) - means - special.gammaln(k + 1))
        return weights

    def _healthy_flow(self, time: float) -> Floats:
        flow: Floats = linalg.expm(self.healthy_matrix * time)
        return flow

    def _responses(self, failure: int | None) -> tuple[Floats, Floats]:
        """-L, and the sensors' response to a state: sensors x basis functions x nodes."""
        matrix = system_matrix(self.network, failure)
        step = matrix.T.tocsr() / self._rate
        powers = np.zeros((len(self._powers), self.network.size, len(self._sensors)))
        powers[0, self._sensors, np.arange(len(self._sensors))] = 1
        for k in self._powers[1:]:
            powers[k] = powers[k - 1] + step @ powers[k - 1]
        responses = np.tensordot(self._basis, powers, axes=(0, 0)).transpose(2, 0, 1)
        return matrix.toarray(), np.ascontiguousarray(responses)

    def _compress(self, first: int, stop: int, origin: float) -> _Stretch:
        values, rank = self._values[first:stop].T, self._basis.shape[1]
        logged = ~np.isnan(values)
        table = np.zeros((len(values), max(stop - first, 1), rank + 1))
        table[:, : stop - first, :rank] = (
            self._poisson(self.times[first:stop] - origin) @ self._basis
        )
        table[:, : stop - first, rank] = values
        table[:, : stop - first][~logged] = 0
        triangles = np.asarray(np.linalg.qr(table, mode="r"))
        rest = float((triangles[:, rank:, rank] ** 2).sum())
        mixing, target = triangles[:, :rank, :rank], triangles[:, :rank, rank].ravel()
        return _Stretch(np.ascontiguousarray(mixing), target, rest, int(logged.sum()))
