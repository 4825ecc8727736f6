"""Save each family's worst instance, with the command that reproduces it."""

import re
import shlex
from pathlib import Path

from linkwatch.core.names import node_text
from linkwatch.core.output import write_text
from linkwatch.core.results.records import Record, grouped, has_budgets
from linkwatch.planning.saving import save_problem

from .markup import SummaryTable
from .options import SharedOptions
from .settings import Settings
from .store import Store
from .summary import percent
from .tasks import Task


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
