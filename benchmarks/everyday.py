"""Small problems, beside our greedy call plus RC2 on the kernel; and a large, dense table."""

import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import linkwatch
import peers
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover
from linkwatch.milp.presolve.reductions import reduce
from measuring import measure, result_text, show_header, show_row, warm_up
from networks import MODELS, load

NETWORKS = ["ieee30", "geant", "germany50", "ieee57", "ieee118", "ieee300"]


def median_seconds(work) -> float:
    times = []
    for _ in range(7):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def rc2_on_the_kernel(graph, model: str) -> float:
    rows = peers.rows(graph, goal="isolate", order=3, model=model)
    ones = (np.ones(count, dtype=np.int64) for count in rows.shape)
    kernel = reduce(Cover.plain(rows, *ones), Deadline()).cover.rows
    return median_seconds(lambda: peers.rc2(kernel)()) if kernel.nnz else 0.0


def dense_table() -> None:
    """2,000 sites by 10,000 failures, 30% full with three symbols."""
    chance, shape = np.random.default_rng(0), (2000, 10_000)
    cells = chance.integers(1, 4, shape, np.int8) * (chance.random(shape, np.float32) < 0.3)
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "table.csv"), "w") as file:
        print("site", *(f"f{failure}" for failure in range(shape[1])), sep=",", file=file)
        for site, row in enumerate(cells):
            print(f"s{site},{','.join(map(str, row.tolist()))}", file=file, flush=True)
        table, seconds, memory = measure(linkwatch.read_signatures, file.name)
    show_header("Dense table", "Result", "Time", "Memory")
    show_row("read", "", f"{seconds:.1f} s", f"{memory:,} MiB")
    for redundancy in (0, 1):
        run = measure(linkwatch.place, table, "isolate", redundancy=redundancy, time_limit=10)
        costs = f"{run.seconds:.1f} s", f"{run.mebibytes:,} MiB"
        show_row(f"isolate, redundancy {redundancy}", result_text(run.result), *costs)


def main() -> None:
    warm_up()
    show_header("Network", *MODELS)
    for name in NETWORKS:
        graph, cells = load(name), []
        for model in MODELS:
            place = partial(linkwatch.place, graph, "isolate", 3, model=model)
            seconds, greedy = median_seconds(place), median_seconds(partial(place, method="greedy"))
            ratio = seconds / (greedy + rc2_on_the_kernel(graph, model))
            cells.append(f"{1000 * seconds:.0f} ms ({ratio:.1f})")
        show_row(name, *cells)
    dense_table()


if __name__ == "__main__":
    main()
