"""What every kind of failure offers. The solvers, the results and the plots use nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from ..arrays import Ints
from ..names import Failure
from ..sites import Sites


class Failures(ABC):
    """The failures of a problem, numbered from 0, and the sites that may see them."""

    sites: Sites
    kind: str  # the key of its relation, in the solvers' table and in the checker's
    model: str  # as a result states it
    which: Any = "links"  # the options `failures` and `simultaneous`, as a result stores them
    simultaneous = 1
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

    def names(self, indices: Iterable[Any]) -> tuple[Failure, ...]:
        return tuple(self.name(e) for e in indices)
