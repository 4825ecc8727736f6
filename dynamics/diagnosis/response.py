"""The readings of a view as a linear function of its initial state and its inputs.

Time is cut into *intervals* at the edges of the bins and at the changes. The network is the same
throughout an interval, and an input is held through it.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, ChangeKind, Changes
from linkwatch.dynamics.system import poisson, sufficient_rate

from .views import View

# A step of any length as a mixture of the powers of one matrix, P = I + M / rate.
#
# In continuous time the weights of exp(Mt) are Poisson's (uniformisation: Jensen, 1953). In
# discrete time P is the step itself. Either way they do not depend on the links, so a view needs
# them once.

IMPULSES = 7  # moments in each interval at which a leader may move: they span any motion there


class Interval(NamedTuple):
    """One span of time, as a mixture of matrix powers.

    Weights for the powers, which are the last axis. The first two give the state at its end, and
    the others each sensor's share of its bin's average.
    """

    state: Floats  # from the state at its start
    held: Floats  # from an input that is held throughout
    seen_state: Floats
    seen_held: Floats


class Mixtures:
    """Works out the weights of the matrix powers for a view's intervals."""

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


# The response itself, from those powers

_USUAL_STEP = 0.3  # of an input, beside the flows that the spread of the states would drive


class Response:
    """What a view's sensors read, as a linear function of the initial state and the inputs.

    Arrays start with an axis for the interval. A *column* is one cause's effect on the data.
    """

    def __init__(self, mixtures: Mixtures, changes: Changes, cuts: Sequence[float] = ()) -> None:
        """`cuts` are further times at which an interval ends."""
        self.mixtures, self.changes, self.view = mixtures, changes, (view := mixtures.view)
        edges, least = view.bins.edges, 1e-6 * view.readings.interval
        cuts = [*cuts, *(change.time for change in changes)]
        cuts = [cut for cut in cuts if cut > edges[0] and abs(edges - cut).min() > least]
        self.edges = np.unique(np.r_[edges, cuts])
        self.widths = np.diff(self.edges)
        self.middles = self.edges[:-1] + self.widths / 2
        self._bins = np.searchsorted(edges, self.middles) - 1
        self._firsts = np.flatnonzero(np.diff(self._bins, prepend=-1))
        intervals = [mixtures.interval(*span) for span in pairwise(self.edges.tolist())]
        state, held, self._seen_state, seen_held = map(np.array, zip(*intervals, strict=True))

        failures = [change for change in changes if change.kind in FAILURES]
        starts = [0, *np.searchsorted(self.middles, [c.time for c in failures]), len(self.widths)]
        self.eras = [  # the intervals between two failures, and those before them
            (slice(start, stop), tuple(c._replace(time=0) for c in failures[:count]))
            for count, (start, stop) in enumerate(pairwise(starts))
            if start < stop
        ]
        parts = []
        for era, before in self.eras:
            powers, driven = mixtures.powers(before)
            parts.append((
                np.tensordot(state[era], powers, 1),
                np.tensordot(held[era], driven, 1),
                self._seen(self._seen_state[era], powers),
                self._seen(seen_held[era], driven),
            ))  # fmt: skip
        joined = map(np.concatenate, zip(*parts, strict=True))
        self.steps, self.holds, self._sees_state, self._sees_held = joined

    def run(
        self, start: Floats, inputs: Floats, kicks: dict[int, Floats] | None = None
    ) -> tuple[Floats, Floats]:
        """The data and the states at the edges, with a column for each column of the arguments.

        `inputs` has the axes interval, node, column, and drives the last columns.
        """
        states = np.empty((len(self.edges), *start.shape))
        first, pushes = start.shape[1] - inputs.shape[2], self.holds @ inputs
        states[0] = start
        for q, step in enumerate(self.steps):
            if kicks and q in kicks:
                states[q] += kicks[q]
            np.matmul(step, states[q], out=states[q + 1])
            states[q + 1, :, first:] += pushes[q]
        seen = self._sees_state @ states[:-1]
        seen[:, :, first:] += self._sees_held @ inputs
        return self._as_data(seen), states

    def columns(self, state: float, loads: float, known: Floats) -> tuple[Floats, Floats]:
        """`run` for the causes that can move the flows much, each at its standard deviation: the
        initial state, any kicks, constant loads, the steps, and a shift of all states alike. Last
        comes what is known."""
        view, size, count = self.view, len(self.steps[0]), len(self.widths)
        kicks = [self._interval_at(c.time) for c in self.changes if c.kind is ChangeKind.KICK]
        inputs = [np.tile(loads * np.eye(view.size), (count, 1, 1))] if loads else []
        offsets = {}
        for change in self.changes:
            if change.kind in (ChangeKind.INPUT_STEP, ChangeKind.SENSOR_STEP):
                step = np.zeros((count, view.size, 1))
                step[self._interval_at(change.time) :, view.place[change.node]] = view.spread
                if change.kind is ChangeKind.SENSOR_STEP:
                    shares = self._seen_state.sum(axis=2, keepdims=True)
                    place = sum(part.shape[2] for part in inputs)
                    offsets[place] = self._as_data(step[:, view.sensors] * shares)
                    step[:] = 0  # it drives nothing
                inputs.append(step * _USUAL_STEP * view.pace)
        driven = np.concatenate([*inputs, 0 * known[:, :, None], known[:, :, None]], axis=2)
        width = (first := size * (1 + len(kicks))) + driven.shape[2]
        start = state * np.eye(size, width) * (view.x0 is None)
        start[:, -1] = 0 if view.x0 is None else view.x0
        earlier = tuple(c for c in self.changes if c.kind in FAILURES and c.time < self.edges[0])
        if loads and view.can_be_settled:  # the state is then what it lacks of having settled
            start[:, first : first + size] = loads * self.mixtures.settled(earlier)
        start[:, -2] = view.spread * view.can_be_settled
        jumps: dict[int, Floats] = {}
        for number, q in enumerate(kicks, 1):
            jumps[q] = jumps.get(q, 0) + view.spread * np.eye(size, width, number * size)
        data, states = self.run(start, driven, jumps)
        for place, column in offsets.items():
            data[:, first + place] = column[:, 0]
        return data, states

    @cached_property
    def to_inputs(self) -> Floats:
        """The axes are datum, interval, node: the effect of an input of 1."""
        effects = self._with_own_bins(self._sensitivities @ self.holds, self._sees_held)
        return np.ascontiguousarray(effects.transpose(1, 0, 2))

    @cached_property
    def to_leaders(self) -> Floats:
        """The axes are datum, interval, moment, leader: the effect of an impulse of 1."""
        spans, leaders = list(pairwise(self.edges.tolist())), self.view.leaders
        impulses = [self.mixtures.impulses(*span) for span in spans]
        to_end, seen = map(np.array, zip(*impulses, strict=True))
        effects = []
        for era, before in self.eras:
            driven = self.mixtures.powers(before)[1][:, :, leaders]
            pushes = np.einsum("qjm,mnl->qnjl", to_end[era], driven)
            own = np.einsum("qjsm,msl->qsjl", seen[era], self._readers @ driven)
            effects.append([part.reshape(*part.shape[:2], -1) for part in (pushes, own)])
        pushes, own = map(np.concatenate, zip(*effects, strict=True))
        total = self._with_own_bins(self._sensitivities @ pushes, own).transpose(1, 0, 2)
        return total.reshape(*total.shape[:2], IMPULSES, len(leaders))

    @cached_property
    def _sensitivities(self) -> Floats:
        """The axes are interval, datum, state: the effect of the state at the interval's end."""
        later = np.zeros((len(self.widths), len(self.view.data), len(self.steps[0])))
        for q in range(len(self.widths) - 1, 0, -1):
            rows, sensors = self._rows[self._bins[q]], self.view.filled[self._bins[q]]
            np.matmul(later[q, rows.start :], self.steps[q], out=later[q - 1, rows.start :])
            later[q - 1, rows] += self._sees_state[q, sensors]
        return later

    @cached_property
    def _rows(self) -> list[slice]:
        """Of the data, for each bin."""
        return [slice(*span) for span in pairwise([0, *np.cumsum(self.view.filled.sum(axis=1))])]

    @cached_property
    def _readers(self) -> Floats:
        return self.mixtures.outputs[self.view.sensors]

    def _with_own_bins(self, effects: Floats, seen: Floats) -> Floats:
        for q, own in enumerate(self._bins.tolist()):
            effects[q, self._rows[own]] += seen[q, self.view.filled[own]]
        return effects

    def _seen(self, weights: Floats, powers: Floats) -> Floats:
        by_sensor = weights.transpose(1, 0, 2) @ (self._readers @ powers).transpose(1, 0, 2)
        return by_sensor.transpose(1, 0, 2)

    def _as_data(self, seen: Floats) -> Floats:
        by_bin = seen if len(self._firsts) == len(seen) else np.add.reduceat(seen, self._firsts)
        return by_bin[self.view.filled]

    def _interval_at(self, time: float) -> int:
        return min(int(np.searchsorted(self.middles, time)), len(self.middles) - 1)
