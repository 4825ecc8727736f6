"""The places where a sensor can go: the nodes of a network, or the sensors of a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Ints, Mask
from .errors import InputError
from .names import Node, NodeIndex
from .values import names_in, one_each


@dataclass(frozen=True, eq=False)
class Sites:
    """Turns the users' names into positions and back. A `role` says where a name came from.

    Here each site is a node of its own. With types of sensor a node has several sites, of which it
    can use one (`sensor_types.py`).
    """

    nodes: tuple[Node, ...]
    per_node = 1  # site s is on the node s // per_node. A later site there sees all that it does.

    @property
    def size(self) -> int:
        return len(self.nodes)

    def names(self, mask: Mask) -> tuple[Node, ...]:
        return tuple(self.nodes[i] for i in np.flatnonzero(mask).tolist())

    def find(self, node: object) -> int | None:
        return self._index.find(node)

    def index(self, node: Node, role: str) -> int:
        if (position := self.find(node)) is None:
            raise InputError(f"unknown node {node!r} in {role}")
        return position

    def indices(self, nodes: Iterable[Node], role: str) -> Ints:
        names = names_in(nodes, role, self.size)
        return np.array([self.index(node, role) for node in names], dtype=np.int64)

    def values(self, given: Any, role: str) -> dict[int, Any]:
        """From a mapping or a Series of values by name, to values by position."""
        found = one_each(given, role, lambda node: self.index(node, role))
        return {position: value for position, (_, value) in found.items()}

    def mask(self, nodes: Iterable[Node], role: str) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        mask[self.indices(nodes, role)] = True
        return mask

    # Where a node has several sites

    @property
    def node_count(self) -> int:
        return self.size // self.per_node

    def node_names(self, mask: Mask) -> tuple[Node, ...]:
        return self.names(mask)

    def types_at(self, mask: Mask) -> dict[Node, str]:
        return {}

    def on_nodes_of(self, nodes: Iterable[Node], role: str) -> Mask:
        """`mask`, in which a node stands for all its sites."""
        return self.mask(nodes, role)

    def one_a_node(self, sensors: Mask) -> Mask:
        """Of each node's sensors, the last."""
        return sensors & self.upgrades(sensors, or_equal=True) if self.per_node > 1 else sensors

    def upgrades(self, sensors: Mask, or_equal: bool = False) -> Mask:
        """The sites on a node with no sensor, or after its sensor."""
        if self.per_node == 1:
            return ~sensors | or_equal
        from_here = np.cumsum(sensors.reshape(-1, self.per_node)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(from_here.ravel() == (sensors & or_equal))

    def beyond(self, values: Any, sensors: Mask) -> Any:
        """Each site's price or gain, less that of the sensor which it would replace."""
        if self.per_node == 1:
            return values
        return values - np.repeat(
            (values * sensors).reshape(-1, self.per_node).sum(1), self.per_node
        )

    def with_sensor(self, sensors: Mask, site: int) -> Mask:
        """It replaces any that its node has."""
        sensors, first = sensors.copy(), site - site % self.per_node
        sensors[first : first + self.per_node] = False
        sensors[site] = True
        return sensors

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.nodes)
