"""One panel in one window: the small, dense problem that a likelihood is about."""

from functools import cached_property

import numpy as np

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Ints
from linkwatch.dynamics.changes import Change, ChangeKind, Changes
from linkwatch.dynamics.system import Fault, System

from .panels import Panel
from .readings import Readings
from .windows import Bins, Window

_VALUES = 300  # averages in a view, for all its sensors: a fit takes the cube of that
_FEWEST_BINS, _MOST_BINS = 28, 40  # fewer blur an onset, and more add next to nothing
_PRECISION = 2e-5  # of the spread: any less noise would leave the covariance singular in floats


class View:
    """Nodes are numbered within the panel. `data` lists the filled bins by time, then by sensor."""

    def __init__(
        self, system: System, readings: Readings, window: Window, panel: Panel, x0: Floats | None
    ) -> None:
        self.system, self.readings, self.window, self.panel = system, readings, window, panel
        self.size, self.agent, self.pace = len(panel.nodes), system.agent, system.pace
        self.place = {node: i for i, node in enumerate(panel.nodes.tolist())}
        self.sensors = np.searchsorted(panel.nodes, readings.sensors[panel.columns])
        self.listens: Floats = system.listens[panel.nodes][:, panel.nodes].toarray()
        degrees = system.degrees[panel.nodes]
        outside = degrees - self.listens.sum(axis=1)
        self.outside: Floats = np.where(outside > 1e-9 * degrees, outside, 0)  # weights from there
        self.leaders = np.flatnonzero(degrees == 0)

        count = int(np.clip(_VALUES // len(self.sensors), _FEWEST_BINS, _MOST_BINS))
        self.bins = bins = Bins.of(readings, window, panel.columns, count)
        self.filled = np.isfinite(bins.variances)
        values = bins.values[self.filled]
        # Agreement commutes with shifting all states, so the prior is put round the readings.
        self.centre = float(values.mean()) if self.agent is INTEGRATOR and len(values) else 0.0
        self.data, self.variances = values - self.centre, bins.variances[self.filled]
        squares = np.where(self.filled, bins.values - self.centre, 0) ** 2
        widest = (squares.sum(axis=1) / np.maximum(self.filled.sum(axis=1), 1)).max()
        self.spread = float(np.sqrt(max(widest, np.median(readings.noises) ** 2)))
        self.floor = (_PRECISION * self.spread) ** 2 + readings.floor**2
        self.x0 = None
        if x0 is not None and not window.start:
            self.x0 = x0.reshape(system.size, -1)[panel.nodes].ravel() - self.centre

    @property
    def can_be_settled(self) -> bool:
        """Whether the initial state may be the one at which the loads hold the network."""
        return self.x0 is None and self.agent is INTEGRATOR

    def holds(self, change: Change) -> bool:
        is_there = change.fault.tail in self.place and change.node in self.place
        if change.kind is ChangeKind.KICK:
            return self.window.start < change.time <= self.window.end
        if change.kind is ChangeKind.SENSOR_STEP:
            is_there = is_there and self.place[change.node] in self.sensors
        return is_there and change.time <= self.window.end

    def ends(self, faults: list[Fault]) -> tuple[Ints, Ints, Ints]:
        """The tails, the heads, and 1 for each fault that is two-way."""
        tails, heads, two_way = np.array(faults, dtype=np.int64).reshape(-1, 3).T
        nodes = self.panel.nodes
        return np.searchsorted(nodes, tails), np.searchsorted(nodes, heads), two_way

    def weights(self, failures: Changes) -> tuple[Floats, Floats, Floats]:
        """After these: the links' weights, the nodes' degrees, and 0 for a node that is frozen."""
        listens, outside, moves = self.listens.copy(), self.outside.copy(), np.ones(self.size)
        for change in failures:
            node = self.place[change.node]
            if change.kind is ChangeKind.LINK:
                for tail, head in ((self.place[t], self.place[h]) for t, h in change.fault.arcs):
                    listens[head, tail] = change.share * self.listens[head, tail]
            elif change.kind is ChangeKind.CUT_OFF:
                listens[node], listens[:, node], outside[node] = 0, 0, 0
            else:
                moves[node] = 0
        return listens, listens.sum(axis=1) + outside, moves

    @cached_property
    def links(self) -> list[Fault]:
        """Every link in the panel, once: two-way if the model allows."""
        heads, tails = np.nonzero(self.listens)
        nodes, two_way = self.panel.nodes, any(fault.two_way for fault in self.panel.faults)
        ends = zip(nodes[tails].tolist(), nodes[heads].tolist(), strict=True)
        return [Fault(tail, head, two_way) for tail, head in ends if tail < head or not two_way]

    def incidence(self, faults: list[Fault]) -> Floats:
        """Nodes by faults: where a link's flow arrives, and where it leaves."""
        tails, heads, two_way = self.ends(faults)
        matrix, every = np.zeros((self.size, len(faults))), np.arange(len(faults))
        matrix[heads, every], matrix[tails, every] = 1, -two_way
        return matrix

    def flows(self, outputs: Floats, faults: list[Fault]) -> Floats:
        """What each link would carry with its healthy weight, for each row of outputs."""
        tails, heads, _ = self.ends(faults)
        return np.asarray(self.listens[heads, tails] * (outputs[:, tails] - outputs[:, heads]))
