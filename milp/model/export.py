"""Write a problem's whole ILP for another solver."""

import json

import numpy as np

from ...core.deadline import Deadline
from ...core.names import to_json
from ...core.output import PathLike, check_output, whole_file
from ...core.problem import Problem
from ...core.relation.build import build_relation
from ..presolve.reductions import undominated_rows
from .cover import Cover
from .objectives import waivable_cover
from .program import constraints
from .row_source import RowSource

SUFFIXES = (".lp", ".mps")


def write_model(problem: Problem, path: PathLike) -> None:
    """Rows that others imply are left out, and every node keeps its variable.

    Without a budget the optimum is the least cost. With one it is the least number of detectable
    failures left uncovered. Comments at the top say what each variable stands for.
    """
    from .pulp_model import build_model  # slow to import

    path = check_output(path, SUFFIXES)
    network, prices, budget = problem.network, problem.prices, problem.whole_budget
    source = RowSource(problem, build_relation(problem, Deadline()))
    rows = source.everything()
    legend = {f"x{i}": f"sensor on {_text(node)}" for i, node in enumerate(network.nodes)}
    if budget is None:
        cover = Cover.plain(rows.nodes, rows.need, prices.whole)
        objective = [float(price * prices.unit) for price in prices.whole.tolist()]
    else:
        cover = waivable_cover(source, rows, prices.whole, budget, least_cost=False)
        objective = cover.costs.tolist()
        legend |= {f"u{e}": f"give up {_text(network.failure(e))}" for e in source.leaders.tolist()}
    cover = cover.with_rows(undominated_rows(cover, Deadline()))
    program = constraints(cover.to_job(ceiling=0))
    carries = range(len(program.upper) - cover.width)
    legend |= {f"c{k}": f"what digit {k} of the budget's sum carries over" for k in carries}
    model, variables = build_model(program, objective + [0] * len(carries), list(legend))
    for node in np.flatnonzero(problem.required | ~problem.allowed).tolist():
        model += variables[node] == int(problem.required[node]), f"fixed{node}"
    is_lp = path.suffix.lower() == ".lp"
    mark = "\\" if is_lp else "*"
    with whole_file(path) as draft:
        (model.writeLP if is_lp else model.writeMPS)(str(draft))
        comments = "".join(f"{mark} {name}: {meaning[:200]}\n" for name, meaning in legend.items())
        draft.write_text(comments + draft.read_text())


def _text(name: object) -> str:
    return json.dumps(to_json(name))
