"""Write a finished study's tables, its charts and its HTML report."""

import base64
import io
import json
import re
from html import escape
from pathlib import Path

from ..core.output import write_text
from ..core.results.gaps import LEAST_NETWORKS, Record, has_budgets
from ..core.threads import no_warnings
from ..plots import study
from ..plots.canvas import new_figure, save
from .latex import latex
from .settings import Settings
from .store import read_manifest
from .summary import Cells, SummaryTable, long_tables, open_instances, remarks, short_tables
from .tasks import Task
from .worst import save_worst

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
_CHARTS = {
    "gap-by-budget": (study.plot_gap_by_budget, "Mean gap by objective and budget, and the worst"),
    "gap-by-family": (study.plot_gap_by_family, "Mean gap by family, with 95% intervals"),
    "performance-profile": (study.plot_performance_profile, "Performance profile"),
    "gap-by-size": (study.plot_gap_by_size, "Mean gap by size; a bar allows for open optima"),
    "time-by-size": (study.plot_time_by_size, "Run time by size, with the check of each answer"),
}


def write_report(
    folder: Path, records: list[Record], tasks: list[Task], settings: Settings
) -> None:
    short, long, notes = short_tables(records), long_tables(records), remarks(records)
    write_text(folder / "summary.tex", latex(short))
    write_text(folder / "tables.tex", latex(long, own_pages=True))
    long += [table for table in [open_instances(records)] if table.groups]
    paragraphs = [*map(_for_markdown, notes), *map(_markdown, [*short, *long])]
    write_text(folder / "summary.md", "\n\n".join(paragraphs) + "\n")
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>linkwatch study</title><style>{_STYLE}</style>",
        f"<h1>How far from optimal is greedy sensor placement?</h1><p>{_INTRODUCTION}</p>",
        f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>",
        *(f"<h2>{table.caption}</h2>{_html(table)}" for table in short),
        f'<h2>Charts</h2><div class="charts">{"".join(_save_charts(folder, records))}</div>',
        *(
            f"<details open><summary>{escape(table.caption)}</summary>{_html(table)}</details>"
            for table in [*long, save_worst(folder, records, tasks, settings)]
        ),
        f"<h2>Settings and versions</h2><pre>{escape(_manifest_text(folder))}</pre></html>\n",
    ]
    write_text(folder / "report.html", "\n".join(parts))


def _manifest_text(folder: Path) -> str:
    manifest = read_manifest(folder)
    entries = manifest["settings"] | manifest["versions"]
    return "\n".join(f"{name}: {json.dumps(value)}" for name, value in entries.items())


def _save_charts(folder: Path, records: list[Record]) -> list[str]:
    """As PDF and PNG. Returns them as HTML too."""
    (folder / "charts").mkdir(exist_ok=True)
    figures = []
    sizes = {"gap-by-family": study.family_size, "gap-by-budget": study.budget_size}
    for name, (plot, caption) in _CHARTS.items():
        if name == ("performance-profile" if has_budgets(records) else "gap-by-budget"):
            continue
        figure = new_figure(sizes[name](records) if name in sizes else study.SIZE)
        with no_warnings():  # of missing glyphs, and of empty charts
            plot(records, figure.subplots())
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


def _for_markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)


def _markdown(table: SummaryTable) -> str:
    header, rows = table.flat()
    rule = ["---" if i < table.flat_names else "---:" for i in range(len(header))]
    lines = [header, rule, *([*map(_for_markdown, row)] for row in rows)]
    return "\n".join([f"## {table.caption}\n", *(f"| {' | '.join(line)} |" for line in lines)])


def _html(table: SummaryTable) -> str:
    def line(row: Cells, tag: str) -> str:
        starts = [f'<{tag} class="name">'] * table.flat_names + [f"<{tag}>"] * len(row)
        cells = "".join(f"{s}{escape(cell)}</{tag}>" for s, cell in zip(starts, row, strict=False))
        return f'<tr class="first">{cells}</tr>' if row[0] else f"<tr>{cells}</tr>"

    header, rows = table.flat()
    lines = "\n".join([line(header, "th"), *(line(row, "td") for row in rows)])
    return f'<div class="scroll"><table>{lines}</table></div>'
