"""By how much a solve overruns its time limit, for each objective, with and without a margin, and
how the estimate behind a refusal compares with the memory that the solve then takes.

Each run has a process of its own. Sites and failures lie at random in the unit square, and a
reading is exp(-6 d) at distance d.
"""

import argparse
import re
from unittest import mock

import loky
import numpy as np
import psutil

import linkwatch as lw
from linkwatch.core import memory
from measuring import measure, show_header, show_row, warm_up
from networks import load

BUDGET, MARGIN = 20, 0.03


def distances(sites, failures):
    chance = np.random.default_rng(0)
    return np.hypot(*(chance.random((sites, 1, 2)) - chance.random((1, failures, 2))).T).T


def with_margin(failures, faint_share=0.0):
    readings = np.exp(-6 * distances(200, failures))
    readings[:, : int(faint_share * failures)] *= MARGIN / 2
    return lw.read_signatures(readings, margin=MARGIN)


def impacts(sites, failures):
    return lw.read_impacts(np.round(1000 * distances(sites, failures)), undetected=2000)


def problems():
    for failures in (450, 4500):
        levels = np.digitize(np.exp(-6 * distances(200, failures)), [0.03, 0.1, 0.3])
        tables = {"symbols": lw.read_signatures(levels), "margin": with_margin(failures)}
        for kind, table in tables.items():
            yield f"least cost, {kind}, {failures:,}", lw.Problem(table, "isolate")
            for objective in ("covered", "pairs"):
                problem = lw.Problem(table, "isolate", objective=objective, budget=BUDGET)
                yield f"{objective}, {kind}, {failures:,}", problem
        for objective in ("impact", "worst"):
            problem = lw.Problem(impacts(200, failures), objective=objective, budget=BUDGET)
            yield f"{objective}, {failures:,}", problem
    for sites, failures in ((500, 2000), (2000, 5000)):
        problem = lw.Problem(impacts(sites, failures), objective="impact", budget=BUDGET)
        yield f"impact, {sites:,} by {failures:,}", problem
        yield f"worst, {sites:,} by {failures:,}", problem.replace(objective="worst")
    grid = lw.Problem(load("pegase13659"), order=3, model="two-way")
    yield "impact, pegase13659", grid.replace(objective="impact", budget=BUDGET)
    yield "least cost, pegase13659", grid.replace(goal="isolate")


def cities():
    pairs = {"goal": "isolate", "objective": "pairs", "budget": BUDGET}
    yield "pairs", lw.Problem(with_margin(20_000), **pairs), 10
    yield "pairs, three quarters faint", lw.Problem(with_margin(20_000, 0.75), **pairs), 10
    yield "least cost", lw.Problem(with_margin(20_000), "isolate"), 60


def estimate(problem, limit):
    """The MiB that a refusal names, on a machine with none free. A small problem is not refused."""
    try:
        with mock.patch.object(memory, "free_memory", lambda: 0):
            lw.place(problem, time_limit=limit)
    except lw.TooLargeError as refusal:
        size, unit = re.search(r"about ([\d.,]+) ([MG])iB", str(refusal)).groups()
        return float(size.replace(",", "")) * (1024 if unit == "G" else 1)
    return None


def show(name, problem, limit):
    place = lw.place  # which loads the solver: its code is not memory that the solve adds
    before = psutil.Process().memory_info().rss // 2**20
    plan, seconds, peak = measure(place, problem, time_limit=limit)
    added, expected = peak - before, estimate(problem, limit)
    ratio = "never refused" if expected is None else f"{expected:.0f} (x {expected / added:.1f})"
    span = (plan.score, plan.score_bound) if plan.objective else (plan.cost, plan.lower_bound)
    told = "" if plan.pairs_told_apart is None else f"{plan.pairs_told_apart:.2%}"
    overrun = f"{max(seconds - limit, 0):.1f}"
    figures = (f"{figure:,.6g}" for figure in span)
    costs = f"{seconds:.1f}", overrun, peak, added, ratio
    show_row(name, limit, *costs, len(plan.sensors), *figures, told)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the problems whose name holds this")
    parser.add_argument("--limits", type=float, nargs="+", default=[2, 10])
    parser.add_argument("--cities", action="store_true", help="20,000 failures, with a margin")
    options = parser.parse_args()
    warm_up()
    costs = "Seconds", "Overrun", "Peak MiB", "Added", "Estimate"
    show_header("Problem", "Limit", *costs, "Sensors", "Value", "Bound", "Told apart")
    runs = ((*problem, limit) for problem in problems() for limit in options.limits)
    for name, problem, limit in cities() if options.cities else runs:
        if options.only in name:
            with loky.ProcessPoolExecutor(1) as process:
                process.submit(show, name, problem, limit).result()


if __name__ == "__main__":
    main()
