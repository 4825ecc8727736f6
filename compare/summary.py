"""From records to the figures that a study reports."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from scipy import special

from ..core.names import counted, node_text
from .trial import Record

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Table:
    """Plain text cells. The first two columns are names and the rest are figures."""

    caption: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def grouped(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def mean_gap(records: list[Record]) -> tuple[float, float | None] | None:
    """The mean gap over proved optima, and the half-width of its 95% confidence interval.

    The problems posed on one network are not independent, so the interval is Student's t with a
    standard error clustered by network.
    """
    proved = [record for record in records if record["gap"] is not None]
    if not proved:
        return None
    mean = statistics.fmean(record["gap"] for record in proved)
    clusters = grouped(proved, lambda record: record["instance"]).values()
    if (count := len(clusters)) < 2:
        return mean, None
    squares = sum(sum(record["gap"] - mean for record in cluster) ** 2 for cluster in clusters)
    error = math.sqrt(squares * count / (count - 1)) / len(proved)
    return mean, float(special.stdtrit(count - 1, 0.975)) * error


def tables(records: list[Record]) -> list[Table]:
    by_family = grouped(records, lambda record: node_text(record["family"]))
    by_problem = grouped(records, _problem)
    return [
        _table("Gap by family", "family", [*by_family.items(), ("all", records)]),
        _table("Gap by problem", "problem", list(by_problem.items())),
    ]


def remarks(records: list[Record]) -> list[str]:
    """What the tables leave out."""
    exact = [record for record in records if record["method"] == "exact"]
    unproved = [r for r in exact if r["status"] != "error" and r["gap"] is None]
    lines = [f"{counted(len(exact), 'instance')}; {len(unproved):,} with an unproved optimum."]
    if unproved:
        lines[0] += " Those are kept out of the means; results.csv has their gap_low and gap_high."
    if runs := [r["routine_2_misses"] for r in records if r["routine_2_misses"] is not None]:
        lines.append(
            f"Routine 2 alone left a failure undetected in {sum(runs):,} of {len(runs):,} "
            f"isolation instances ({sum(runs) / len(runs):.1%})."
        )
    for status, noun in (("invalid", "invalid answer"), ("error", "failed run")):
        if bad := [record for record in records if record["status"] == status]:
            first = f"{bad[0]['method']} on {bad[0]['instance']}: {bad[0]['note']}"
            lines.append(f"{counted(len(bad), noun)}. The first is {node_text(first)}")
    return lines


def worst_instances(records: list[Record]) -> dict[str, Record]:
    """Each family's largest proved gap: the baseline's, if the baseline was run."""
    worst = {}
    for family, members in grouped(records, lambda record: record["family"]).items():
        proved = [record for record in members if record["gap"] is not None]
        if proved := [record for record in proved if record["method"] == "greedy"] or proved:
            worst[family] = max(proved, key=lambda record: record["gap"])
    return worst


def _problem(record: Record) -> str:
    order = "no limit" if record["order"] is None else f"order {record['order']}"
    return f"{record['model']} {record['goal']}, {order}"


def _table(caption: str, name: str, groups: list[tuple[str, list[Record]]]) -> Table:
    rows = [
        ("" if i else group, node_text(method), *_figures(runs))
        for group, members in groups
        for i, (method, runs) in enumerate(grouped(members, lambda r: r["method"]).items())
    ]
    header = name, "method", "proved", "mean gap % (95% CI)", "worst %", "optimal %", "median ms"
    return Table(caption, header, rows)


def _figures(runs: list[Record]) -> tuple[str, ...]:
    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    times = [run["seconds"] for run in runs if run["seconds"] is not None]
    count, time = (
        f"{len(gaps)}/{len(runs)}",
        f"{1000 * statistics.median(times):,.0f}" if times else "",
    )
    if runs[0]["method"] == "exact" or (estimate := mean_gap(runs)) is None:
        return count, "", "", "", time
    mean, margin = estimate
    text = f"{100 * mean:.1f}" + ("" if margin is None else f" \u00b1 {100 * margin:.1f}")
    # An invalid answer is not an optimal one, so it counts against the share.
    judged = len(gaps) + sum(run["status"] == "invalid" for run in runs)
    return count, text, f"{100 * max(gaps):.1f}", f"{100 * gaps.count(0) / judged:.0f}", time
