"""What can happen to a running network at one moment."""

from enum import Enum
from typing import NamedTuple

from .system import Fault


class ChangeKind(Enum):
    """What it is that changes."""

    LINK = "link"  # it keeps a share of its weight
    CUT_OFF = "cut off"  # a node loses all its links
    FROZEN = "frozen"  # a node's state stops, while its neighbours still listen
    INPUT_STEP = "input step"  # a node's load changes by an unknown amount
    KICK = "kick"  # any of the states jump
    SENSOR_STEP = "sensor step"  # a sensor's offset changes


FAILURES = (ChangeKind.LINK, ChangeKind.CUT_OFF, ChangeKind.FROZEN)  # they change the network
JUMPS = (ChangeKind.SENSOR_STEP, ChangeKind.KICK)  # they move the readings at once


class Change(NamedTuple):
    """Something that happens to a running network at one time.

    A change of a node has that node at both ends of its `fault`.
    """

    time: float
    kind: ChangeKind
    fault: Fault
    share: float = 0.0  # of its healthy weight that a link has from then on

    @classmethod
    def at_node(cls, time: float, kind: ChangeKind, node: int) -> "Change":
        return cls(time, kind, Fault(node, node, False))

    @property
    def node(self) -> int:
        return self.fault.head

    @property
    def is_loss(self) -> bool:
        return self.kind is ChangeKind.LINK and not self.share

    @property
    def is_weakening(self) -> bool:
        return 0 < self.share < 1

    @property
    def is_return(self) -> bool:
        return self.share == 1

    @property
    def identity(self) -> tuple[ChangeKind, Fault]:
        """What changes, whenever and by however much."""
        return self.kind, self.fault


Changes = tuple[Change, ...]


def in_order(*changes: Change) -> Changes:
    return tuple(sorted(changes, key=lambda change: change.time))
