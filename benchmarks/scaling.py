"""How time and memory grow when a network is ten times larger: solving, and reading a file."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import networkx as nx

import linkwatch
from measuring import measure
from networks import feeder


def growth(name: str, small, large) -> None:
    """Memory is the peak that Python and NumPy allocate in this process, in a second run."""
    seconds, peaks = [], []
    for work in (small, large):
        seconds.append(measure(work).seconds)
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    print(
        f"{name}: {seconds[0]:.2f} -> {seconds[1]:.2f} s (x{seconds[1] / seconds[0]:.1f}), "
        f"{peaks[0]:.0f} -> {peaks[1]:.0f} MiB (x{peaks[1] / peaks[0]:.1f})",
        flush=True,
    )


def prove(graph: nx.Graph, goal: str, order: int | None) -> None:
    assert linkwatch.place(graph, goal, order).status == "optimal"


def main() -> None:
    linkwatch.place(linkwatch.read_network("ieee57"), "isolate", 3)  # imports are not timed
    for goal, order, n in (("detect", 3, 10_000), ("isolate", 3, 3_000), ("isolate", None, 500)):
        works = (partial(prove, feeder(size), goal, order) for size in (n, 10 * n))
        growth(f"{goal}, order {order}, {n:,} -> {10 * n:,} nodes", *works)
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("edges", nx.write_edgelist), ("graphml", nx.write_graphml)):
            paths = [Path(folder, f"{n}.{kind}") for n in (5_000, 50_000)]
            for path in paths:
                write(feeder(int(path.stem)), path)
            works = (partial(linkwatch.read_network, path) for path in paths)
            growth(f"reading {kind}, 5,000 -> 50,000 nodes", *works)


if __name__ == "__main__":
    main()
