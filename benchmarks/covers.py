"""Dense, regular and large problems, signature tables and PACE files, beside other tools."""

import argparse
import itertools
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse, spatial

import linkwatch
import peers
from measuring import measure, result_text, show_header, show_row, warm_up

DOMINATE = {"goal": "detect", "order": 2, "model": "one-way"}
ISOLATE = {"goal": "isolate", "order": 3, "model": "one-way"}


def queens(side: int) -> nx.Graph:
    squares = itertools.combinations(np.ndindex(side, side), 2)
    moves = ((a, b, abs(a[0] - b[0]), abs(a[1] - b[1])) for a, b in squares)
    return nx.Graph((a, b) for a, b, down, across in moves if down == across or not down * across)


def leaks(sites: int, failures: int, reach: float) -> linkwatch.Signatures:
    """Random points in a square. A site reads how near a leak is, in three levels."""
    chance = np.random.default_rng(0)
    distances = spatial.distance.cdist(chance.random((sites, 2)), chance.random((failures, 2)))
    levels = np.ceil(3 * np.maximum(1 - distances / reach, 0)).astype(int)
    return linkwatch.read_signatures(sparse.csr_array(levels))


CASES = {
    "dense": lambda: (nx.gnp_random_graph(150, 0.2, seed=1), DOMINATE),
    "queens": lambda: (queens(12), DOMINATE),
    "regular": lambda: (linkwatch.read_network("regular:200"), ISOLATE),
    "sparse": lambda: (nx.gnm_random_graph(5000, 7500, seed=1), DOMINATE),
    "large kernel": lambda: (nx.gnm_random_graph(5000, 12500, seed=1), DOMINATE),
    "table, detect": lambda: (leaks(400, 1000, 0.09), {"goal": "detect"}),
    "table, isolate": lambda: (leaks(200, 300, 0.15), {"goal": "isolate"}),
}


def compare(subject, question: dict, limit: float) -> list[str]:
    run = measure(linkwatch.place, subject, time_limit=limit, **question)
    cells, rows = [result_text(run.result), f"{run.seconds:.1f} s"], peers.rows(subject, **question)
    for peer in (peers.spopt, peers.rc2, peers.cp_sat):
        is_too_large = peer is peers.spopt and np.prod(rows.shape) > 10**7  # it takes them dense
        answer = None if is_too_large else peers.race(peer, rows, limit)
        assert answer is None or run.result.lower_bound <= answer[0] <= run.result.cost
        cells.append(f"{answer[1]:.1f} s" if answer else "too large" if is_too_large else "open")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pace", type=Path, help="a folder of .gr and .hgr files, to run instead")
    parser.add_argument("--limit", type=float, default=15, help="seconds for each tool")
    options = parser.parse_args()
    warm_up()
    show_header("Problem", "linkwatch", "Time", "spopt", "RC2", "CP-SAT")
    for name, make in () if options.pace else CASES.items():
        show_row(name, *compare(*make(), options.limit))
    for path in sorted(options.pace.glob("*gr*")) if options.pace else ():
        is_table = ".hgr" in path.suffixes
        subject = (linkwatch.read_signatures if is_table else linkwatch.read_network)(path)
        show_row(path.name, *compare(subject, {} if is_table else DOMINATE, options.limit))


if __name__ == "__main__":
    main()
