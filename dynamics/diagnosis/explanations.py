"""The innocent explanations that a failure has to beat.

Each is a Gaussian disturbance whose variance, its *level*, is fitted to the log, and is 0 unless
the log calls for it. All but the first two are inputs at the nodes, and reach the sensors through
the network. Those that scale with the flows are taken along the last estimate of the states.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats

from .response import Response
from .views import View

_RATES = np.r_[0, 2.0 ** np.arange(-6, 2)]  # of a network's modes, beside its pace
_ALWAYS_ROUGH = 0.03  # of the spread, for what a sum of those modes leaves over


class Disturbance(NamedTuple):
    """Independent standard normal numbers, with their effect on the data and on the inputs."""

    columns: Floats
    inputs: Callable[[Floats], Floats]  # from the numbers to an array of intervals by nodes
    scatter: Floats | float = 0.0  # a variance of each datum on its own


@dataclass(frozen=True, eq=False)
class Setting:
    """A response, with an estimate of the nodes' outputs at the edges of its intervals."""

    response: Response
    outputs: Floats

    @cached_property
    def means(self) -> Floats:
        """The outputs within each interval. In discrete time its end is not yet in force."""
        late = np.maximum(1 - self.response.view.system.step / self.response.widths, 0)[:, None] / 2
        return np.asarray(self.outputs[:-1] + late * np.diff(self.outputs, axis=0))

    @property
    def rates(self) -> Floats:
        return np.asarray(np.diff(self.outputs, axis=0) / self.response.widths[:, None])

    @cached_property
    def flows(self) -> Floats:
        view = self.response.view
        return view.flows(self.means, view.links)

    def heard(self, outputs: Floats, own: float) -> Floats:
        """Each node's weighted sum over its links, less `own` times its degree times its output."""
        total = np.zeros_like(outputs)
        for era, before in self.response.eras:
            listens, degrees, _ = self.response.view.weights(before)
            total[era] = outputs[era] @ listens.T - own * degrees * outputs[era]
        return total

    def source(
        self, shapes: Floats | None, sizes: Floats | float = 1.0, places: Floats | None = None
    ) -> Disturbance:
        """A number for each shape in time and each place. By default the shapes are the single
        intervals, and the places the single nodes. `sizes` is by interval and place."""
        effects = self.response.to_inputs
        effects = (effects if places is None else effects @ places) * sizes
        effects = effects if shapes is None else shapes.T @ effects
        shape = effects.shape[1:]

        def inputs(numbers: Floats) -> Floats:
            values = numbers.reshape(shape)
            values = (values if shapes is None else shapes @ values) * sizes
            return values if places is None else values @ places.T

        return Disturbance(effects.reshape(len(effects), -1), inputs)

    def single(self, inputs: Floats) -> Disturbance:
        """One number, which scales these inputs."""
        column = np.tensordot(self.response.to_inputs, inputs, 2)[:, None]
        return Disturbance(column, lambda number: number[0] * inputs)

    def white(self, intensities: Floats) -> Disturbance:
        """White noise. Its ups and downs within an interval, a Brownian bridge, show only at a
        sensor's own node, and fade there if the interval is long."""
        view, widths = self.response.view, self.response.widths[:, None]
        source = self.source(None, np.sqrt(intensities / widths))
        spans = np.diff(view.bins.edges)[:, None]
        firsts = np.searchsorted(self.response.middles, view.bins.edges[:-1])
        own = intensities[np.ix_(firsts, view.sensors)]
        bridge = spans / 12 / (1 + (view.pace * spans) ** 2 / 10) * (view.bins.counts > 1)
        gain = float(view.agent.C @ view.agent.B) ** 2
        return source._replace(scatter=(gain * own * bridge)[view.filled])

    @property
    def always(self) -> Floats:
        return np.ones((len(self.response.widths), 1))

    @property
    def no_inputs(self) -> Floats:
        return np.zeros((len(self.response.widths), self.response.view.size))


def _offsets(at: Setting) -> Disturbance:
    filled = at.response.view.filled
    return Disturbance(np.eye(filled.shape[1])[np.nonzero(filled)[1]], lambda _: at.no_inputs)


def _reference(at: Setting) -> Disturbance:
    """Readings that are measured from one node all move with it, as a random walk."""
    filled = at.response.view.filled
    return Disturbance(np.tri(len(filled))[np.nonzero(filled)[0]], lambda _: at.no_inputs)


def _wander(at: Setting) -> Disturbance:
    """A random walk of each node's load."""
    widths = at.response.widths
    return at.source((np.tri(len(widths)) - np.eye(len(widths)) / 2) * np.sqrt(widths))


def _leader(at: Setting) -> Disturbance:
    """A node that listens to none moves as it likes, by as much in one bin as in any other."""
    response, effects = at.response, at.response.to_leaders

    def inputs(numbers: Floats) -> Floats:
        values, moves = at.no_inputs, numbers.reshape(effects.shape[1:]).sum(axis=1)
        values[:, response.view.leaders] = moves / response.widths[:, None]
        return values

    return Disturbance(effects.reshape(len(effects), -1), inputs)


