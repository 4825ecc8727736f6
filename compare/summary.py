"""From records to the tables and sentences that a study reports."""

import math
import statistics
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import combinations

from linkwatch.core.names import counted, node_text, terms_of
from linkwatch.core.objectives import SCORE_NAMES
from linkwatch.core.results.records import (
    COLUMNS,
    Gaps,
    PairedComparison,
    Record,
    Span,
    aim_text,
    best_of,
    budget_text,
    by_method,
    by_node_count,
    by_parameter,
    by_size,
    grouped,
    has_budgets,
    instance_of,
    is_valid,
)

from .typesetting import Bold, Cells, SummaryTable

_GAP_HEADER = (
    "method", "proved", "invalid", "errors", "mean gap %", "95% interval", "all instances",
    "worst %", "optimal %", "tie-breaks %", "median ms",
)  # fmt: skip
_MAXIMUM_COVERAGE = "covered, detect", "pairs", "impact"
_RESTARTS = 2, 3, 5, 10, 30, 100


def short_tables(records: list[Record]) -> list[SummaryTable]:
    heuristics = {name: runs for name, runs in by_method(records).items() if name != "exact"}
    pairs = [
        (node_text(a), node_text(b), *_paired_cells(heuristics[a], heuristics[b]))
        for a, b in combinations(heuristics, 2)
    ]
    header = "method", "against", "wins", "ties", "losses", "mean difference %", "95% interval"
    tables = [
        SummaryTable("Gap by method", _GAP_HEADER, {"": _gap_rows(records)}),
        SummaryTable("Paired comparisons", header, {"": pairs}, names=2),
        _restarts(heuristics),
    ]
    return [table for table in tables if table.groups[""]]


def _restarts(heuristics: Mapping[str, list[Record]]) -> SummaryTable:
    """What it gains to run a heuristic under several tie-breaks, and to keep the best answer."""
    proved = {
        name: [r for r in runs if r["gap_mean"] is not None and r["tie_values"]]
        for name, runs in heuristics.items()
    }
    proved = {name: runs for name, runs in proved.items() if runs and not has_budgets(runs)}
    most = min((len(runs[0]["tie_values"]) for runs in proved.values()), default=0)
    counts = [1, *(count for count in _RESTARTS if count < most), *[most] * (most > 1)]
    rows = []
    for name, runs in proved.items():
        gaps = [[v / r["lower_bound"] - 1 if v else 0 for v in r["tie_values"]] for r in runs]
        means = [statistics.fmean(best_of(own, count) for own in gaps) for count in counts]
        given = statistics.fmean(run["gap"] for run in runs)
        closed = f"{100 * (1 - means[-1] / means[0]):z.0f}" if means[0] else ""
        rows.append((node_text(name), *map(percent, [given, *means]), closed))
    header = "method", "node order", "one run", *(f"best of {n}" for n in counts[1:]), "closed %"
    caption = "Restarts. The mean gap in percent, when the best of some random tie-breaks is kept."
    return SummaryTable(caption, header, {"": rows})


def long_tables(records: list[Record], own: Collection[str] = ()) -> list[SummaryTable]:
    """The user's `own` networks are in `network_tables`, and make no families of one."""

    def less_lone_networks(groups: dict[str, list[Record]]) -> dict[str, list[Record]]:
        return {
            name: runs
            for name, runs in groups.items()
            if len(names := {run["instance"] for run in runs}) > 1 or names.isdisjoint(own)
        }

    groupings = {
        **(_budget_groupings(records) if has_budgets(records) else {}),
        "family": less_lone_networks(grouped(records, lambda record: node_text(record["family"]))),
        **{
            name: {node_text(value): runs for value, runs in by_parameter(records, name).items()}
            for name in varied(records)
        },
        "problem": grouped(records, problem_text),
        "size": less_lone_networks(_size_groups(records)),
    }
    tables = [
        SummaryTable(
            f"Gap by {name}", _GAP_HEADER, {t: _gap_rows(runs) for t, runs in groups.items()}, name
        )
        for name, groups in groupings.items()
        if groups
    ]
    return tables + [table for table in [_integrality(groupings["family"])] if table.groups[""]]


def varied(records: Sequence[Record]) -> list[str]:
    """The families' parameters that have several values."""
    names = dict.fromkeys(name for record in records for name in record if name not in COLUMNS)
    return [name for name in names if len(by_parameter(records, name)) > 1]


