"""What every node would read, healthy and after each failure, in units of the noise.

A failure's effect is linear in the flow that its link would have carried, and that flow is nearly
a combination of a few fixed shapes. So the effect is `effect` @ `shown` @ z, of low rank.
The causes z are standard normal: the initial state over its spread, then any loads over theirs.
"""

from collections.abc import Sequence

import numpy as np

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Ints
from linkwatch.dynamics.basis import Basis
from linkwatch.dynamics.system import Fault, System

MOMENTS = 8  # failure times, spread evenly over the window
_SHAPES = 5
_BINS = 24


class Signals:
    def __init__(
        self,
        system: System,
        faults: Sequence[Fault],
        times: Floats,
        window: tuple[float, float],
        noise: float,
        spread: float,
        loads: float,
    ) -> None:
        self.count = len(faults)
        basis, edges = Basis.of(system, times[-1]), _bin_edges(system, times[-1])
        which = np.minimum(np.searchsorted(edges, times, side="right"), len(edges) - 1)
        which = np.unique(which, return_inverse=True)[1]
        centres = np.bincount(which, times) / np.bincount(which)
        precision = np.sqrt(np.bincount(which)) / noise
        moments = window[0] + (np.arange(MOMENTS) + 0.5) / MOMENTS * (window[1] - window[0])
        others = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.8]) * times[-1]  # for an innocent link to try
        moments = np.r_[moments, others[(others < moments[0]) | (others > window[1])]]
        cuts = np.unique(np.r_[edges, moments])  # between which the flow is taken as constant
        middles = (cuts[:-1] + cuts[1:]) / 2
        integrals = basis.integrals(np.subtract.outer(centres, cuts))
        self._boxes = (integrals[:, :-1] - integrals[:, 1:]) * precision[:, None, None]
        self._is_after = middles > moments[:, None]

        readers = system.readers(np.arange(system.size))
        responses = basis.expand(system.matrix().T.dot, readers).transpose(2, 0, 1)
        to_loads = responses @ np.kron(np.eye(system.size), loads * system.agent.B[:, None])

        def by_cause(times: Floats, nodes: slice | list[int]) -> Floats:
            """The axes are node, time, cause."""
            free = spread * basis.at(times) @ responses[nodes]
            return np.dstack([free, basis.integrals(times) @ to_loads[nodes]]) if loads else free

        self.healthy = by_cause(centres, slice(None)) * precision[:, None]
        self.shown: list[Floats] = []  # shape, state
        self._flows: list[Floats] = []  # box, shape
        self._echoes: list[Floats] = []  # node, function: the response to an impulse at the link
        is_relevant = middles > window[0] / 2
        for fault, weight in zip(faults, system.weights(faults).tolist(), strict=True):
            flows = weight * np.subtract(*by_cause(middles, [fault.tail, fault.head]))
            shown = np.linalg.svd(flows[is_relevant], full_matrices=False)[2][:_SHAPES]
            self.shown.append(shown)
            self._flows.append(flows @ shown.T)
            push = np.zeros((system.size, 1))
            push[[fault.head, fault.tail], 0] = -1, fault.two_way
            echo = basis.expand(system.matrix([fault]).dot, np.kron(push, system.agent.B[:, None]))
            self._echoes.append(system.outputs(echo)[:, :, 0].T)

    def effect(self, fault: int, nodes: Ints) -> Floats:
        """The axes are moment, shape, and node with bin. The window's moments come first."""
        inputs = self._is_after[:, None, :] * self._flows[fault].T  # moment, shape, box
        by_function = np.tensordot(inputs, self._boxes, (2, 1))  # moment, shape, bin, function
        effect = self._echoes[fault][nodes] @ by_function.transpose(0, 1, 3, 2)
        return effect.reshape(*inputs.shape[:2], -1)


def _bin_edges(system: System, duration: float) -> Floats:
    """Agreement slows down as it goes on, so later bins are wider. Other agents may oscillate."""
    span = system.pace * duration
    if system.agent is not INTEGRATOR:
        return np.linspace(0, duration, int(np.clip(3 * span, _BINS, 3 * _BINS)) + 1)
    stretch = np.log1p(span / 10)
    count = int(np.clip(0.7 * _BINS * stretch, _BINS, 2 * _BINS))
    return np.expm1(np.linspace(0, stretch, count + 1)) * float(duration / np.expm1(stretch))
