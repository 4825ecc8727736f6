"""The optimal cost at each order limit."""

from dataclasses import dataclass
from typing import Any

from .placement import Placement


@dataclass(frozen=True)
class Tradeoff:
    """One placement for each order from 1 up, then one with no limit.

    `resolved[i]` counts the failures that can be detected at that order or, for isolation, the
    ambiguous groups they form. `full_order` is the least order that resolves as many as no limit.
    """

    placements: tuple[Placement, ...]
    resolved: tuple[int, ...]
    full_order: int

    def to_dict(self) -> dict[str, Any]:
        """The fields of `tradeoff --json`."""
        return {
            "schema": 1,
            "full_order": self.full_order,
            "resolved": list(self.resolved),
            "placements": [placement.to_dict() for placement in self.placements],
        }
