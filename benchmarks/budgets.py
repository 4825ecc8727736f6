"""Budgets: linkwatch beside HiGHS on the compact model, and beside Chama on impacts.

HiGHS gets the model that `export_model` writes, and its time leaves out building that.
"""

import argparse
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
import pandas as pd

import linkwatch as lw
from measuring import warm_up

LIMIT = 30  # seconds


def distances(sites, failures, seed=0):
    chance = np.random.default_rng(seed)
    offsets = chance.random((sites, 1, 2)) - chance.random((1, failures, 2))
    return np.round(1000 * np.hypot(*offsets.T).T)


def problems():
    grid, big = lw.read_network("ieee57"), lw.read_network("ieee118")
    network = {"order": 3, "model": "two-way"}
    near = lw.read_impacts(distances(200, 300), undetected=400, within=250)
    heard = lw.read_signatures((distances(600, 1000) < 70).astype(int))
    levels = lw.read_signatures(np.maximum(4 - distances(80, 100) // 100, 0).astype(int))
    chance = np.random.default_rng(0)
    prices = dict(enumerate(chance.integers(10, 30, 200).tolist()))
    dense = chance.integers(1, 4, (2000, 10_000), np.int8) * (chance.random((2000, 10_000)) < 0.3)
    yield "impact, 200 by 300", lw.Problem(near, objective="impact", budget=10)
    yield "the same with costs", lw.Problem(near, objective="impact", budget=150, costs=prices)
    yield "impact, ieee118", lw.Problem(big, objective="impact", budget=10, **network)
    yield "detection, 600 by 1,000", lw.Problem(heard, budget=30)
    yield "pairs, ieee57", lw.Problem(grid, "isolate", objective="pairs", budget=6, **network)
    yield "pairs, ieee118", lw.Problem(big, "isolate", objective="pairs", budget=5, **network)
    yield "pairs, 80 by 100", lw.Problem(levels, "isolate", objective="pairs", budget=14)
    yield "covered, ieee57", lw.Problem(grid, "isolate", budget=6, **network)
    yield "covered, 80 by 100", lw.Problem(levels, "isolate", budget=14)
    table = lw.read_signatures(dense)
    yield "pairs, 2,000 by 10,000", lw.Problem(table, "isolate", objective="pairs", budget=10)


def highs_alone(problem, ours):
    """Its time and its score. The model of `covered` counts what is lost."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            lw.export_model(problem, path := Path(folder, "model.mps"))
        except lw.TooLargeError:
            return "the model is too large"
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": LIMIT}.items():
            highs.setOptionValue(name, value)
        highs.readModel(str(path))
    began = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - began, highs.getInfo()
    scores = np.array([info.objective_function_value, info.mip_dual_bound])
    if ours.objective == "covered":
        scores = lw.check(problem, list(problem.graph)).score - scores
    return f"{span(*scores)} in {seconds:.1f} s"


def chama_alone(problem):
    table = problem.graph
    if not isinstance(table, lw.Impacts):
        return ""
    try:
        from chama.optimize import ImpactFormulation
    except ImportError:
        return "not installed"
    cells, began = table.ranks.tocoo(), time.perf_counter()
    values = np.array([0, *map(float, table.values)])[cells.data]
    impact = pd.DataFrame(
        {"Scenario": cells.col.astype(str), "Sensor": cells.row.astype(str)}, dtype=object
    )
    scenario = pd.DataFrame({"Scenario": np.arange(len(table.failures)).astype(str)}, dtype=object)
    sensor = pd.DataFrame({"Sensor": np.arange(len(table)).astype(str)}, dtype=object)
    found = ImpactFormulation().solve(
        impact=impact.assign(Impact=values),
        scenario=scenario.assign(**{"Undetected Impact": list(map(float, table.undetected))}),
        sensor=sensor.assign(Cost=[(problem.costs or {}).get(site, 1) for site in table]),
        sensor_budget=problem.budget,
        use_sensor_cost=True,
        mip_solver_name="appsi_highs",
    )
    return f"{found['Objective']:,.6g} in {time.perf_counter() - began:.1f} s"


def span(score, bound):
    return f"{score:,.6g}" + ("" if abs(score - bound) < 1e-4 else f" (bound {bound:,.6g})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the problems whose name holds this")
    only = parser.parse_args().only
    warm_up()
    print("| Problem | Budget | Greedy | linkwatch | HiGHS | Chama |\n|---|---:|---:|---|---|---|")
    for name, problem in problems():
        if only in name:
            greedy = lw.place(problem, method="pairs")
            ours = lw.place(problem, time_limit=10 if len(problem.graph) > 1000 else LIMIT)
            cells = (
                name, problem.budget, f"{greedy.score:,.6g}",
                f"{span(ours.score, ours.score_bound)} in {ours.seconds:.1f} s",
                highs_alone(problem, ours), chama_alone(problem),
            )  # fmt: skip
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
