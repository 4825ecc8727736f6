"""Save each family's worst instance, and list the commands that reproduce them."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from ..core.failures.signatures import Signatures
from ..core.names import failure_text, for_spreadsheet, node_text
from ..core.output import write_text
from ..core.results.gaps import Record, grouped, has_budgets
from ..instances.formats import node_link
from ..instances.signatures.long_layout import long_table
from ..planning.posing import stated_sets
from .settings import Settings
from .summary import Cells, SummaryTable
from .tasks import Task


def save_worst(
    folder: Path, records: list[Record], tasks: list[Task], settings: Settings
) -> SummaryTable:
    by_name = {task.instance.name: task for task in tasks}
    (folder / "worst").mkdir(exist_ok=True)
    rows: list[Cells] = []
    taken: set[str] = set()
    columns = ("score", "score_bound") if has_budgets(records) else ("cost", "lower_bound")
    proved = (record for record in records if record["gap"] is not None)
    for family, runs in grouped(proved, lambda record: record["family"]).items():
        baseline = [run for run in runs if run["method"] == "greedy"]
        record = max(baseline or runs, key=lambda run: run["gap"])
        stem = re.sub(r"[^a-z0-9]+", "-", Path(family).name.lower()).strip("-")[:60] or "network"
        stem = stem if stem not in taken else f"{stem}_{len(taken)}"
        taken.add(stem)
        task = by_name[record["instance"]]
        command = _save(folder, f"worst/{stem}", task, record)
        command += _failure_flags(folder, task.graph(), settings)
        if has_budgets(runs):
            command += f" --budget {record['budget']} --objective {record['objective']}"
        figures = *(f"{record[name]:.6g}" for name in columns), f"{100 * record['gap']:.1f}"
        rows.append((node_text(record["instance"]), node_text(command), *figures))
    header = "instance", "linkwatch place ...", columns[0], "optimum", "gap %"
    return SummaryTable("Each family's worst instance", header, {"": rows}, names=2)


def _save(folder: Path, stem: str, task: Task, record: Record) -> str:
    """Returns the arguments of `place` that pose the record's problem."""
    if isinstance(graph := task.graph(), Signatures):
        write_text(folder / f"{stem}.csv", long_table(graph))
        return f"{stem}.csv --format signatures --unseen 0 --match-case --goal {record['goal']}"
    write_text(folder / f"{stem}.json", node_link.write(graph, task.weight))
    command = f"{stem}.json --goal {record['goal']} --model {record['model']}"
    command += "" if record["order"] is None else f" --order {record['order']}"
    return command + ("" if task.weight is None else f" --weight {task.weight}")


def _failure_flags(folder: Path, graph: Any, settings: Settings) -> str:
    if not settings.what_fails:
        return ""
    if not isinstance(which := settings.failures, str):
        which = stated_sets(graph, dict(which), [])
        rows = ([failure_text(name, "one-way"), *link] for name, links in which for link in links)
        csv.writer(text := io.StringIO()).writerows(
            [["failure", "tail", "head"], *(map(for_spreadsheet, row) for row in rows)]
        )
        write_text(folder / (which := "worst/_failures.csv"), text.getvalue())
    return f" --failures {which} --simultaneous {settings.simultaneous}"
