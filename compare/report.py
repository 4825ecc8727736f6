"""Write a finished study's tables, charts and HTML report, and save its worst instances."""

import base64
import io
import json
import re
import shlex
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from linkwatch.core.names import node_text
from linkwatch.core.output import write_text
from linkwatch.core.results.records import LEAST_NETWORKS, Record, grouped, has_budgets
from linkwatch.core.threads import no_warnings
from linkwatch.planning.saving import save_problem
from linkwatch.plots import study
from linkwatch.plots.canvas import new_figure, save

from .options import SharedOptions
from .settings import Settings
from .store import Store, read_manifest
from .summary import (
    long_tables,
    network_tables,
    open_instances,
    percent,
    remarks,
    short_tables,
    varied,
)
from .tasks import Task
from .typesetting import SummaryTable, html, latex, markdown, markdown_text

# Write a finished study's tables, its charts and its HTML report.

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #202124; max-width: 64rem; margin: 2rem auto;
       padding: 0 1rem; }
h2, summary { margin-top: 2rem; font-size: 1.2rem; font-weight: 600; } summary { cursor: pointer; }
.charts { columns: 24rem; } figure { margin: 0 0 1.5rem; break-inside: avoid; }
img { width: 100%; } figcaption { font-weight: 600; }
.scroll, pre { overflow-x: auto; } pre { background: #f5f6f7; padding: 1rem; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .5rem; text-align: right; } th { border-bottom: 2px solid #202124; }
td { white-space: nowrap; } .name { text-align: left; }
tr.first td { border-top: 1px solid #dadce0; }
"""
_INTRODUCTION = (
    "Without a budget, a gap is (cost - optimum) / optimum. "
    "<b>exact</b> is the exact method, <b>greedy</b> the "
    "baseline of Rahimian and Preciado, <b>pruned</b> that baseline less its redundant sensors, "
    "and <b>pairs</b> a greedy on unresolved pairs. Every answer passed an independent checker, "
    f"or is counted as invalid. Intervals resample whole networks, and need {LEAST_NETWORKS}. "
    "In a paired comparison, a negative difference means that the first method is better."
)
_BANDS = "a band runs from the best tie-break to the worst"


class _Chart(NamedTuple):
    plot: Callable[..., Any]
    caption: str
    size: tuple[float, float] = study.SIZE


def own_networks(folder: Path) -> list[str]:
    return list(read_manifest(folder)["settings"]["networks"])


def write_report(folder: Path, records: list[Record], worst: SummaryTable) -> None:
    own, notes = own_networks(folder), remarks(records)
    networks, short = network_tables(records, own), short_tables(records)
    long = long_tables(records, own)
    write_text(folder / "summary.tex", latex([*networks, *short]))
    write_text(folder / "tables.tex", latex(long, own_pages=True))
    long += [*(table for table in [open_instances(records)] if table.groups), worst]
    paragraphs = [*map(markdown_text, notes), *map(markdown, [*networks, *short, *long])]
    write_text(folder / "summary.md", "\n\n".join(paragraphs) + "\n")
    commands = (folder / "worst" / "commands.txt").read_text(encoding="utf-8")
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>linkwatch study</title><style>{_STYLE}</style>",
        f"<h1>How far from optimal is greedy sensor placement?</h1><p>{_INTRODUCTION}</p>",
        f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>",
        *map(html, [*networks, *short]),
        f'<h2>Charts</h2><div class="charts">{"".join(_save_charts(folder, records))}</div>',
        *map(html, long),
        f"<pre>{escape(commands)}</pre>",
        f"<h2>Settings and versions</h2><pre>{escape(_manifest_text(folder))}</pre></html>\n",
    ]
    write_text(folder / "report.html", "\n".join(parts))


def _charts(records: list[Record]) -> dict[str, _Chart]:
    charts = {
        f"gap-by-{name}": _Chart(
            partial(study.plot_gap_by_parameter, parameter=name), f"Mean gap by {name}; {_BANDS}"
        )
        for name in varied(records)
    }
    if has_budgets(records):
        caption = "Mean gap by objective and budget, with a line to the worst instance"
        charts["gap-by-budget"] = _Chart(
            study.plot_gap_by_budget, caption, study.budget_size(records)
        )
    caption = f"Mean gap by family, with 95% intervals; {_BANDS}"
    charts["gap-by-family"] = _Chart(study.plot_gap_by_family, caption, study.family_size(records))
    if not has_budgets(records):
        caption = "Performance profile, over all tie-breaks"
        charts["performance-profile"] = _Chart(study.plot_performance_profile, caption)
    caption = f"Mean gap by size; a bar allows for open optima, and {_BANDS}"
    return charts | {
        "gap-by-size": _Chart(study.plot_gap_by_size, caption),
        "time-by-size": _Chart(study.plot_time_by_size, "Run time by size, with the check"),
    }


def _manifest_text(folder: Path) -> str:
    manifest = read_manifest(folder)
    entries = manifest["settings"] | manifest["versions"]
    return "\n".join(f"{name}: {json.dumps(value)}" for name, value in entries.items())


def _save_charts(folder: Path, records: list[Record]) -> list[str]:
    """As PDF and PNG. Returns them as HTML too."""
    (folder / "charts").mkdir(exist_ok=True)
    figures = []
    for name, (plot, caption, size) in _charts(records).items():
        figure = new_figure(size)
        with no_warnings():  # of missing glyphs, and of empty charts
            plot(records, ax=figure.subplots())
            figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
            figure.set_layout_engine("none")  # it is laid out now
            save(figure, folder / "charts" / f"{name}.pdf")
            remark = save(figure, folder / "charts" / f"{name}.png", dpi=300)
        data = base64.b64encode(svg.getvalue()).decode()
        figures.append(
            f"<figure><figcaption>{caption}</figcaption>{escape(remark or '')}"
            f'<img alt="{caption}" src="data:image/svg+xml;base64,{data}"></figure>'
        )
    return figures


# Save each family's worst instance, with the command that reproduces it.


def save_worst(
    store: Store, tasks: list[Task], settings: Settings, options: SharedOptions
) -> SummaryTable:
    """The worst is that with the baseline's largest mean gap, or else any heuristic's."""
    proved = [
        record | {"task": task}
        for task in tasks
        for record in store.done[task.key]
        if record["gap_mean"] is not None
    ]
    (store.folder / "worst").mkdir(exist_ok=True)
    rows, commands, taken = [], [], set[str]()
    for family, runs in grouped(proved, lambda record: str(record["family"])).items():
        baseline = [run for run in runs if run["method"] == "greedy"]
        record = max(baseline or runs, key=lambda run: run["gap_mean"])
        stem = re.sub(r"[^a-z0-9]+", "-", Path(family).name.lower()).strip("-")[:60] or "network"
        stem = stem if stem not in taken else f"{stem}_{len(taken)}"
        taken.add(stem)
        with record["task"].problem(settings, options, record["budget"]) as problem:
            arguments = save_problem(problem, store.folder, f"worst/{stem}")
        arguments += ["--tie-breaks", str(settings.tie_breaks)] * bool(settings.tie_breaks)
        command = node_text(shlex.join(["linkwatch", "compare", *arguments]))
        rows.append((*map(node_text, (record["instance"], record["method"])), *_figures(record)))
        commands.append(
            f"# {rows[-1][1]} on {rows[-1][0]}: a mean gap of {rows[-1][3]}%\n{command}"
        )
    lines = ["# Run these in the study's folder.", *commands]
    write_text(store.folder / "worst" / "commands.txt", "\n\n".join(lines) + "\n")
    header = "instance", "method", "optimum", "mean gap %", "tie-breaks %", "node order %"
    return SummaryTable("Each family's worst instance", header, {"": rows}, names=2)


def _figures(record: Record) -> tuple[str, ...]:
    optimum = record["score_bound" if has_budgets([record]) else "lower_bound"]
    spread = " to ".join(dict.fromkeys(map(percent, (record["gap_best"], record["gap_worst"]))))
    return f"{optimum:.6g}", percent(record["gap_mean"]), spread, percent(record["gap"])
