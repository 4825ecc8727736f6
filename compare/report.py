"""Write a finished study's tables, its HTML report and its worst instances."""

import base64
import io
import json
import re
import warnings
from html import escape
from pathlib import Path

from ..core.names import node_text
from ..core.output import write_text
from ..instances.formats import node_link
from .charts import charts
from .escaping import for_latex, for_markdown
from .store import read_manifest
from .summary import Table, remarks, tables, worst_instances
from .tasks import Task
from .trial import Record

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #202124; max-width: 58rem; margin: 2rem auto;
       padding: 0 1rem; }
img { max-width: 100%; } h2 { margin-top: 2.2rem; font-size: 1.2rem; }
.scroll, pre { overflow-x: auto; } pre { background: #f5f6f7; padding: 1rem; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; text-align: right; } th { border-bottom: 2px solid #202124; }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left; }
tr.first td { border-top: 1px solid #dadce0; }
"""
_INTRODUCTION = (
    "A gap is (cost - optimum) / optimum. <b>exact</b> is the proved optimum, <b>greedy</b> the "
    "baseline of Rahimian and Preciado, <b>pruned</b> that baseline less its redundant sensors, "
    "and <b>pairs</b> a greedy on unresolved pairs. Every answer passed an independent checker, "
    "or is counted as invalid."
)


def write_report(folder: Path, records: list[Record], tasks: list[Task]) -> None:
    summary, notes = tables(records), remarks(records)
    paragraphs = [*map(_markdown, summary), *map(for_markdown, notes)]
    write_text(folder / "summary.md", "\n\n".join(paragraphs) + "\n")
    preamble = "% Needs \\usepackage{booktabs,longtable}\n"
    write_text(folder / "summary.tex", preamble + "\n\n".join(map(_latex, summary)) + "\n")
    worst = _save_worst(folder, records, tasks)
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>linkwatch study</title><style>{_STYLE}</style>",
        f"<h1>How far from optimal is greedy sensor placement?</h1><p>{_INTRODUCTION}</p>",
        f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>",
        *_images(records),
        *map(_html, [*summary, worst]),
        "<h2>Settings and versions</h2>",
        f"<pre>{escape(_manifest_text(folder))}</pre></html>\n",
    ]
    write_text(folder / "report.html", "\n".join(parts))


def _manifest_text(folder: Path) -> str:
    manifest = read_manifest(folder)
    entries = manifest["settings"] | manifest["versions"]
    return "\n".join(f"{name}: {json.dumps(value)}" for name, value in entries.items())


def _images(records: list[Record]) -> list[str]:
    images = []
    with warnings.catch_warnings(action="ignore"):  # of missing glyphs, and of charts with no data
        for caption, figure in charts(records):
            figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
            data = base64.b64encode(svg.getvalue()).decode()
            images.append(
                f'<h2>{caption}</h2><img alt="{caption}" src="data:image/svg+xml;base64,{data}">'
            )
    return images


def _save_worst(folder: Path, records: list[Record], tasks: list[Task]) -> Table:
    """Save each family's worst instance, and list the commands that reproduce them."""
    by_name = {task.instance.name: task for task in tasks}
    (folder / "worst").mkdir(exist_ok=True)
    rows: list[tuple[str, ...]] = []
    taken: set[str] = set()
    for family, record in worst_instances(records).items():
        stem = re.sub(r"[^a-z0-9]+", "-", Path(family).name.lower()).strip("-")[:60] or "network"
        stem = stem if stem not in taken else f"{stem}_{len(taken)}"
        taken.add(stem)
        task = by_name[record["instance"]]
        write_text(folder / "worst" / f"{stem}.json", node_link.write(task.graph(), task.weight))
        command = f"worst/{stem}.json --goal {record['goal']} --model {record['model']}"
        command += "" if record["order"] is None else f" --order {record['order']}"
        command += "" if task.weight is None else f" --weight {task.weight}"
        figures = record["cost"], record["lower_bound"], f"{100 * record['gap']:.1f}"
        rows.append((node_text(record["instance"]), node_text(command), *map(str, figures)))
    header = "instance", "linkwatch place ...", "greedy", "optimum", "gap %"
    return Table("Each family's worst instance", header, rows)


def _markdown(table: Table) -> str:
    rule = ["---", "---", *["---:"] * (len(table.header) - 2)]
    rows = [table.header, rule, *([*map(for_markdown, row)] for row in table.rows)]
    return "\n".join([f"## {table.caption}\n", *(f"| {' | '.join(row)} |" for row in rows)])


def _latex(table: Table) -> str:
    def line(row: tuple[str, ...]) -> str:
        return " & ".join(map(for_latex, row)) + r" \\"

    return "\n".join(
        [
            rf"\begin{{longtable}}{{ll{'r' * (len(table.header) - 2)}}}",
            rf"\caption{{{table.caption}}} \\",
            rf"\toprule {line(table.header)} \midrule \endhead",
            *(("\\addlinespace " if row[0] else "") + line(row) for row in table.rows),
            r"\bottomrule",
            r"\end{longtable}",
        ]
    )


def _html(table: Table) -> str:
    def line(row: tuple[str, ...], tag: str) -> str:
        cells = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        return f'<tr class="first">{cells}</tr>' if row[0] else f"<tr>{cells}</tr>"

    rows = "\n".join([line(table.header, "th"), *(line(row, "td") for row in table.rows)])
    return f'<h2>{escape(table.caption)}</h2><div class="scroll"><table>{rows}</table></div>'