def _size_groups(records: list[Record]) -> dict[str, list[Record]]:
    sized = by_size([record for record in records if record["size"]])
    groups = {f"{size:,} nodes": runs for size, runs in sized.items()}
    for pool in by_node_count(record for record in records if not record["size"]).values():
        counts = [record["nodes"] for record in pool]
        nodes = _span((min(counts), max(counts)), "{:,}".format)
        groups[f"others, {nodes} nodes" if sized else f"{nodes} nodes"] = pool
    return groups


def _integrality(families: Mapping[str, list[Record]]) -> SummaryTable:
    """Where the linear bound is weak, the ILP is hard."""
    rows: list[Cells] = []
    for family, runs in families.items():
        exact = by_method(runs).get("exact", [])
        proved = [run for run in exact if run["gap"] is not None and run["lp_bound"] is not None]
        if gaps := [max(r["cost"] / r["lp_bound"] - 1, 0) if r["lp_bound"] else 0 for r in proved]:
            tight = f"{100 * sum(gap < 1e-7 for gap in gaps) / len(gaps):.0f}"
            figures = percent(statistics.fmean(gaps)), percent(max(gaps)), tight
            rows.append((family, f"{len(gaps)}/{len(exact)}", *figures))
    caption = "Integrality gap by family. It is (optimum - LP bound) / LP bound."
    header = "family", "proved", "mean gap %", "worst %", "no gap %"
    return SummaryTable(caption, header, {"": rows})


def network_tables(records: list[Record], own: Collection[str]) -> list[SummaryTable]:
    """For each problem, the table that a paper prints: a row for each of these networks."""

    def question(record: Record) -> str:
        budget = f", {record['objective']} at a budget of {budget_text(record)}"
        return problem_text(record) + budget * has_budgets([record])

    tables = []
    for problem, runs in grouped((r for r in records if r["instance"] in own), question).items():
        instances = list(grouped(runs, instance_of).values())
        is_repeated = len({same[0]["instance"] for same in instances}) < len(instances)
        are_counts = all(r["cost"] == len(r["sensors"]) for r in runs if r["sensors"] is not None)
        what = "Scores" if has_budgets(runs) else "Sensors" if are_counts else "Costs"
        caption = f"{what} for {problem}. The best heuristic is in bold."
        if any(run["tie_values"] for run in runs):
            count = counted(max(len(run["tie_values"] or ()) for run in runs), "random tie-break")
            caption += f" Ties go by node order; in brackets is the mean over {count}."
        if any(same[0]["status"] == "feasible" for same in instances):
            caption += " A range is of an optimum that is not proved."
        methods = [node_text(run["method"]) for run in instances[0][1:]]
        header = "network", "nodes", "failures", "optimum", *methods
        rows = [_network_row(same, is_repeated) for same in instances]
        tables.append(SummaryTable(caption, header, {"": rows}, label=f"networks {problem}"))
    return tables


def _network_row(runs: list[Record], with_seed: bool) -> Cells:
    exact, *heuristics = runs
    column, bound = ("score", "score_bound") if has_budgets(runs) else ("cost", "lower_bound")
    valid = [run for run in heuristics if is_valid(run)]
    best = min(valid, key=lambda run: run["gap_low"] or 0, default=exact)[column]

    def number(value: float) -> str:
        return f"{value:,}" if isinstance(value, int) else f"{value:,.5g}"

    def cell(run: Record) -> str:
        if not is_valid(run):
            return str(run["status"])
        text = number(run[column])
        if run["tie_values"]:
            mean = statistics.fmean(run["tie_values"])
            text += f" ({mean:,.1f})" if isinstance(run[column], int) else f" ({number(mean)})"
        return Bold(text) if run[column] == best else text

    optimum = exact["status"]
    if is_valid(exact):
        found = [run[column] for run in runs if is_valid(run)]
        nearest = min(found, key=lambda value: abs(value - exact[bound]))
        optimum = _span((min(nearest, exact[bound]), max(nearest, exact[bound])), number)
    name = node_text(exact["instance"]) + f", seed {exact['seed']}" * with_seed
    size = ("" if exact[key] is None else f"{exact[key]:,}" for key in ("nodes", "failures"))
    return name, *size, optimum, *map(cell, heuristics)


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
    if count := max((len(record["tie_values"] or ()) for record in records), default=0):
        lines.append(
            "A heuristic's gap on an instance is its mean over "
            f"{counted(count, 'random tie-break')}."
            ' "tie-breaks" runs from the mean of the best ones to that of the worst.'
        )
    if runs := [r["routine_2_misses"] for r in records if r["routine_2_misses"] is not None]:
        lines.append(
            f"Routine 2 alone left a failure undetected in {sum(runs):,} of {len(runs):,} "
            f"isolation instances ({sum(runs) / len(runs):.1%}), in node order."
        )
    routine_1 = [r for r in by_method(records).get("greedy", ()) if r["goal"] == "detect"]
    if has_budgets(records):
        lines += _budget_remarks(records)
    elif ratios := [
        (1 + max(r["gap"], r["gap_worst"]), 1 + math.log(r["failures"]))
        for r in routine_1
        if r["gap_worst"] is not None and r["failures"] > 1
    ]:
        lines.append(
            f"Where proved, Routine 1 cost at most {max(ratios)[0]:.2f} times the optimum, and "
            f"used at most {max((a - 1) / (b - 1) for a, b in ratios):.0%} of the excess that its "
            "guarantee of 1 + ln(failures) allows."
        )
    for status, noun in (("invalid", "invalid answer"), ("error", "failed run")):
        if bad := [record for record in records if record["status"] == status]:
            lines.append(f"{counted(len(bad), noun)}. The first is {bad_run_text(bad[0])}")
    if bad := [record for record in records if is_valid(record) and record["tie_values"] is None]:
        lines.append(
            f"{counted(len(bad), 'run')} failed under a tie-break, and count as errors. "
            f"The first is {bad_run_text(bad[0])}"
        )
    return lines


