"""The places where a sensor can go: the nodes of a network, or the sensors of a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arguments import names_in, one_each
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

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.nodes)
