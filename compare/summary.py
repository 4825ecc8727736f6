"""From records to the tables and sentences that a study reports."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

from ..core.names import counted, node_text, terms_of
from ..core.objectives import SCORE_NAMES
from ..core.results.gaps import (
    Duel,
    Gaps,
    Record,
    Span,
    aim_text,
    budget_text,
    by_method,
    by_size,
    grouped,
    has_budgets,
    instance_of,
)

Cells = tuple[str, ...]
_GAP_HEADER = (
    "method", "proved", "invalid", "errors", "mean gap %", "95% interval", "all instances",
    "worst %", "optimal %", "median ms",
)  # fmt: skip


@dataclass(frozen=True)
class SummaryTable:
    """Plain text cells, in titled groups of rows. A row starts with `names` names, then figures."""

    caption: str
    header: Cells
    groups: dict[str, list[Cells]]
    group_name: str = ""
    names: int = 1

    def flat(self) -> tuple[Cells, list[Cells]]:
        """The header and the rows, with any group's title as a first column."""
        if not self.group_name:
            return self.header, [row for rows in self.groups.values() for row in rows]
        titled = self.groups.items()
        rows = [("" if i else title, *row) for title, rows in titled for i, row in enumerate(rows)]
        return (self.group_name, *self.header), rows

    @property
    def flat_names(self) -> int:
        return self.names + bool(self.group_name)


def short_tables(records: list[Record]) -> list[SummaryTable]:
    heuristics = {name: runs for name, runs in by_method(records).items() if name != "exact"}
    duels = [
        (node_text(a), node_text(b), *_duel_cells(Duel.of(heuristics[a], heuristics[b])))
        for a, b in combinations(heuristics, 2)
    ]
    header = "method", "against", "wins", "ties", "losses", "mean difference %", "95% interval"
    paired = [SummaryTable("Paired comparisons", header, {"": duels}, names=2)] if duels else []
    return [SummaryTable("Gap by method", _GAP_HEADER, {"": _gap_rows(records)}), *paired]


def long_tables(records: list[Record]) -> list[SummaryTable]:
    def nodes(pool: list[Record]) -> str:
        return _span((pool[0]["nodes"], pool[-1]["nodes"]), "{:,}".format)

    groupings = {
        **(_budget_groupings(records) if has_budgets(records) else {}),
        "family": grouped(records, lambda record: node_text(record["family"])),
        "problem": grouped(records, problem_text),
        "size": {f"{nodes(pool)} nodes": pool for pool in by_size(records).values()},
    }
    return [
        SummaryTable(
            f"Gap by {name}", _GAP_HEADER, {t: _gap_rows(runs) for t, runs in groups.items()}, name
        )
        for name, groups in groupings.items()
    ]


def _budget_groupings(records: list[Record]) -> dict[str, dict[str, list[Record]]]:
    return {"objective": grouped(records, aim_text), "budget": grouped(records, budget_text)}


def open_instances(records: list[Record]) -> SummaryTable:
    """How many of each family's optima stayed open under each problem, and from what size."""
    groups: dict[str, list[Cells]] = {}
    for family, runs in grouped(_unproved(records), lambda r: node_text(r["family"])).items():
        groups[family] = [
            (problem, f"{len(rows):,}", f"{min(row['nodes'] for row in rows):,}")
            for problem, rows in grouped(runs, problem_text).items()
        ]
    return SummaryTable(
        "Instances that stayed open", ("problem", "open", "fewest nodes"), groups, "family"
    )


