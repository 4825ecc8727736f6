"""What every kind of failure offers. The solvers, the results and the plots use nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints
from linkwatch.core.names import Failure, Link, Node
from linkwatch.core.sites import Sites

if TYPE_CHECKING:
    from .reals import Reals
    from .signatures import Signatures


class Footprint(NamedTuple):
    """Where in a network a failure lies. A node that fails stands for all of its links."""

    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()


class Failures(ABC):
    """The failures of a problem, numbered from 0, and the sites that may see them."""

    sites: Sites
    kind: str  # the key of its relation, in the solvers' table and in the checker's
    model: str  # as a result states it
    which: Any = "links"  # the options `failures` and `simultaneous`, as a result stores them
    simultaneous = 1
    noun = "failure"  # what a figure's legend calls one
    table: "Signatures | None" = None  # if the readings are given, and are no orders of jumps
    reals: "Reals | None" = None  # if readings are told apart by a margin, and not by being unequal
    unions = 0  # how many ways there are for several to happen at once
    # Sites that may be none, each with the question to ask unless the problem prices or fixes it.
    doubts: Mapping[int, str] = MappingProxyType({})

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def name(self, e: int) -> Failure:
        """What a result calls the failure."""

    @abstractmethod
    def find(self, name: object) -> int | None:
        """The failure with this name, if there is one."""

    @abstractmethod
    def keys(self, numbers: Ints) -> Ints:
        """A row of whole numbers by which a certificate names each failure, if it calls site p
        numbers[p]. The order of a file's lines must not matter."""

    @abstractmethod
    def content(self, numbers: Ints) -> Any:
        """All that decides the relation, as JSON data in such an order, for a fingerprint."""

    @abstractmethod
    def footprint(self, e: int) -> Footprint:
        """For drawing it, and for comparing it with the failure that a user means."""

    @property
    def latest(self) -> int:
        """No first jump comes at a higher order, counted as for single integrators."""
        return self.sites.size

    @property
    def topology_of(self) -> Ints:
        """For each failure, the number of its topology. It is told only from those with the
        same."""
        return np.zeros(len(self), dtype=np.int64)

    def by_topology(self) -> "Mapping[str, Failures]":
        """Each topology's own failures, in order and on the same sites, if there are topologies."""
        return {}

    def find_all(self, name: object) -> list[int]:
        """A link can fail in several topologies."""
        return [] if (e := self.find(name)) is None else [e]

    @property
    def alone(self) -> int:
        """How many can happen on their own. They come first, and their unions follow."""
        return len(self)

    def in_fact(self) -> "Failures | None":
        """The same failures under the real dynamics, if these are a model that departs from it."""
        return None

    def names(self, indices: Iterable[Any]) -> tuple[Failure, ...]:
        return tuple(self.name(e) for e in indices)
