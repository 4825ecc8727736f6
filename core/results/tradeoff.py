"""The optimum at each order limit, or at each budget."""

from dataclasses import dataclass
from typing import Any

from ..display import table_html
from ..names import terms_of
from .placement import Placement


@dataclass(frozen=True)
class Tradeoff:
    """How the optimum changes with the order or the budget, from `tradeoff`.

    Attributes:
        placements: one for each order from 1 up and then one with no limit, or one for each budget
            up to full coverage.
        resolved: at each order, the number of failures that can be detected or, for isolation, of
            the ambiguous groups that they form.
        full_order: the least order that resolves as many as no limit does.
        over: "order" or "budget".

    Examples:
        >>> linkwatch.tradeoff(linkwatch.read_network("cycle:6")).full_order
        1
    """

    placements: tuple[Placement, ...]
    resolved: tuple[int, ...] = ()
    full_order: int | None = None
    over: str = "order"

    def to_dict(self) -> dict[str, Any]:
        """The fields of `tradeoff --json`."""
        return {
            "schema": 1,
            "over": self.over,
            "full_order": self.full_order,
            "resolved": list(self.resolved),
            "placements": [placement.to_dict() for placement in self.placements],
        }

    def table(self) -> tuple[list[str], list[list[str]], str]:
        """A header, a row of text for each placement, and a closing sentence."""
        last = self.placements[-1]
        if self.over == "budget":
            header = ["budget", "status", "sensors", "cost", "covered", "at most"]
            rows = [_row(f"{p.budget:,}", p, p.covered, p.covered_bound) for p in self.placements]
            if last.importance:
                header.insert(-1, "importance")
                rows = [
                    _row(f"{p.budget:,}", p, p.covered, p.covered_importance, p.importance_bound)
                    for p in self.placements
                ]
            subject = terms_of(last.model).subject
            return header, rows, f"The {subject} has {last.failures:,} failures."
        header = ["order", "status", "sensors", "cost", "bound"]
        header += ["groups" if last.goal == "isolate" else "detectable"]
        header += ["covered"] * (last.budget is not None)
        rows = [
            _row(str(p.order or "none"), p, p.lower_bound, resolved, p.covered)
            for p, resolved in zip(self.placements, self.resolved, strict=True)
        ]
        least = f"Order {self.full_order} is the least that resolves all that no limit does."
        return header, rows, least

    def _repr_html_(self) -> str:
        header, rows, sentence = self.table()
        return table_html(sentence, header, rows)


def _row(name: str, placement: Placement, *more: float | None) -> list[str]:
    figures = len(placement.sensors), placement.cost, *more
    return [name, placement.status, *(f"{figure:,}" for figure in figures if figure is not None)]
