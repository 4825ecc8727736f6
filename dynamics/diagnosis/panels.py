"""Groups of neighbouring sensors, each with the part of the network that they hear.

Leaving the other sensors out loses little and assumes nothing. So a large network is examined
panel by panel, and the time grows in proportion to its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.arrays import Floats, Ints
from ..system import Fault, System

_ALL_AT_ONCE = 32  # sensors
_CORE, _PANEL, _FOCUS = 9, 16, 20
_PATCH, _WHOLE = 400, 500  # nodes: what a panel hears, and a network that is not worth cutting


@dataclass(frozen=True, eq=False)
class Panel:
    """`columns` are places in the log. The first `core` of them, and the `faults`, are this
    panel's to judge; the others only help."""

    columns: Ints
    core: int
    nodes: Ints
    faults: list[Fault]

    @cached_property
    def has_two_way(self) -> bool:
        return any(fault.two_way for fault in self.faults)


class Panels:
    def __init__(self, system: System, sensors: Ints, faults: Sequence[Fault]) -> None:
        self._sensors, self._faults, self._size = sensors, faults, system.size
        # A link's length says how much a signal fades along it.
        heads = np.repeat(np.arange(system.size), np.diff(system.listens.indptr))
        lengths = 0.7 + np.log(system.degrees[heads] / system.listens.data) / 2
        structure = system.listens.indices.astype(np.int32), system.listens.indptr.astype(np.int32)
        self._upstream = sparse.csr_array((lengths, *structure), shape=system.listens.shape)
        self._either_way = sparse.csr_array(self._upstream.maximum(self._upstream.T))
        self.is_whole = len(sensors) <= _ALL_AT_ONCE and system.size <= _WHOLE
        distances, _, nearest = csgraph.dijkstra(
            self._upstream, indices=sensors, min_only=True, return_predecessors=True
        )
        tails, heads, two_way = np.array(faults, dtype=np.int64).reshape(-1, 3).T
        ends = np.where(two_way & (distances[tails] < distances[heads]), tails, heads)
        column = np.full(system.size, -1)
        column[sensors] = np.arange(len(sensors))
        self._judge = np.where(nearest[ends] >= 0, column[np.maximum(nearest[ends], 0)], -1)

    def all(self) -> list[Panel]:
        if self.is_whole:
            everyone = np.arange(len(self._sensors))
            return [Panel(everyone, len(everyone), np.arange(self._size), list(self._faults))]
        panels, is_open = [], np.ones(len(self._sensors), dtype=bool)
        for seed in np.argsort(self._distances([0]), kind="stable")[::-1]:
            if is_open[seed]:
                near = self._nearest(self._sensors[[seed]], 2 * _PANEL)
                core = near[is_open[near]][:_CORE]
                is_open[core] = False
                near = self._nearest(self._sensors[core], _PANEL)
                panels.append(self._panel(np.r_[core, near[~np.isin(near, core)]], len(core)))
        return panels

    def around(self, fault: Fault) -> Panel:
        near = self._nearest(np.array(fault[:2]), _FOCUS)
        panel = self._panel(near, min(len(near), _PANEL))
        return Panel(
            panel.columns, panel.core, panel.nodes, list(dict.fromkeys([*panel.faults, fault]))
        )

    def _distances(self, columns: list[int]) -> Floats:
        return self._reach(self._either_way, self._sensors[columns], np.inf)[self._sensors]

    def _nearest(self, nodes: Ints, count: int) -> Ints:
        """The columns of the nearest sensors."""
        return self._closest(self._either_way, nodes, self._sensors, count)

    def _panel(self, columns: Ints, core: int) -> Panel:
        everyone, watched = np.arange(self._size), self._sensors[columns]
        judged = [
            self._faults[f] for f in np.flatnonzero(np.isin(self._judge, columns[:core])).tolist()
        ]
        if self._size > _WHOLE:
            ends = np.array([fault[:2] for fault in judged], dtype=np.int64).ravel()
            near = self._closest(
                self._upstream, np.r_[watched, ends], everyone, _PATCH + len(ends) // 2
            )
            everyone = np.union1d(near, np.r_[watched, ends])
        return Panel(columns, core, everyone, judged)

    def _closest(self, links: object, sources: Ints, among: Ints, count: int) -> Ints:
        for limit in (8, 16, np.inf):
            distances = self._reach(links, sources, limit)[among]
            if len(reached := np.flatnonzero(np.isfinite(distances))) >= count:
                break
        return reached[np.argsort(distances[reached], kind="stable")[:count]]

    @staticmethod
    def _reach(links: object, sources: Ints, limit: float) -> Floats:
        return np.asarray(csgraph.dijkstra(links, indices=sources, min_only=True, limit=limit))
