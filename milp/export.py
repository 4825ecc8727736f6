"""Write a problem's whole ILP for another solver."""

import json

import numpy as np

from ..core.deadline import Deadline
from ..core.names import to_json
from ..core.output import PathLike, check_output, whole_file
from ..core.problem import PosedProblem
from ..core.relation.build import build_relation
from .model.cover import Cover
from .model.program import constraints
from .model.separation import RowSource
from .objectives import cover_with_slack
from .presolve.reductions import undominated_rows

SUFFIXES = (".lp", ".mps")


def write_model(problem: PosedProblem, path: PathLike) -> None:
    """Rows that others imply are left out, and every node keeps its variable.

    Without a budget the optimum is the least cost. With one it is the least importance of the
    detectable failures left uncovered. Comments at the top say what each variable means.
    """
    from .model.pulp_model import build_model  # slow to import

    path = check_output(path, SUFFIXES)
    failures, prices, budget = problem.failures, problem.prices, problem.whole_budget
    source = RowSource(problem, build_relation(problem, Deadline()))
    rows = source.everything()
    legend = {f"x{i}": f"sensor on {_text(node)}" for i, node in enumerate(problem.sites.nodes)}
    if budget is None:
        cover = Cover.plain(rows.sites, rows.need, prices.whole)
        objective = [float(price * prices.unit) for price in prices.whole.tolist()]
    else:
        cover = cover_with_slack(source, rows, prices.whole, budget, least_cost=False)
        objective = [float(loss * problem.importance.unit) for loss in cover.costs.tolist()]
        legend |= {
            f"u{e}": f"give up {_text(failures.name(e))}" for e in source.representatives.tolist()
        }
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