def remarks(records: list[Record]) -> list[str]:
    """What the tables leave out."""
    count, unproved = len(by_method(records).get("exact", ())), len(_unproved(records))
    lines = [f"{counted(count, 'instance')}; {unproved:,} with an unproved optimum."]
    if unproved:
        lines[0] += ' The mean gap leaves those out; with them it must lie in "all instances".'
    if runs := [r["routine_2_misses"] for r in records if r["routine_2_misses"] is not None]:
        lines.append(
            f"Routine 2 alone left a failure undetected in {sum(runs):,} of {len(runs):,} "
            f"isolation instances ({sum(runs) / len(runs):.1%})."
        )
    routine_1 = [r for r in by_method(records).get("greedy", ()) if r["goal"] == "detect"]
    if has_budgets(records):
        lines += _budget_remarks(records)
    elif ratios := [
        (1 + r["gap"], 1 + math.log(r["failures"]))
        for r in routine_1
        if r["gap"] is not None and r["failures"] > 1
    ]:
        lines.append(
            f"Where proved, Routine 1 cost at most {max(ratios)[0]:.2f} times the optimum, and "
            f"used at most {max((a - 1) / (b - 1) for a, b in ratios):.0%} of the excess that its "
            "guarantee of 1 + ln(failures) allows."
        )
    for status, noun in (("invalid", "invalid answer"), ("error", "failed run")):
        if bad := [record for record in records if record["status"] == status]:
            lines.append(f"{counted(len(bad), noun)}. The first is {bad_run_text(bad[0])}")
    return lines


def _budget_remarks(records: list[Record]) -> list[str]:
    lines = ["A gap is the share of the best gain, over having no sensors, that a method misses."]
    greedy = [r for r in by_method(records).get("pairs", ()) if r["gap_high"] is not None]
    optima = {instance_of(r): r["score"] for r in records if r["gap"] == 0}
    for aim, runs in grouped(greedy, aim_text).items():
        kept = 1 - max(run["gap_high"] for run in runs)
        promise = "it has no guarantee" if aim == "covered, isolate" else "its guarantee is 63.2%"
        line = (
            f"Under {aim}, the method pairs kept at least {kept:.1%} of the best gain; {promise}."
        )
        ratios = [r["score"] / best for r in runs if (best := optima.get(instance_of(r)))]
        if aim in SCORE_NAMES and ratios:
            line += (
                f" Where proved, its score was {statistics.fmean(ratios) - 1:.1%} above the "
                f"optimum on average, and at most {max(ratios):.2f} times it."
            )
        lines.append(line)
    return lines


def bad_run_text(record: Record) -> str:
    return node_text(f"{record['method']} on {record['instance']}: {record['note']}")


def problem_text(record: Record) -> str:
    if not terms_of(record["model"]).has_dynamics:
        return f"table {record['goal']}"
    order = "no limit" if record["order"] is None else f"order {record['order']}"
    return f"{record['model']} {record['goal']}, {order}"


def _unproved(records: list[Record]) -> list[Record]:
    exact = by_method(records).get("exact", ())
    return [record for record in exact if record["status"] != "error" and record["gap"] is None]


def _gap_rows(records: list[Record]) -> list[Cells]:
    return [(node_text(method), *_gap_cells(runs)) for method, runs in by_method(records).items()]


def _gap_cells(runs: list[Record]) -> Cells:
    gaps, times = Gaps.of(runs), [run["seconds"] for run in runs if run["seconds"] is not None]
    counts = f"{len(gaps.proved)}/{gaps.runs}", str(gaps.invalid), str(gaps.errors)
    time = f"{1000 * statistics.median(times):,.0f}" if times else ""
    if runs[0]["method"] == "exact":
        return *counts, "", "", "", "", "", time
    judged = len(gaps.proved) + gaps.invalid + gaps.errors  # no answer is not an optimal one
    return (
        *counts,
        _percent(gaps.mean),
        _span(gaps.interval, _percent),
        _span(gaps.span, _percent),
        _percent(max(gaps.proved, default=None)),
        f"{100 * gaps.proved.count(0) / judged:.0f}" if judged else "",
        time,
    )


def _duel_cells(duel: Duel) -> Cells:
    counts = (f"{count:,}" for count in (duel.wins, duel.ties, duel.losses))
    return *counts, _percent(duel.difference), _span(duel.interval, _percent)


def _percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:z.{0 if abs(share) >= 1 else 1}f}"


def _span(span: Span | None, text: Callable[[float], str]) -> str:
    return "" if span is None else " to ".join(dict.fromkeys(map(text, span)))
