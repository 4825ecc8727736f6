"""Save each family's worst instance, and list the commands that reproduce them."""

import re
from pathlib import Path

from ..core.names import node_text
from ..core.output import write_text
from ..instances.formats import node_link
from .gaps import Record, grouped
from .summary import Cells, Table
from .tasks import Task


def save_worst(folder: Path, records: list[Record], tasks: list[Task]) -> Table:
    by_name = {task.instance.name: task for task in tasks}
    (folder / "worst").mkdir(exist_ok=True)
    rows: list[Cells] = []
    taken: set[str] = set()
    proved = (record for record in records if record["gap"] is not None)
    for family, runs in grouped(proved, lambda record: record["family"]).items():
        baseline = [run for run in runs if run["method"] == "greedy"]
        record = max(baseline or runs, key=lambda run: run["gap"])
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
    header = "instance", "linkwatch place ...", "cost", "optimum", "gap %"
    return Table("Each family's worst instance", header, {"": rows}, names=2)
