"""A Kalman filter for x' = -Lx + b, whose state is the nodes' values and then their loads.

The loads are random walks. On a part of a large network, the flows from the rest count as loads.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from linkwatch.core.arrays import Floats, Ints
from linkwatch.dynamics.diagnosis.components import root_of
from linkwatch.dynamics.system import System

from .sampling import GridSample, Sampler

_WEIGHT_ERROR = 0.03  # allowed for while the flows change; at rest it is the same as other loads
_AT_THE_EDGE = 16.0  # times the wander of one load, for the flows from outside
_MEMORY = 10  # steps, for which an error in the flows' rate of change builds up
_DOUBLINGS = 10  # of the number of steps, after which the gain has settled
_LEAST_WANDER = 1e-3  # of a variance, in a time constant: six seconds of readings show no less
_PLAUSIBLE = 4.0  # of -2 log likelihood: two standard deviations


class Gain(NamedTuple):
    """All that the filter does with one sample."""

    reader: Floats  # from the state to the readings
    whitener: Floats  # from their errors to independent, standard normal innovations
    correction: Floats  # from those to the state


class Model:
    """Some nodes, and the sensors among them. `columns` are their places among all sensors."""

    def __init__(self, system: System, nodes: Ints, sensors: Ints, sampler: Sampler) -> None:
        self.system, self.nodes, self.sampler, self.size = system, nodes, sampler, len(nodes)
        self.columns = np.flatnonzero(np.isin(sensors, nodes))
        self.sensors = np.searchsorted(nodes, sensors[self.columns])
        self.variances = sampler.variances[self.columns]
        self.listens: Floats = system.listens[nodes][:, nodes].toarray()
        self.laplacian = np.diag(degrees := self.listens.sum(axis=1)) - self.listens
        rates = np.eye(2 * self.size, k=self.size)  # each load drives its node
        rates[: self.size, : self.size] = -self.laplacian
        half = linalg.expm(rates * sampler.step / 2)
        self.transition = half @ half
        # The readings and their first two derivatives.
        self.readers = [one[self.sensors] for one in (np.eye(len(rates)), rates, rates @ rates)]
        pushes, is_edge = half[:, self.size :], system.degrees[nodes] > degrees * (1 + 1e-9)
        self.of_loads = sampler.step * pushes @ pushes.T  # the covariance from a step of wander
        self.of_edge = sampler.step * (pushes * is_edge) @ pushes.T
        self.has_edge = bool(is_edge.any())
        self.ignorance = np.diag(np.repeat([1, system.pace / 2], self.size) * sampler.spread) ** 2

    def gain(self, covariance: Floats, reader: Floats, variances: Floats) -> Gain:
        cross = reader @ covariance
        root = root_of(cross @ reader.T + np.diag(variances))
        whitener = linalg.lapack.dtrtri(root, lower=True)[0]
        return Gain(reader, whitener, (whitener @ cross).T)

    def advance(self, states: Floats) -> None:
        states[: self.size] = self.transition[: self.size] @ states

    def innovations(self, signals: Floats, gains: Sequence[Gain]) -> Floats:
        """What signals would add to the innovations. The axes are sample, sensor, signal."""
        states, added = np.zeros((2 * self.size, signals.shape[2])), np.empty_like(signals)
        for signal, gain, white in zip(signals, gains, added, strict=True):
            np.matmul(gain.whitener, signal - gain.reader @ states, out=white)
            states += gain.correction @ white
            self.advance(states)
        return added


class Filter:
    """A Kalman filter, which predicts each sample from those before.

    `wander` is the variance that each load gains in a second.

    With fewer sensors than loads the covariance grows for ever, but the gain settles. While the
    settled gain will do, and the samples are as usual, the covariance is left alone.
    """

    def __init__(self, model: Model, wander: float) -> None:
        self.model, self.wander = model, wander
        self.state = np.repeat([model.sampler.centre, 0.0], model.size)
        self.covariance, self.is_settled = model.ignorance.copy(), False
        self.unrest = 0.0  # the square of the readings' largest second derivative
        self._disturbance = wander * (model.of_loads + _AT_THE_EDGE * model.of_edge)

    def forget(self) -> None:
        """Something has changed, and the state must be found anew."""
        self.covariance += self.model.ignorance
        self.is_settled = False

    def skip(self, steps: int) -> None:
        """Predict over so many steps with no readings, by repeated doubling."""
        transition, disturbance = self.model.transition, self._disturbance
        while steps:
            if steps & 1:
                self.state = transition @ self.state
                self.covariance = transition @ self.covariance @ transition.T + disturbance
            disturbance = transition @ disturbance @ transition.T + disturbance
            transition, steps = transition @ transition, steps >> 1

    def update(
        self, sample: GridSample, unrest: float = 0.0, can_settle: bool = True
    ) -> tuple[Floats, Gain]:
        """The sample's innovations, and the gain that gave them. `unrest` is that elsewhere."""
        model, step = self.model, self.model.sampler.step
        lags, variances = sample.lags[model.columns, None], sample.variances[model.columns]
        reader, slope, bend = model.readers
        if abs(lags).max() > 1e-4 * step:
            reader = reader + lags * (slope + lags / 2 * bend)
        inside, outside = _MEMORY * step * _WEIGHT_ERROR**2 * self.unrest, _MEMORY * step * unrest
        is_calm = inside < self.wander / 2 and outside * model.has_edge < _AT_THE_EDGE * self.wander
        if is_usual := self.is_settled and is_calm and (variances < 1.01 * model.variances).all():
            gain = self.settled_gain._replace(reader=reader)
        else:
            gain = model.gain(self.covariance, reader, variances)
        white = gain.whitener @ (sample.values[model.columns] - reader @ self.state)
        self.state += gain.correction @ white
        self.unrest = float(abs(bend @ self.state).max()) ** 2
        model.advance(self.state)
        if not is_usual:
            self.covariance -= gain.correction @ gain.correction.T
            model.advance(self.covariance)
            model.advance(self.covariance.T)
            self.covariance += self._disturbance
            if not is_calm:
                self.covariance += inside * model.of_loads + outside * model.of_edge
            self.is_settled = can_settle and is_calm and self._excess() < 1
        return white, gain

    @cached_property
    def settled_gain(self) -> Gain:
        model = self.model
        return model.gain(self._settled_covariance, model.readers[0], model.variances)

    @cached_property
    def _settled_covariance(self) -> Floats:
        """By the doubling algorithm for Riccati's equation (Anderson, 1978)."""
        model, covariance = self.model, self._disturbance
        steps, seen = model.transition.T, model.readers[0].T / model.variances @ model.readers[0]
        for _ in range(_DOUBLINGS):
            factors = linalg.lu_factor(np.eye(len(steps)) + seen @ covariance)
            damped = linalg.lu_solve(factors, steps)
            seen = seen + steps @ linalg.lu_solve(factors, seen) @ steps.T
            covariance, steps = covariance + steps.T @ covariance @ damped, steps @ damped
        return np.asarray((covariance + covariance.T) / 2)

    def _excess(self) -> float:
        """What the settled gain would add to the sum of all future squared innovations."""
        return float(np.vdot(self._visibility, self.covariance - self._settled_covariance))

    @cached_property
    def _visibility(self) -> Floats:
        """The observability Gramian of the settled filter's errors."""
        gain = self.settled_gain
        seen = gain.whitener @ gain.reader
        steps = self.model.transition @ (np.eye(seen.shape[1]) - gain.correction @ seen)
        total = seen.T @ seen
        for _ in range(_DOUBLINGS):
            total, steps = total + steps.T @ total @ steps, steps @ steps
        return np.asarray(total)


def least_wander(model: Model) -> float:
    return float(_LEAST_WANDER * np.median(model.sampler.variances) * model.system.pace**3)


def learn_wander(model: Model, samples: Sequence[GridSample]) -> float:
    """About the most that the samples allow: too little would raise false alarms."""
    best = math.inf
    for wander in (least_wander(model) * 3.0**power for power in itertools.count()):
        trial, score = Filter(model, wander), 0.0
        for sample in samples:
            white, gain = trial.update(sample, can_settle=False)
            score += white @ white - 2 * np.log(gain.whitener.diagonal()).sum()
        if not score < best + _PLAUSIBLE:
            break
        best = min(best, score)
    return wander / math.sqrt(3)
