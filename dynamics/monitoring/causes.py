"""What the sensors read after each thing that can happen to a network at rest.

Each response is a fixed shape times one amount. For a link that amount is its flow: the loss acts
as an input at its ends which cancels that flow, and grows as they part.
"""

from collections.abc import Sequence

import numpy as np

from linkwatch.core.arrays import Floats, Ints
from linkwatch.dynamics.basis import Basis
from linkwatch.dynamics.changes import Change, ChangeKind
from linkwatch.dynamics.system import Fault

from .kalman import Filter, Model

_FINE = 8  # lags in a step, between which a response is as good as straight
_FLOW_ERROR = 0.1  # of its estimate, for the error of the link's weight
_SURPRISE = 6.0  # of -2 log likelihood: an offset of a sensor can make an estimated flow wrong


class Causes:
    """The loss of each link, a step in each load and a step in each sensor, for so many `steps`."""

    def __init__(self, model: Model, faults: Sequence[Fault], steps: int) -> None:
        inside, self._model = set(nodes := model.nodes.tolist()), model
        self.changes = [
            *(Change(0, ChangeKind.LINK, f) for f in faults if inside.issuperset(f.ends)),
            *(Change.at_node(0, ChangeKind.INPUT_STEP, node) for node in nodes),
            *(Change.at_node(0, ChangeKind.SENSOR_STEP, nodes[s]) for s in model.sensors.tolist()),
        ]
        tails, heads, two_way = np.array([change.fault for change in self.changes]).T
        self._ends = tails, heads = np.searchsorted(model.nodes, [tails, heads])
        self._weights, every = model.listens[heads, tails], np.arange(len(tails))
        pushes = np.zeros((model.size, len(every)))
        pushes[tails, every] = -two_way
        pushes[heads, every] = 1
        self._first_sensor = len(every) - len(model.sensors)
        pushes[:, self._first_sensor :] = 0

        def rates(states: Floats) -> Floats:
            parted = self._weights * (states[heads, every] - states[tails, every])
            return np.asarray(pushes * parted - model.laplacian @ states)

        self._spacing = model.sampler.step / _FINE
        basis = Basis.of(model.system, steps * model.sampler.step)
        self._functions = basis.integrals(np.arange(steps * _FINE + 1) * self._spacing)
        self._coefficients = basis.expand(rates, pushes)[:, model.sensors]

    def table(self, which: Ints, lags: slice = slice(None)) -> Floats:
        """The responses at fine lags. The axes are lag, sensor, cause."""
        table: Floats = np.tensordot(self._functions[lags], self._coefficients[:, :, which], 1)
        table += np.arange(table.shape[1])[:, None] == which - self._first_sensor
        return table

    def from_mid_step(self) -> Floats:
        """The `table` of all causes, at the samples after an onset half way between two."""
        return self.table(np.arange(len(self.changes)), slice(_FINE // 2, None, _FINE))

    def interpolated(self, table: Floats, lags: Floats) -> tuple[Floats, Floats]:
        """The responses and their slopes. The axes are sample, sensor, cause."""
        places = np.clip(lags / self._spacing, 0, len(table) - 1.001)
        below, others = places.astype(int), np.ix_(*map(range, table.shape[1:]))
        values = table[below, *others]
        rises = table[below + 1, *others] - values
        return (values + (places - below) * rises) * (lags > 0), rises / self._spacing * (lags > 0)

    def evidence(
        self, which: Ints, match: Floats, energy: Floats, kalman: Filter, state: Floats
    ) -> Floats:
        """Twice the log of each cause's Bayes factor, over the amounts that it could have.

        `match` and `energy` are a response's products with the innovations and with itself. A link
        is expected to have carried the flow of `state`, which is what tells it from a load."""

        def given(mean: Floats | float, variance: Floats) -> Floats:
            rest, doubt = match - mean * energy, 1 + variance * energy
            return np.asarray(mean * (match + rest) + rest**2 * variance / doubt - np.log(doubt))

        tails, heads = self._ends[:, which]
        weights, known = self._weights[which], kalman.covariance
        means = weights * (state[heads] - state[tails])
        apart = known[heads, heads] + known[tails, tails] - 2 * known[heads, tails]
        expected = given(means, weights**2 * np.maximum(apart, 0) + (_FLOW_ERROR * means) ** 2)
        any_size = given(0, np.maximum((match / energy) ** 2, self._model.ignorance[-1, -1]))
        return np.where(weights > 0, np.maximum(expected, any_size - _SURPRISE), any_size)
