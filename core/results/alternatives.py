"""The optimal placements of one problem, and what they have in common."""

from dataclasses import dataclass, fields
from typing import Any

from linkwatch.core.checker.findings import score_text
from linkwatch.core.display import Summarised
from linkwatch.core.names import Node, counted, nodes_text, to_json
from linkwatch.core.objectives import SCORE_NAMES

_SHOWN = 20  # placements in a summary


@dataclass(frozen=True, kw_only=True)
class Alternatives(Summarised):
    """The optimal placements of a problem, from `alternatives`.

    With types of sensor, each node here is a pair (node, type).

    Attributes:
        status: "optimal"; "feasible", if the one placement is only the best found; or "infeasible".
        cost: of each placement.
        lower_bound: no placement costs less.
        covered: with a budget, how many failures each covers.
        placements: each a tuple of nodes.
        exhausted: whether no other optimum exists.
        essential: the nodes in every optimum, even where the list is cut short.
        unused: the nodes in no optimum.
        undecided: those that could still be of either kind, if the search was stopped.
        stopped: None, "time limit", "interrupt" or "engine failure".
        notes: anything else to know, such as an engine that failed.
        seconds: the time taken.
        covered_importance: the total importance of the covered failures, if importance was given.
        objective: with a budget or an objective, its name.
        score: its value for each placement.

    Examples:
        >>> linkwatch.alternatives(linkwatch.read_network("path:4"), order=2).essential
        (4,)
    """

    status: str
    cost: float
    lower_bound: float
    covered: int | None
    placements: tuple[tuple[Node, ...], ...]
    exhausted: bool
    essential: tuple[Node, ...]
    unused: tuple[Node, ...]
    undecided: tuple[Node, ...]
    stopped: str | None
    notes: tuple[str, ...]
    seconds: float
    covered_importance: float | None = None
    objective: str | None = None
    score: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields of `alternatives --json`."""
        values = {f.name: to_json(getattr(self, f.name)) for f in fields(self)}
        for name in ("covered_importance", "objective", "score"):
            if values[name] is None:
                del values[name]
        return {"schema": 1} | values

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        if self.status == "infeasible":
            return "Infeasible: no placement does what is asked and keeps the limits."
        if self.status != "optimal":
            return (
                f"No optimum was proved (stopped by {self.stopped}), so none can be listed.\n"
                f"The best placement found costs {self.cost:,}: {nodes_text(self.placements[0])}"
            )
        rest = "that is all of them" if self.exhausted else "there are more"
        if self.stopped and not self.exhausted:
            rest = f"there may be more (stopped by {self.stopped})"
        lines = [
            f"{counted(len(self.placements), 'optimal placement')} at a cost of {self.cost:,}; "
            f"{rest}.",
            self._line("In every optimum", self.essential),
            self._line("In no optimum", self.unused),
        ]
        if self.objective in SCORE_NAMES:
            lines.insert(1, f"{SCORE_NAMES[self.objective]}: {score_text(self.score)}")
        if self.undecided:
            lines.append(f"Undecided ({len(self.undecided):,}): {nodes_text(self.undecided)}")
        essential = set(self.essential)
        for number, sensors in enumerate(self.placements[:_SHOWN], 1):
            others = nodes_text([node for node in sensors if node not in essential])
            parts = ["those in every optimum"] * bool(essential) + [others] * bool(others)
            lines.append(f"{number}. {', and '.join(parts) or 'no sensors'}")
        if len(self.placements) > _SHOWN:
            lines.append(f"The other {len(self.placements) - _SHOWN:,} are in the JSON.")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _line(self, title: str, nodes: tuple[Node, ...]) -> str:
        """An undecided node may yet belong here."""
        if not self.undecided:
            return f"{title} ({len(nodes):,}): {nodes_text(nodes) or 'none'}"
        if not nodes:
            return f"{title}: not settled"
        return f"{title} (at least {len(nodes):,}; not settled): {nodes_text(nodes)}"
