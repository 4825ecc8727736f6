"""The optimum at each order limit, budget or margin."""

from dataclasses import dataclass
from typing import Any

from linkwatch.core.checker.findings import score_text
from linkwatch.core.display import table_html
from linkwatch.core.names import terms_of
from linkwatch.core.objectives import SCORE_NAMES

from .placement import Placement, exact_values


@dataclass(frozen=True)
class Tradeoff:
    """How the optimum changes with the order, the budget or the margin, from `tradeoff`.

    Attributes:
        placements: one for each order from 1 up and then one with no limit, or one for each budget
            up to the best score, or one for each margin.
        resolved: at each order, the number of failures that can be detected or, for isolation, of
            the ambiguous groups that they form.
        full_order: the lowest order at which that number is as high as it gets.
        over: "order", "budget" or "margin".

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
            first, fields = "budget", _budget_columns(last)
            names = [f"{placement.budget:,}" for placement in self.placements]
            sentence = f"The {terms_of(last.model).subject} has {last.failures:,} failures."
        elif self.over == "margin":
            first, fields = "margin", {"bound": "lower_bound"}
            fields = fields if last.objective is None else _budget_columns(last)
            names = list(map(_margin_text, self.placements))
            sentence = f"The table has {last.failures:,} failures."
        else:
            first, fields = "order", {"bound": "lower_bound"}
            names = [str(placement.order or "none") for placement in self.placements]
            done = "tell apart" if last.goal == "isolate" else "detect"
            sentence = f"Above order {self.full_order}, sensors can {done} no further failures."
        columns = {name: self._cells(field) for name, field in fields.items()}
        if self.over == "margin":
            columns["undetected"] = [f"{len(p.undetected):,}" for p in self.placements]
            if last.goal == "isolate":
                columns["pairs alike"] = [f"{pairs_alike(p):,}" for p in self.placements]
        if self.over == "order":
            resolved = [f"{count:,}" for count in self.resolved]
            columns["groups" if last.goal == "isolate" else "detectable"] = resolved
            if last.objective is not None:
                name, field = next(iter(_budget_columns(last).items()))
                columns[name] = self._cells(field)
        columns = {
            first: names,
            "status": [placement.status for placement in self.placements],
            "sensors": [f"{len(placement.sensors):,}" for placement in self.placements],
            "cost": self._cells("cost"),
        } | columns
        return list(columns), [list(row) for row in zip(*columns.values(), strict=True)], sentence

    def _cells(self, field: str) -> list[str]:
        values = [getattr(placement, field) for placement in self.placements]
        style = score_text if field.startswith("score") else "{:,}".format
        style = "{:.1%}".format if field == "pairs_told_apart" else style
        return ["" if value is None else style(value) for value in values]

    def _repr_html_(self) -> str:
        header, rows, sentence = self.table()
        return table_html(sentence, header, rows)


def margin_span(placement: Placement) -> tuple[float, float]:
    """The least and the greatest of the sites' margins."""
    stored = placement.margin if isinstance(placement.margin, tuple) else [(None, placement.margin)]
    margins = exact_values(stored).values()
    return float(min(margins)), float(max(margins))


def pairs_alike(placement: Placement) -> int:
    """The pairs of failures that its sensors do not tell apart."""
    if placement.pairs_told_apart is None:
        return len(placement.ambiguous) + placement.unlisted.get("ambiguous", 0)
    cases = placement.failures * (placement.failures + 1) // 2
    return round((1 - placement.pairs_told_apart) * cases) - len(placement.undetected)


def _margin_text(placement: Placement) -> str:
    return " to ".join(f"{margin:g}" for margin in dict.fromkeys(margin_span(placement)))


def _budget_columns(placement: Placement) -> dict[str, str]:
    """The headings, and the field under each."""
    if placement.objective in SCORE_NAMES:
        columns = {SCORE_NAMES[placement.objective].lower(): "score", "at least": "score_bound"}
    elif placement.importance:
        columns = {"covered": "covered", "importance": "covered_importance"}
        columns["at most"] = "importance_bound"
    else:
        columns = {"covered": "covered", "at most": "covered_bound"}
    return columns | {
        "detected": "detected", "pairs apart": "pairs_told_apart", "largest group": "largest_group",
    }  # fmt: skip
