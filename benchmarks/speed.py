"""Time whole solves against other tools, in all three models, as ratios within one run.

linkwatch's time is that of `place`, from the graph to the checked placement.
"""

import argparse
import statistics
from pathlib import Path

import linkwatch
import peers
from linkwatch._problem import posed
from measuring import measure, show_header, show_row, warm_up
from networks import MODELS, load
from shared_with_tests import textbook

CASES = [("ieee118", None), ("ieee300", 3), ("pegase1354", 3)]
_MOST_PAIRS = 10**6  # rows of the textbook ILP


def compare(graph, order: int | None, model: str, limit: float) -> list[str]:
    runs = [measure(linkwatch.place, graph, "isolate", order, model=model) for _ in range(3)]
    optimum, seconds = runs[0].result.cost, statistics.median(run.seconds for run in runs)
    problem = posed(graph, goal="isolate", order=order, model=model)
    rows = peers.rows(graph, goal="isolate", order=order, model=model)
    cells = [f"{optimum:,}", f"{seconds:.2f} s"]
    for peer in (peers.textbook_ilp, peers.spopt, peers.rc2, peers.cp_sat):
        is_textbook = peer is peers.textbook_ilp
        if is_textbook and len(problem.failures) ** 2 > 2 * _MOST_PAIRS:
            cells.append("too large")
            continue
        answer = peers.race(
            peer, textbook.textbook_cover(problem).rows if is_textbook else rows, limit
        )
        assert answer is None or answer[0] == optimum
        cells.append(f"{answer[1] / seconds:,.1f}" if answer else f"over {limit / seconds:,.0f}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="NETWORK/ORDER, such as ieee118/none")
    parser.add_argument("--folder", type=Path, help="of further networks")
    parser.add_argument("--limit", type=float, default=15, help="seconds for each other tool")
    options = parser.parse_args()
    named = (case.rpartition("/") for case in options.cases)
    cases = [(name, None if order == "none" else int(order)) for name, _, order in named]
    warm_up()
    tools = "Textbook ILP", "spopt", "RC2", "CP-SAT"
    show_header("Network", "Order", "Model", "Optimum", "linkwatch", *tools)
    for name, order in cases or CASES:
        graph = load(name, options.folder)
        for model in MODELS:
            show_row(name, order or "none", model, *compare(graph, order, model, options.limit))


if __name__ == "__main__":
    main()
