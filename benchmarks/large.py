"""The largest cases, a tight budget, and a short time limit: time and peak memory.

Each runs in a process of its own, so that its memory is its own.
"""

import argparse
import statistics
import subprocess
import sys

import networkx as nx
from scipy.sparse import csgraph

import linkwatch
from measuring import measure, result_text, show_header, show_row, warm_up
from networks import MODELS, load

CASES = [
    *(("pegase13659", {"goal": "isolate", "model": model, "time_limit": 60}) for model in MODELS),
    *(("pegase13659", {"goal": "isolate", "model": model, "time_limit": 2}) for model in MODELS),
    ("ieee118", {"goal": "isolate", "budget": 3, "time_limit": 60}),
    ("roads:1000000", {"goal": "detect", "order": 3, "time_limit": 120}),
]


def run_case(name: str, options: dict) -> None:
    graph = load(name)
    placement, seconds, memory = measure(linkwatch.place, graph, **options)
    result = result_text(placement)
    if "budget" in options:
        result = f"covers {placement.covered} of at most {placement.covered_bound}"
    if (name, options) == CASES[0]:
        again = (measure(linkwatch.place, graph, **options).seconds for _ in range(4))
        seconds, matrix = statistics.median([seconds, *again]), nx.to_scipy_sparse_array(graph)
        all_pairs = measure(csgraph.shortest_path, matrix, unweighted=True).seconds
        result += f"; {all_pairs / seconds:.1f} times as fast as SciPy's all-pairs distances"
    problem = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in options.items())
    show_row(name, problem, result, f"{seconds:.1f} s", f"{memory:,} MiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=int, help="one of them, by its place")
    if (number := parser.parse_args().case) is not None:
        linkwatch.place(linkwatch.read_network("ieee57"), "isolate", 3)  # imports are not timed
        return run_case(*CASES[number])
    warm_up()
    show_header("Network", "Problem", "Result", "Time", "Memory")
    for number in range(len(CASES)):
        subprocess.run([sys.executable, __file__, str(number)], check=True)
    return None


if __name__ == "__main__":
    main()
