"""What a panel's sensors would read, under any losses, as a linear function of the initial state.

Arrays of signals have the axes sensor, bin and column. A column is one direction in which the
initial state is unknown or, if that state was given, the state itself.
"""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ..basis import Basis
from ..system import Fault, Loss, System
from .bins import BinnedLog
from .panels import Panel

Losses = tuple[Loss, ...]  # in order of time
_FEW_STATES = 130
_REMEMBERED = 2**24  # numbers


class Model:
    """Valid for losses of the `suspects`. A loss outside the panel's nodes has no effect."""

    def __init__(
        self,
        system: System,
        log: BinnedLog,
        panel: Panel,
        x0: Floats | None,
        suspects: Iterable[Fault],
    ) -> None:
        self._whole_system, self.log, self.panel, self._x0 = system, log, panel, x0
        self.system = system if len(panel.nodes) == system.size else system.among(panel.nodes)
        self.place = {node: place for place, node in enumerate(panel.nodes.tolist())}
        self.basis = Basis.of(self.system, log.duration)
        self.values, self.variances = log.values[panel.columns], log.variances[panel.columns]
        self.shrinkage = log.shrinkage[panel.columns]
        self.filled = self.shrinkage > 0
        bins = self.values.shape[1]
        self._averaging = log.averaging[(panel.columns[:, None] * bins + np.arange(bins)).ravel()]
        self.sensors = np.searchsorted(panel.nodes, log.sensors[panel.columns])
        self._memory: dict[Any, Floats] = {}
        self.is_given = x0 is not None
        self._watched: set[int] | None = None
        if x0 is not None:
            self.start = x0.reshape(system.size, -1)[panel.nodes].reshape(-1, 1)
        elif (states := self.system.size * system.agent.states) <= _FEW_STATES:
            self.start = np.eye(states)
        else:
            self._watched = {end for fault in suspects for end in fault[:2] if end in self.place}
            self.start = self._directions_that_show([self.place[end] for end in self._watched])

    def for_suspects(self, suspects: list[Fault]) -> "Model":
        ends = {end for fault in suspects for end in fault[:2] if end in self.place}
        if self._watched is None or ends <= self._watched:
            return self
        return Model(self._whole_system, self.log, self.panel, self._x0, suspects)

    def holds(self, fault: Fault) -> bool:
        return fault.tail in self.place and fault.head in self.place

    def local(self, fault: Fault) -> Fault:
        return Fault(self.place[fault.tail], self.place[fault.head], fault.two_way)

    def parts(self, losses: Losses, mix: Floats | None = None, delay: float = 0.0) -> list[Floats]:
        """The healthy signals, then the change that each loss makes. `mix` combines the columns.

        With a `delay`, each change shows that much later.
        """
        parts = [self._healthy if mix is None else self._healthy @ mix]
        for count, loss in enumerate(losses):
            if mix is None:
                change = self._remembered(("change", losses[: count + 1]), self._change)
            else:
                change = self._change(losses[: count + 1], mix)
            parts.append(self._remembered(("mixing", loss.time + delay), self._mixing) @ change)
        return parts

    @cached_property
    def common(self) -> Floats:
        """The signals when all agents start alike, which no loss changes."""
        if self.is_given:
            return self._healthy[:, :, :0]
        alike = np.tile(np.eye(self.system.agent.states), (self.system.size, 1))
        return self._mixing(0.0) @ (self.responses(()) @ alike)

    def responses(self, losses: Losses) -> Floats:
        """How each sensor follows a state, once these losses have happened. The axes are sensor,
        function of the basis, and state."""
        timeless = tuple(loss._replace(time=0) for loss in losses)
        return self._remembered(("responses", timeless), partial(self.responses_at, self.sensors))

    def responses_at(self, nodes: Ints, losses: Losses) -> Floats:
        """The same for any nodes."""
        course = self.basis.expand(self._matrix(losses).T, self.system.readers(nodes))
        return np.ascontiguousarray(course.transpose(2, 0, 1))

    def outputs(self, losses: Losses, start: Floats, times: Floats) -> Floats:
        """Every node's output from these initial states. The axes are time, node and column."""
        outputs = np.zeros((len(times), self.system.size, start.shape[1]))
        for count, began in enumerate([0.0, *(loss.time for loss in losses)]):
            course = self.basis.expand(self._matrix(losses[:count]), start)
            later = self.basis.at(times[times >= began] - began)
            outputs[times >= began] = np.tensordot(later, self.system.outputs(course), 1)
            if count < len(losses):
                start = np.tensordot(self.basis.at(np.array(losses[count].time - began)), course, 1)
        return outputs

    def _directions_that_show(self, ends: list[int]) -> Floats:
        """The few directions of the initial state that move a sensor or a suspect's end."""
        courses = [self.responses(()), *([self.responses_at(np.array(ends), ())] if ends else [])]
        faint = max(0.03 * np.sqrt(self.variances.min() / self.values.shape[1]), 3e-8)
        rows = np.concatenate(courses).reshape(-1, courses[0].shape[2])
        rows = rows[np.linalg.norm(rows, axis=1) > faint]
        if len(rows) >= rows.shape[1]:
            squares, directions = np.linalg.eigh(rows.T @ rows)
            return np.asarray(directions[:, squares > faint**2])
        squares, mixtures = np.linalg.eigh(rows @ rows.T)
        return np.asarray(np.linalg.qr(rows.T @ mixtures[:, squares > faint**2])[0])

    @cached_property
    def _healthy(self) -> Floats:
        return self._mixing(0.0) @ (self.responses(()) @ self.start)

    def _matrix(self, losses: Losses) -> Any:
        held = (loss for loss in losses if self.holds(loss.fault))
        return self.system.matrix(loss._replace(fault=self.local(loss.fault)) for loss in held)

    def _mixing(self, time: float) -> Floats:
        """The basis from that time on, averaged as each sensor's readings are."""
        averages = self._averaging @ self.basis.at(self.log.times - time)
        return np.asarray(averages).reshape(*self.values.shape, -1)

    def _state(self, losses: Losses, time: float) -> Floats:
        """The columns' states at a time after these losses."""
        lag = np.array(time - (losses[-1].time if losses else 0))
        return np.tensordot(
            self.basis.at(lag), self._remembered(("course", losses), self._course), 1
        )

    def _course(self, losses: Losses) -> Floats:
        start = self._state(losses[:-1], losses[-1].time) if losses else self.start
        return self.basis.expand(self._matrix(losses), start)

    def _change(self, losses: Losses, mix: Floats | None = None) -> Floats:
        """The coefficients of what the last loss adds."""
        state = self._state(losses[:-1], losses[-1].time)
        difference = self.responses(losses) - self.responses(losses[:-1])
        change = difference.reshape(-1, len(state)) @ (state if mix is None else state @ mix)
        return change.reshape(*difference.shape[:2], -1)

    def _remembered(self, key: tuple[str, Any], make: Callable[[Any], Floats]) -> Floats:
        """The least recently used results make way for new ones."""
        result = self._memory.pop(key) if key in self._memory else make(key[1])
        while len(self._memory) > 8 and sum(a.size for a in self._memory.values()) > _REMEMBERED:
            del self._memory[next(iter(self._memory))]
        self._memory[key] = result
        return result
