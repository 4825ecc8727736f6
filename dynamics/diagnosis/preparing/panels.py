"""Groups of neighbouring sensors, each with the part of the network that it hears best.

Leaving the other sensors out loses little, and the rest of the network is an unknown input at the
panel's boundary. So a large network is examined panel by panel, in a time that grows with its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows
from linkwatch.dynamics.system import Fault, System

# The work on a panel grows with the cube of its sensors and of its nodes.
_SENSORS, _NODES = 14, 72
_CORE = 9  # sensors whose surroundings a panel judges; the others only help


@dataclass(frozen=True, eq=False)
class Panel:
    """`columns` are places in the log. The first `core` are its own, as are the `faults`."""

    columns: Ints
    core: int
    nodes: Ints
    faults: list[Fault]


class Panels:
    def __init__(self, system: System, sensors: Ints, faults: Sequence[Fault]) -> None:
        self._sensors, self._faults, self._everyone = sensors, faults, np.arange(system.size)
        # A link's length says how much a signal fades along it.
        listens = system.listens
        lengths = 0.7 + np.log(system.degrees[entry_rows(listens)] / listens.data) / 2
        structure = listens.indices.astype(np.int32), listens.indptr.astype(np.int32)
        self._upstream = sparse.csr_array((lengths, *structure), shape=listens.shape)
        self._either_way = sparse.csr_array(self._upstream.maximum(self._upstream.T))
        self.is_whole = len(sensors) <= _SENSORS and system.size <= 2 * _NODES
        distances, _, nearest = csgraph.dijkstra(
            self._upstream, indices=sensors, min_only=True, return_predecessors=True
        )
        self._ends = np.array(faults, dtype=np.int64).reshape(-1, 3)
        tails, heads, two_way = self._ends.T
        ends = np.where(two_way & (distances[tails] < distances[heads]), tails, heads)
        column = np.full(system.size, -1)
        column[sensors] = np.arange(len(sensors))
        self._judge = np.where(nearest[ends] >= 0, column[np.maximum(nearest[ends], 0)], -1)

    @cached_property
    def all(self) -> list[Panel]:
        """From the far side inwards, so that few sensors are left over between the cores."""
        columns = np.arange(len(self._sensors))
        if self.is_whole:
            return [Panel(columns, len(columns), self._everyone, list(self._faults))]
        panels, is_open = [], np.ones(len(columns), dtype=bool)
        distances = _distances(self._either_way, self._sensors[:1], np.inf)[self._sensors]
        for seed in np.argsort(-distances, kind="stable"):
            if is_open[seed]:
                near = self._nearest_sensors(self._sensors[[seed]], 2 * _NODES)
                core = near[is_open[near]][:_CORE]
                is_open[core] = False
                near = self._nearest_sensors(self._sensors[core], 2 * _NODES)
                columns = np.r_[core, near[~np.isin(near, core)]][:_SENSORS]
                nodes = self._patch(self._sensors[core])
                panels.append(self._panel(columns, len(core), nodes, np.isin(self._judge, core)))
        return panels

    def around(self, fault: Fault) -> Panel:
        """The best view of one place. It judges every link that it holds."""
        ends = np.array(fault.ends)
        columns = self._nearest_sensors(ends, 10 * _NODES)[:_SENSORS]
        nodes = self._patch(np.r_[ends, self._sensors[columns[:2]]])
        return self._panel(columns, len(columns), nodes, self._judge >= 0)

    def _panel(self, columns: Ints, core: int, nodes: Ints, is_judged: Mask) -> Panel:
        is_inside = np.isin(self._ends[:, :2], nodes).all(axis=1)
        faults = [self._faults[f] for f in np.flatnonzero(is_judged & is_inside).tolist()]
        columns = columns[np.isin(self._sensors[columns], nodes)]
        return Panel(columns, min(core, len(columns)), nodes, faults)

    def _patch(self, centres: Ints) -> Ints:
        return np.sort(_nearest(self._upstream, centres, _NODES))

    def _nearest_sensors(self, centres: Ints, among: int) -> Ints:
        """The columns of those among so many nearest nodes, the nearest first."""
        column = np.full(len(self._everyone), -1)
        column[self._sensors] = np.arange(len(self._sensors))
        near = column[_nearest(self._either_way, centres, among)]
        return near[near >= 0]


def _nearest(links: Sparse, sources: Ints, count: int) -> Ints:
    for limit in (8, 16, np.inf):  # a search with a limit does not visit the whole network
        distances = _distances(links, sources, limit)
        if len(reached := np.flatnonzero(np.isfinite(distances))) >= count:
            break
    return reached[np.argsort(distances[reached], kind="stable")[:count]]


def _distances(links: Sparse, sources: Ints, limit: float) -> Floats:
    return np.asarray(csgraph.dijkstra(links, indices=sources, min_only=True, limit=limit))
