"""How well some sensors will do at a level of noise."""

from dataclasses import dataclass, fields
from typing import Any

from ...core.display import Summarised
from ...core.names import Link, Node, counted, link_text, listing, nodes_text, to_json

WEAK = 0.9  # a link is weak if its failure is named less often than this


@dataclass(frozen=True, kw_only=True)
class Assessment(Summarised):
    """`found` is the share of failures that `diagnose` should name rightly from the `sensors`,
    which include those `added` to reach a `target`. `chances` has that share for each of the
    `links`, and `weak` lists the links under 90%, worst first.

    `ceiling` is the share with a sensor on every allowed node, if a target called for it.
    """

    sensors: tuple[Node, ...]
    added: tuple[Node, ...]
    found: float
    weak: tuple[Link, ...]
    links: tuple[Link, ...]
    chances: tuple[float, ...]
    model: str
    noise: float
    target: float | None = None
    ceiling: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields of `assess --json`."""
        return {"schema": 1} | {f.name: to_json(getattr(self, f.name)) for f in fields(self)}

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        lines = [
            f"{counted(len(self.sensors), 'sensor')} should name {self.found:.1%} of the "
            f"{self.model} failures at noise {self.noise:g}.",
            f"Sensors: {nodes_text(self.sensors)}",
        ]
        if self.target is not None and self.found < self.target:
            lines.append(
                f"The target of {self.target:.1%} is out of reach: even a sensor on every allowed "
                f"node would name only {self.ceiling:.1%}. None was added."
            )
        elif self.target is not None:
            lines.append(f"Added to reach {self.target:.1%}: {nodes_text(self.added) or 'none'}")
        if self.weak:
            chance = dict(zip(self.links, self.chances, strict=True))
            text = listing(
                self.weak, lambda link: f"{link_text(link, self.model)} ({chance[link]:.0%})", 10
            )
            lines.append(f"Weak links ({len(self.weak):,}): {text}")
        return "\n".join(lines)
