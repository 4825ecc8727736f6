"""A step of any length as a mixture of the powers of one matrix, P = I + M / rate.

In continuous time the weights of exp(Mt) are Poisson's (uniformisation: Jensen, 1953). In discrete
time P is the step itself. Either way they do not depend on the links, so a view needs them once.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import Changes
from linkwatch.dynamics.diagnosis.preparing.view import View
from linkwatch.dynamics.system import poisson, sufficient_rate

IMPULSES = 7  # moments in each interval at which a leader may move: they span any motion there


class Interval(NamedTuple):
    """Weights for the powers, which are the last axis. The first two give the state at its end,
    and the others each sensor's share of its bin's average."""

    state: Floats  # from the state at its start
    held: Floats  # from an input that is held throughout
    seen_state: Floats
    seen_held: Floats


class Mixtures:
    def __init__(self, view: View) -> None:
        self.view, agent, step = view, view.agent, view.system.step
        longest = float(np.diff(view.bins.edges).max())
        fastest = float((view.listens.sum(axis=1) + view.outside).max())
        self.rate = 1 / step if step else sufficient_rate(view.system, fastest, longest)
        span = self.rate * longest
        # Beyond this count the Poisson weights add up to less than 1e-9.
        self._count = round(span) + 2 if step else int(span + 6 * math.sqrt(span)) + 8
        self.inputs: Floats = np.kron(np.eye(view.size), agent.B[:, None])
        self.outputs: Floats = np.kron(np.eye(view.size), agent.C[None])
        self.interval, self.powers = cache(self._interval), lru_cache(4)(self._powers)
        self.settled = cache(self._settled)

    def weights(self, lags: Floats) -> Floats:
        powers, means = np.arange(self._count), self.rate * np.maximum(lags, 0)[..., None]
        if self.view.system.step:
            return np.asarray(powers == means.round(), dtype=float)
        return poisson(means, powers)

    def impulses(self, start: float, end: float) -> tuple[Floats, Floats]:
        """`state` and `seen_state` for each of a few moments within an interval."""
        moments = end - (end - start) * np.linspace(1, 0, IMPULSES) ** 2  # the latest fade least
        times, shares = self._samples(start, end)
        lags = times - moments[:, None]
        return self.weights(end - moments), shares.T @ (self.weights(lags) * (lags >= 0)[..., None])

    def _samples(self, start: float, end: float) -> tuple[Floats, Floats]:
        slack = 1e-6 * self.view.readings.interval
        part = slice(*np.searchsorted(self.view.bins.times, [start - slack, end - slack]))
        return self.view.bins.times[part], self.view.bins.shares[part]

    def _interval(self, start: float, end: float) -> Interval:
        times, shares = self._samples(start, end)
        weights = self.weights(np.r_[end, times] - start)
        weights = np.r_[weights[:1], shares.T @ weights[1:]]
        held = (np.cumsum(weights[:, ::-1], axis=1)[:, ::-1] - weights) / self.rate
        return Interval(weights[0], held[0], weights[1:], held[1:])

    def _settled(self, failures: Changes) -> Floats:
        """A column for each node: the outputs at which the flows balance a load of 1 there."""
        listens, degrees, _ = self.view.weights(failures)
        return np.asarray(np.linalg.pinv(np.diag(degrees) - listens, 1e-10))

    def _powers(self, failures: Changes) -> tuple[Floats, Floats]:
        """Those of P, and those times the matrix of the inputs."""
        agent, (listens, degrees, moves) = self.view.agent, self.view.weights(failures)
        matrix, inputs = listens - np.diag(degrees), self.inputs * moves
        if agent is not INTEGRATOR:
            matrix = np.kron(np.eye(len(moves)), agent.A) + np.kron(matrix, agent.coupling)
        powers = np.empty((self._count, *matrix.shape))
        powers[0] = np.eye(len(matrix))
        step = powers[0] + matrix * np.repeat(moves, agent.states)[:, None] / self.rate
        for power in range(1, self._count):
            np.matmul(powers[power - 1], step, out=powers[power])
        return powers, powers if agent is INTEGRATOR and moves.all() else powers @ inputs
