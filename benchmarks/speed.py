"""Time whole solves against other tools, as ratios within one run, and try the hard cases.

Each case runs in a process of its own, so that its peak memory is its own. linkwatch's time is
that of `place`, from the graph to the checked placement. The other tool is given its model or
matrix for free.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from reference import load, measure
from scipy import optimize
from scipy.sparse import csgraph

import linkwatch
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import Problem
from linkwatch.core.relation.build import build_relation
from linkwatch.milp.model.rows import RowSource
from linkwatch.milp.model.textbook import textbook_cover


def textbook_highs(graph, problem):
    cover = textbook_cover(Problem.create(graph, **problem))
    rows = optimize.LinearConstraint(cover.rows.astype(float), lb=cover.need)
    return lambda: round(
        optimize.milp(cover.costs, constraints=rows, integrality=1, bounds=(0, 1)).fun
    )


def all_pairs(graph, _):
    matrix = nx.to_scipy_sparse_array(graph)

    def run():
        csgraph.shortest_path(matrix, unweighted=True)

    return run


def unreduced_rc2(graph, problem):
    problem = Problem.create(graph, **problem)
    rows = RowSource(problem, build_relation(problem, Deadline())).everything().nodes
    formula = WCNF()
    formula.extend((row + 1).tolist() for row in np.split(rows.indices, rows.indptr[1:-1]))
    formula.extend([[-node - 1] for node in range(len(graph))], weights=[1] * len(graph))

    def run():
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            solver.compute()
            return solver.cost

    return run


def spopt_lscp(graph, _):
    import pulp
    from spopt.locate import LSCP

    distances = np.where(np.asarray(linkwatch.relation_matrix(graph)).T > 0, 0.0, 2.0)

    def run():
        model = LSCP.from_cost_matrix(distances, service_radius=1)
        model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
        return round(model.problem.objective.value())

    return run


# name: network, goal, order, rival, rounds, and the least speed-up or the largest gap wanted
CASES = {
    "textbook": ("ieee300", "isolate", None, textbook_highs, 1, 300),
    "us-grid": ("us-grid", "isolate", None, all_pairs, 1, 0.5),
    "pegase13659": ("pegase13659", "isolate", None, all_pairs, 1, 1),
    "rc2": ("us-grid", "isolate", 3, unreduced_rc2, 5, 3),
    "spopt": ("pegase1354", "detect", None, spopt_lscp, 1, 100),
    "polish2383": ("polish2383", "isolate", 3, None, 1, 0.005),
    "scale-free300": ("scale-free300", "isolate", 3, None, 1, 0.04),
    "luxembourg": ("luxembourg", "detect", 3, None, 1, 0.01),
}


def run_case(folder: Path, name: str) -> bool:
    network, goal, order, rival, rounds, target = CASES[name]
    graph, problem = load(folder, network), {"goal": goal, "order": order}
    linkwatch.place(linkwatch.read_network("ieee57"), "isolate", 3)  # imports are not timed
    placement, seconds, memory = measure(linkwatch.place, graph, time_limit=60, **problem)
    text = f"{network}, {goal}, order {order}: {placement.lower_bound}..{placement.cost}"
    if rival is None:
        met = placement.gap <= target and seconds < 61.5
        text += f" in {seconds:.1f} s, gap {placement.gap:.2%} (target {target:.1%})"
    else:
        run, ours, theirs = rival(graph, problem), [seconds], []
        for _ in range(rounds):
            optimum, took, _ = measure(run)
            assert optimum in (None, placement.cost)
            theirs.append(took)
            ours += [measure(linkwatch.place, graph, **problem).seconds for _ in range(2)]
        seconds, took = statistics.median(ours), statistics.median(theirs)
        met = placement.status == "optimal" and took / seconds >= target
        text += f" in {seconds:.3f} s; {rival.__name__} {took:.1f} s"
        text += f", {took / seconds:.1f} times as long (target {target})"
    met &= memory < 2048
    print(f"{'met   ' if met else 'MISSED'} {text}, {memory} MiB", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the reference networks")
    parser.add_argument("cases", nargs="*", default=list(CASES))
    options = parser.parse_args()
    if len(options.cases) == 1:
        return 0 if run_case(options.folder, options.cases[0]) else 1
    command = [sys.executable, __file__, str(options.folder)]
    return max(subprocess.call([*command, name]) for name in options.cases)


if __name__ == "__main__":
    raise SystemExit(main())