def _budget_remarks(records: list[Record]) -> list[str]:
    lines = ["A gap is the share of the best gain, over having no sensors, that a method misses."]
    greedy = [r for r in by_method(records).get("pairs", ()) if r["gap_high"] is not None]
    optima = {instance_of(r): r["score"] for r in records if r["gap"] == 0}
    for aim, runs in grouped(greedy, aim_text).items():
        kept = 1 - max(max(run["gap_high"], run["gap_worst"] or 0) for run in runs)
        promise = "its guarantee is 63.2%, with equal costs and no redundancy"
        promise = promise if aim in _MAXIMUM_COVERAGE else "it has no guarantee"
        line = (
            f"Under {aim}, the method pairs kept at least {kept:.1%} of the best gain; {promise}."
        )
        ratios = [
            score / best
            for r in runs
            if (best := optima.get(instance_of(r)))
            for score in r["tie_values"] or [r["score"]]
        ]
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
    if terms_of(record["model"]).subject == "table":
        return f"table {record['goal']}"
    order = "no limit" if record["order"] is None else f"order {record['order']}"
    return f"{record['model']} {record['goal']}, {order}"


def _unproved(records: list[Record]) -> list[Record]:
    exact = by_method(records).get("exact", ())
    return [record for record in exact if is_valid(record) and record["gap"] is None]


def _gap_rows(records: list[Record]) -> list[Cells]:
    return [(node_text(method), *_gap_cells(runs)) for method, runs in by_method(records).items()]


def _gap_cells(runs: list[Record]) -> Cells:
    gaps, times = Gaps.of(runs), [run["seconds"] for run in runs if run["seconds"] is not None]
    counts = f"{len(gaps.proved)}/{gaps.runs}", str(gaps.invalid), str(gaps.errors)
    time = f"{1000 * statistics.median(times):,.0f}" if times else ""
    if runs[0]["method"] == "exact":
        return *counts, "", "", "", "", "", "", time
    judged = len(gaps.proved) + gaps.invalid + gaps.errors  # no answer is not an optimal one
    return (
        *counts,
        percent(gaps.mean),
        _span(gaps.interval, percent),
        _span(gaps.span, percent),
        percent(max(gaps.proved, default=None)),
        f"{100 * sum(map(_share_optimal, runs)) / judged:.0f}" if judged else "",
        _span(gaps.spread, percent),
        time,
    )


def _share_optimal(run: Record) -> float:
    """Of its tie-breaks."""
    if run["gap_mean"] is None or not run["tie_values"]:
        return float(run["gap_mean"] == 0)
    optimum = run["score_bound" if has_budgets([run]) else "lower_bound"]
    return statistics.fmean(value == optimum for value in run["tie_values"])


def _paired_cells(first: list[Record], second: list[Record]) -> Cells:
    paired = PairedComparison.of(first, second)
    counts = (f"{count:,}" for count in (paired.wins, paired.ties, paired.losses))
    return *counts, percent(paired.difference), _span(paired.interval, percent)


def percent(share: float | None) -> str:
    if share == math.inf:
        return "?"
    return "" if share is None else f"{100 * share:z.{0 if abs(share) >= 1 else 1}f}"


def _span(span: Span | None, text: Callable[[float], str]) -> str:
    return "" if span is None else " to ".join(dict.fromkeys(map(text, span)))
