"""How well some sensors will do at a level of noise."""

from dataclasses import dataclass, fields
from typing import Any

from linkwatch.core.display import Summarised
from linkwatch.core.names import Link, Node, counted, link_text, listing, nodes_text, to_json

WEAK = 0.9  # a link is weak if its failure is named less often than this


@dataclass(frozen=True, kw_only=True)
class Assessment(Summarised):
    """What `assess` predicts.

    Attributes:
        sensors: all of them, with those that were added.
        added: those that were added to reach the target.
        found: the share of failures that `diagnose` should name rightly.
        weak: the links whose chance is under 90%, worst first.
        links: every link.
        chances: for each link, the share of its failures that should be named.
        model: "one-way" or "two-way".
        noise: the standard deviation of a reading's error.
        target: the share that was asked for, or None.
        ceiling: the share with a sensor on every allowed node, if the target called for it.
        spread: the standard deviation that was assumed for the initial states.
        loads: the standard deviation that was assumed for the nodes' constant loads.
        window: the times between which the link was assumed to fail.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> linkwatch.assess(ring, [1, 3], noise=1e-4, step=0.01, until=2).found > 0.9
        True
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
    spread: float = 1.0
    loads: float = 0.0
    window: tuple[float, float] = (0.0, 0.0)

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
        loads = f"constant loads of spread {self.loads:g}" if self.loads else "no loads"
        lines.append(
            f"Assumed: initial states of spread {self.spread:g} (--spread), {loads} (--loads), "
            f"exact weights, and one failure between t = {self.window[0]:g} and {self.window[1]:g}."
        )
        return "\n".join(lines)
