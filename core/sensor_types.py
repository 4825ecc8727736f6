"""Types of sensor. They multiply the sites: a site is then a node together with a type."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .arrays import Ints, Mask
from .errors import InputError
from .names import Node
from .sites import Sites
from .values import amount, lossless, names_in, whole
from .wording import option


class SensorType(NamedTuple):
    """A kind of sensor that is on offer."""

    name: str
    order: int | None
    price: Fraction


class TypedSite(NamedTuple):
    """A sensor of one type at one node."""

    node: Node
    type: str

    def __str__(self) -> str:
        return f"{self.node}:{self.type}"


@dataclass(frozen=True, eq=False)
class TypedSites(Sites):
    """The sites of a problem with types of sensor.

    Its `nodes` are those of `untyped`, each with every type, by rising order.
    """

    untyped: Sites
    types: tuple[SensorType, ...]

    @classmethod
    def of(cls, untyped: Sites, types: tuple[SensorType, ...]) -> "TypedSites":
        sites = tuple(TypedSite(node, kind.name) for node in untyped.nodes for kind in types)
        return cls(sites, untyped, types)

    @property
    def per_node(self) -> int:  # type: ignore[override]
        return len(self.types)

    @property
    def stored_types(self) -> tuple[tuple[str, int | None, float | str], ...]:
        return tuple((name, order, lossless(price)) for name, order, price in self.types)

    def find(self, node: object) -> int | None:
        """By a pair of a node and a type, or by its text, such as 4:cheap."""
        names = [kind.name for kind in self.types]
        if isinstance(node, tuple | list) and len(node) == 2 and str(node[1]) in names:
            place = self.untyped.find(node[0])
            return None if place is None else place * len(names) + names.index(str(node[1]))
        return super().find(node)

    def indices(self, nodes: Iterable[Node], role: str) -> Ints:
        """They can also be a mapping from nodes to types."""
        return np.array(
            [self._site(name, role) for name in self.named(nodes, role)], dtype=np.int64
        )

    def on_nodes_of(self, nodes: Iterable[Node], role: str) -> Mask:
        mask = np.zeros((self.node_count, self.per_node), dtype=bool)
        for name in self.named(nodes, role):
            own = np.ones(self.per_node, dtype=bool)
            if (place := self.untyped.find(name)) is None:
                place, kind = divmod(self._site(name, role), self.per_node)
                own = np.arange(self.per_node) == kind
            if mask[place].any() and (mask[place] != own).any():
                raise InputError(f"{role} gives node {self.untyped.nodes[place]!r} two types")
            mask[place] = own
        return mask.ravel()

    def named(self, given: Any, role: str) -> list[Any]:
        """Nodes, or pairs of a node and its type."""
        if isinstance(given, Mapping):
            return [node if kind is None else (node, kind) for node, kind in given.items()]
        return names_in(given, role, self.node_count)

    def node_names(self, mask: Mask) -> tuple[Node, ...]:
        return self.untyped.names(np.asarray(mask.reshape(-1, self.per_node).any(axis=1)))

    def types_at(self, mask: Mask) -> dict[Node, str]:
        places = (divmod(site, self.per_node) for site in np.flatnonzero(mask).tolist())
        return {self.untyped.nodes[node]: self.types[kind].name for node, kind in places}

    def _site(self, name: Node, role: str) -> int:
        if (site := self.find(name)) is not None:
            return site
        kinds = ", ".join(kind.name for kind in self.types)
        if (place := self.untyped.find(name)) is None:
            raise InputError(f"unknown node or type in {role}: {name!r}; the types are {kinds}")
        if len(self.types) > 1:
            raise InputError(
                f"the sensor on {name!r} in {role} needs its type, as in "
                f"{name}:{self.types[0].name}; the types are {kinds}"
            )
        return place


def stated_types(given: Any) -> tuple[SensorType, ...]:
    """From a mapping of names to (order, price). Of two with one order, the cheaper is the
    later."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"{option('sensor_types')} must map names to (order, price), or be a file")
    types = []
    for name, stated in given.items():
        if not isinstance(stated, tuple | list) or len(stated) != 2:
            raise InputError(f"the type {name!r} must be (order, price), not {stated!r}")
        order = (
            None if stated[0] is None else whole(f"the order of the type {name!r}", stated[0], 1)
        )
        types.append(
            SensorType(str(name), order, amount(f"the price of the type {name!r}", stated[1]))
        )
    if len({kind.name for kind in types}) < len(types):
        raise InputError("two types have the same name, as a number and as text")
    return tuple(sorted(types, key=lambda kind: (kind.order is None, kind.order or 0, -kind.price)))
