"""The places where a sensor can go: the nodes of a network, or the sensors of a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Ints, Mask
from .errors import InputError
from .names import Node, NodeIndex


@dataclass(frozen=True, eq=False)
class Sites:
    """Turns the users' names into positions and back. A `role` says where a name came from."""

    nodes: tuple[Node, ...]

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
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
            raise InputError(f"{role} must be a list of nodes, not {nodes!r}")
        return np.array([self.index(node, role) for node in nodes], dtype=np.int64)

    def mask(self, nodes: Iterable[Node], role: str) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        mask[self.indices(nodes, role)] = True
        return mask

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.nodes)
