"""The least cost when sites differ in price, beside HiGHS on the rows that no other implies.

HiGHS is handed those rows, and its time leaves out building them.
"""

import argparse
import statistics
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import linkwatch
import peers
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover
from linkwatch.milp.presolve.reductions import undominated_rows
from measuring import result_text, show_header, show_row, warm_up
from networks import load

NETWORKS = ["ieee30", "germany50", "ieee118", "ieee300", "pegase1354"]
PRICES = {"1 to 100": (1, 100, 1), "1.00 to 100.00": (100, 10_000, 100), "50 to 150": (50, 150, 1)}
QUESTION = {"goal": "isolate", "order": 3, "model": "two-way"}
SEEDS = range(3)
# Rows, columns and density, as in OR-Library's sets A to D.
SHAPES = [(300, 3000, 0.02), (300, 3000, 0.05), (400, 4000, 0.02), (400, 4000, 0.05)]


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def needed_rows(subject, **question):
    rows = peers.rows(subject, **question)
    ones = (np.ones(count, dtype=np.int64) for count in rows.shape)
    return rows[undominated_rows(Cover.plain(rows, *ones), Deadline())].astype(float)


def highs(rows, prices, limit):
    return optimize.milp(
        np.array(prices, dtype=float),
        constraints=optimize.LinearConstraint(rows, lb=1),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "time_limit": limit},
    )


def priced(graph, kind, seed):
    least, most, cents = PRICES[kind]
    prices = np.random.default_rng(seed).integers(least, most + 1, len(graph)) / cents
    return linkwatch.Problem(
        graph, costs=dict(zip(graph, prices.tolist(), strict=True)), **QUESTION
    )


def everyday(options):
    """Our time, and in brackets that over the sum of our greedy call and HiGHS: the median of the
    seeds, and the worst."""
    show_header("Network", *PRICES)
    for name in NETWORKS:
        graph, cells = load(name), []
        rows = needed_rows(graph, **QUESTION)
        for kind in PRICES:
            times, ratios = [], []
            for problem in (priced(graph, kind, seed) for seed in SEEDS):
                plan, ours = timed(partial(linkwatch.place, problem, time_limit=options.limit))
                greedy = timed(partial(linkwatch.place, problem, method="greedy"))[1]
                found, theirs = timed(
                    partial(highs, rows, [*problem.costs.values()], options.limit)
                )
                assert (
                    plan.lower_bound - 1e-6 <= found.fun
                    and found.mip_dual_bound <= plan.cost + 1e-6
                )
                times.append(ours), ratios.append(ours / (greedy + theirs))
            seconds, ratio = statistics.median(times), statistics.median(ratios)
            cells.append(f"{seconds:.2f} s ({ratio:.1f}; {max(ratios):.1f})")
        show_row(name, *cells)


def set_covers(folder):
    """Each with its name, its table and its prices."""
    for path in sorted(folder.glob("scp*")) if folder else ():
        table = linkwatch.read_signatures(path, format="or-library")
        yield path.name.partition(".")[0], table, list(table.costs.values())
    for height, width, density in () if folder else SHAPES:
        chance = np.random.default_rng(0)
        table = linkwatch.read_signatures(
            sparse.csr_array(chance.random((width, height)) < density)
        )
        yield (
            f"{height} by {width:,}, {density:.0%}",
            table,
            chance.integers(1, 101, width).tolist(),
        )


def covers(options):
    show_header("Set cover", "linkwatch", "Time", "HiGHS")
    totals = np.zeros(2)
    for name, table, prices in set_covers(options.covers):
        costs = dict(zip(table, prices, strict=True))
        plan, ours = timed(partial(linkwatch.place, table, costs=costs, time_limit=options.limit))
        found, theirs = timed(partial(highs, needed_rows(table), prices, options.limit))
        assert plan.lower_bound <= round(found.fun) and found.mip_dual_bound <= plan.cost + 1e-6
        totals += (ours, theirs) if found.success else 0
        show_row(
            name, result_text(plan), f"{ours:.1f} s", f"{theirs:.1f} s" if found.success else "open"
        )
    show_row(
        "Those that HiGHS proves",
        f"{totals[1] / totals[0]:.0f} times as fast",
        *(f"{t:.1f} s" for t in totals),
    )


def hard(options):
    show_header("europe, 50 to 150, 20 s", "linkwatch", "HiGHS")
    rows = needed_rows(graph := load("europe"), **QUESTION)
    for seed in range(4):
        problem = priced(graph, "50 to 150", seed)
        plan, found = (
            linkwatch.place(problem, time_limit=20),
            highs(rows, [*problem.costs.values()], 20),
        )
        show_row(
            f"seed {seed}", result_text(plan), f"{found.mip_dual_bound:,.0f} to {found.fun:,.0f}"
        )


def main():
    parts = {part.__name__: part for part in (everyday, covers, hard)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    parser.add_argument("--covers", type=Path, help="a folder of OR-Library's files scp*")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each tool")
    options = parser.parse_args()
    warm_up()
    for _ in range(2):  # the first compiles, and the second loads the code into this process
        linkwatch.place(priced(load("germany50"), "50 to 150", 9))
        linkwatch.place(priced(load("regular:100"), "50 to 150", 9), time_limit=10)
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
