"""Greedy against exact on one problem: the methods side by side, and the baseline's steps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from linkwatch.core.checker.findings import score_text, setting_text
from linkwatch.core.display import summary_html, table_html, table_text
from linkwatch.core.names import Node, counted, listing, node_text, nodes_text, to_json
from linkwatch.core.objectives import OBJECTIVES

from .placement import Placement, kinds_text
from .records import Record


@dataclass(frozen=True)
class Step:
    """One pick of the baseline, from `greedy_steps`.

    Attributes:
        node: the one that was picked. With types of sensor, each node here is a pair (node, type).
        routine: 1 or 2: which of the paper's routines picked it.
        tied: the other nodes that were as good, in the order that breaks ties.
        f_d: after the pick, how many failures are undetected, of those that an allowed node sees.
        f_i: after the pick, how many failures share their signature with another. As in the
            baseline, an ambiguous group counts as one failure.

    Examples:
        >>> linkwatch.greedy_steps(linkwatch.read_network("cycle:5"), "isolate", 4)[0]
        Step(node=1, routine=2, tied=(2, 3, 4, 5), f_d=1, f_i=0)
    """

    node: Node
    routine: int
    tied: tuple[Node, ...]
    f_d: int
    f_i: int

    def to_dict(self) -> dict[str, Any]:
        """Its fields, as JSON has them."""
        return {name: to_json(value) for name, value in vars(self).items()}


def steps_text(steps: Sequence[Step]) -> str:
    """A table, and a sentence on where Routine 1 takes over."""
    rows = [
        [str(number), node_text(step.node), *map(str, (step.routine, step.f_d, step.f_i))]
        for number, step in enumerate(steps, 1)
    ]
    table = table_text(["step", "node", "routine", "f_D", "f_I"], rows, left=2).split("\n")
    ties = ["tied with", *(listing(step.tied, node_text, 8) for step in steps)]
    lines = [f"{line}  {tied}".rstrip() for line, tied in zip(table, ties, strict=True)]
    routines = [step.routine for step in steps]
    if routines[:1] == [2] and 1 in routines:
        last = routines.index(1)
        left = counted(steps[last - 1].f_d, "failure")
        lines.append(f"Routine 1 takes over at step {last + 1}: Routine 2 left {left} undetected.")
    return "\n".join(["The baseline's picks:", *lines])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Placement]):
    """Each method's `Placement` by its name, from `compare_methods`. It prints as one table.

    Attributes:
        placements: those of the methods that gave a valid answer, the exact one first.
        records: a dictionary for every method, with the figures of a study's record: `cost`, `gap`,
            `status`, `seconds` and the rest. This `gap` is (cost - optimum) / optimum or, under a
            budget, the share of the best gain that the method misses.
        lp_bound: the linear bound. It is None under a budget or an objective, or if the time limit
            passed first.

    Examples:
        >>> found = linkwatch.compare_methods(linkwatch.read_network("ieee14"), "isolate")
        >>> found["greedy"].cost, found["exact"].cost, round(found.records["greedy"]["gap"], 3)
        (7, 6, 0.167)
    """

    placements: Mapping[str, Placement]
    records: Mapping[str, Record]
    lp_bound: float | None

    def __getitem__(self, method: str) -> Placement:
        return self.placements[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self.placements)

    def __len__(self) -> int:
        return len(self.placements)

    def to_dict(self) -> dict[str, Any]:
        """The fields of `compare --json`."""
        methods = {
            name: {key: to_json(value) for key, value in record.items()}
            | {"placement": self[name].to_dict() if name in self else None}
            for name, record in self.records.items()
        }
        return {"schema": 1, "lp_bound": self.lp_bound, "methods": methods}

    def summary(self) -> str:
        """The table, with what it leaves out below it."""
        return "\n".join([self._caption(), table_text(*self._table(), left=2), *self._remarks()])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        remarks = summary_html("\n".join(["", *self._remarks()]))
        return table_html(self._caption(), *self._table()) + remarks

    def _caption(self) -> str:
        best = self["exact"]
        setting = setting_text(best.goal, best.model, best.order, best.redundancy, best.margin)
        size = f"{counted(best.nodes, 'node')}, {counted(best.failures, 'failure')}"
        budget = "" if best.budget is None else f"; a budget of {best.budget:,}"
        return f"Problem: {setting}; {size}{kinds_text(best)}{budget}"

    def _table(self) -> tuple[list[str], list[list[str]]]:
        objective = self["exact"].objective
        has_ties = any(record["tie_values"] for record in self.records.values())
        rows = []
        for name, record in self.records.items():
            sensors, seconds = record["sensors"], record["seconds"]
            row = {
                "method": node_text(name),
                "status": record["status"],
                "sensors": "" if sensors is None else f"{len(sensors):,}",
                "cost": _number(record["cost"]),
            }
            if objective is not None:
                row[OBJECTIVES[objective].score_name.lower()] = _number(record["score"])
            row["gap"] = _percents(record["gap_low"], record["gap_high"])
            if has_ties:
                row["mean gap"] = _percents(record["gap_mean_low"], record["gap_mean_high"])
                row["best to worst"] = _percents(record["gap_best"], record["gap_worst"])
            rows.append(row | {"time": "" if seconds is None else f"{seconds:.3f} s"})
        return list(rows[0]), [list(row.values()) for row in rows]

    def _remarks(self) -> list[str]:
        best, lines = self["exact"], []
        if best.status != "optimal":
            lines += best.summary().split("\n")[:1]
        if self.lp_bound is not None:
            lines.append(f"LP bound: {self.lp_bound:,.6g}")
            if best.status == "optimal" and self.lp_bound:
                lines[-1] += f" (integrality gap {max(best.cost / self.lp_bound - 1, 0):.1%})"
        if best.objective is not None:
            lines.append(
                "A gap is the share of the best gain, over having no sensors, that is missed."
            )
        elif best.status != "infeasible" and not best.complete:
            lines.append("No placement meets the goal for every failure; `place` says why.")
        for name, record in self.records.items():
            if name in self and record["sensors"]:
                lines.append(f"{node_text(name)}: {_sensors_text(self[name])}")
        notes = ((name, record["note"]) for name, record in self.records.items())
        return lines + [f"Note on {node_text(name)}: {note}" for name, note in notes if note]


def _sensors_text(placement: Placement) -> str:
    typed = [f"{node}:{kind}" for node, kind in placement.types.items()]
    return nodes_text(typed or placement.sensors, 30)


def _number(value: float | None) -> str:
    return "" if value is None else score_text(value)


def _percents(*shares: float | None) -> str:
    """One figure, or a range."""
    if shares[0] is None:
        return ""
    return " to ".join(dict.fromkeys("?" if share is None else f"{share:.1%}" for share in shares))