def _process_noise(at: Setting) -> Disturbance:
    return at.white(at.no_inputs + 1)


def _flow_noise(at: Setting) -> Disturbance:
    """Noise on each link in proportion to its flow, which is what lost packets are. The flows of
    unseen links are underestimated, so every link is also given the mean one. A failed link keeps
    its noise: a hypothesis that could switch it off would win by that alone."""
    view, squares = at.response.view, at.flows**2
    squares = squares + squares.sum(axis=1, keepdims=True) / max(squares.shape[1], 1) / 2
    return at.white(squares @ abs(view.incidence(view.links)).T)


def _weights(at: Setting) -> Disturbance:
    view = at.response.view
    return at.source(at.always, at.flows, view.incidence(view.links))


def _drift(at: Setting) -> Disturbance:
    """Weights that change slowly, as they seem to where the coupling is not quite linear."""
    view, count = at.response.view, len(at.response.widths)
    waves = np.cos(np.pi * np.outer((np.arange(count) + 0.5) / count, [1, 2, 3])) / [1, 2, 3]
    return at.source(waves, at.flows, view.incidence(view.links))


def _outside(at: Setting, smooth: Floats | float = 0.0, rough: float = 1.0) -> Disturbance:
    """The nodes outside the panel, as a rough process with the others' spread and pace."""
    view, middles = at.response.view, at.response.middles
    covariance = smooth + rough**2 * np.exp(-abs(middles[:, None] - middles) * view.pace / 8)
    shapes = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(middles)))
    edge = np.flatnonzero(view.outside)
    return at.source(shapes, view.spread, np.eye(view.size)[:, edge] * view.outside[edge])


def boundary(at: Setting) -> Disturbance:
    """What the nodes outside always do: they settle, as a sum of decaying modes."""
    view, middles = at.response.view, at.response.middles
    modes = np.exp(-np.outer(middles - view.window.start, view.pace * _RATES))
    source = _outside(at, modes @ modes.T / 2, _ALWAYS_ROUGH)
    # Holding that input through an interval shows at a sensor on the boundary itself.
    spans = np.diff(view.bins.edges)[:, None]
    error = view.outside[view.sensors] * view.spread * view.pace * spans**2 / 20
    return source._replace(scatter=np.minimum(error, view.spread)[view.filled] ** 2)


EXPLANATIONS: dict[str, Callable[[Setting], Disturbance]] = {
    "offsets": _offsets,
    "reference": _reference,
    "outside": _outside,
    "wander": _wander,
    "leader": _leader,
    "process noise": _process_noise,
    "flow noise": _flow_noise,
    "weights": _weights,
    "drift": _drift,
    # The first-order effects of a gain that is off, a delay on the links, and a loop's short step.
    "gain": lambda at: at.single(at.heard(at.means, own=1)),
    "delay": lambda at: at.single(-at.heard(at.rates, own=0)),
    "step": lambda at: at.single(-at.heard(at.rates, own=1) / 2),
}
ALONG_THE_STATES = ("flow noise", "weights", "drift", "gain", "delay", "step")


# How large each innocent explanation may be. Without limits they could absorb any log.

# Sizes are pure numbers: `unit` says of what. Beyond these the log is not of this network.
LIMITS = {
    "weights": 0.1,  # a larger error is no longer told from a link that has weakened
    "drift": 0.06,  # of the weights; a coupling by sines or tanh of unit spread gives more
    "flow noise": 0.3,  # losing half of all packets, ten times in a time constant, gives less
    "wander": 0.1,  # a faster load can imitate any failure
    # Only the first-order effects of these three are modelled.
    "gain": 0.4,
    "delay": 0.5,
    "step": 0.5,
}
SINGLE_NUMBERS = ("gain", "delay", "step")
_SINGLE = 1 / 3  # of its limit: a single number is within three standard deviations
_BEYOND = 1.5  # a level may pass its limit by this factor, so that the excess can be seen
_OFFSETS = 0.1  # of the spread: larger ones are those of a formation, which are loads


def unit(view: View, name: str) -> float:
    """Of an explanation's standard deviation, from the view's time constant and spread."""
    units = {
        "flow noise": view.pace**-0.5,
        "wander": view.pace**1.5 * view.spread,
        "delay": 1 / view.pace,
        "step": 1 / view.pace,
    }
    return float(units.get(name, 1.0))


def highest_levels(view: View) -> dict[str, float]:
    highest = {
        name: ((_SINGLE if name in SINGLE_NUMBERS else _BEYOND) * limit * unit(view, name)) ** 2
        for name, limit in LIMITS.items()
    }
    return highest | {"offsets": (_OFFSETS * view.spread) ** 2}
