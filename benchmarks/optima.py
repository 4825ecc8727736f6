"""Solve every row of FOLDER/optima.csv, and compare the optimum and the baseline with it."""

import argparse
import csv
import re
from pathlib import Path

import linkwatch
from measuring import measure
from networks import load


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern for 'network model goal order'")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    faults, peak, gaps, rows = 0, 0, [], 0
    for row in csv.DictReader((options.folder / "optima.csv").read_text().splitlines()):
        name = f"{row['network']} {row['model']} {row['goal']} {row['order'] or 'none'}"
        if row["proved_by"] == "open" or not re.search(options.only, name):
            continue
        graph = load(row["network"], options.folder)
        problem = {"goal": row["goal"], "order": int(row["order"] or 0) or None}
        problem["model"] = row["model"]
        placement, seconds, memory = measure(
            linkwatch.place, graph, solver=options.solver, time_limit=options.time_limit, **problem
        )
        found = {"upper": placement.cost, "lower": placement.lower_bound}
        found["failures"] = placement.failures
        if row["goal"] == "isolate":
            found["groups"] = placement.failures - sum(len(g) - 1 for g in placement.ambiguous)
        if row["greedy"]:
            found["greedy"] = linkwatch.place(graph, method="greedy", **problem).cost
            gaps.append(found["greedy"] / placement.cost - 1)
        wrong = {key: value for key, value in found.items() if row[key] not in ("", str(value))}
        faults, rows, peak = faults + bool(wrong), rows + 1, max(peak, memory)
        verdict = f"DIFFERS {wrong}" if wrong else "same"
        print(f"{name}: {placement.cost} by {placement.solver} in {seconds:.2f} s, {verdict}")
    print(f"{rows - faults} of {rows} rows agree; peak memory {peak} MiB")
    if gaps:
        print(f"baseline gap: mean {sum(gaps) / len(gaps):.1%}, worst {max(gaps):.1%}")
    return 1 if faults or not rows else 0


if __name__ == "__main__":
    raise SystemExit(main())
