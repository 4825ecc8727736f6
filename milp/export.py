"""Write a problem's whole ILP for another solver."""

import json
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..core.deadline import Deadline
from ..core.errors import InputError
from ..core.names import to_json
from ..core.output import PathLike, check_output, whole_file
from ..core.problem import PosedProblem
from ..core.relation.build import build_relation
from .budget.loss_rows import FailureRows
from .budget.objectives import budget_cover
from .budget.search import loss_rows
from .cover import Cover
from .linear import linear_program
from .presolve.reductions import undominated_rows
from .separation import RowSource

SUFFIXES = (".lp", ".mps")


def write_model(problem: PosedProblem, path: PathLike) -> None:
    """Rows that others imply are left out, and every node keeps its variable.

    Without a budget the optimum is the least cost. With one it is the score of `pairs` or `impact`,
    or the least importance of the detectable failures left uncovered. Comments at the top say what
    each variable means.
    """
    from .pulp_versions import build_model  # slow to import

    path = check_output(path, SUFFIXES)
    prices, source = problem.prices, RowSource(problem, build_relation(problem, Deadline()))
    legend = {f"x{i}": f"sensor on {_text(node)}" for i, node in enumerate(problem.sites.nodes)}
    if (problem.limits.counts(problem.allowed) < np.minimum(problem.limits.least, 1)).any():
        raise InputError("a limit asks for a sensor where all sites are forbidden")
    if problem.is_scored:
        cover, objective, waivers = _budget_model(source)
        legend |= waivers
    else:
        rows = source.everything()
        cover = Cover.plain(rows.sites, rows.need, prices.whole)
        cover = cover.limited(problem.limits, problem.allowed)
        objective = [float(price * prices.unit) for price in prices.whole.tolist()]
    cover = cover.with_rows(undominated_rows(cover, Deadline()))
    program = replace(
        linear_program(cover.to_job(ceiling=0)), objective=objective, implied=frozenset()
    )
    model, variables = build_model(program, list(legend))
    for node in np.flatnonzero(problem.required | ~problem.allowed).tolist():
        model += variables[node] == int(problem.required[node]), f"fixed{node}"
    is_lp = path.suffix.lower() == ".lp"
    mark = "\\" if is_lp else "*"
    with whole_file(path) as draft:
        (model.writeLP if is_lp else model.writeMPS)(str(draft))
        comments = "".join(f"{mark} {name}: {meaning[:200]}\n" for name, meaning in legend.items())
        draft.write_text(comments + draft.read_text())


def _budget_model(source: RowSource) -> tuple[Cover, list[float], dict[str, str]]:
    """The cover, its objective, and the names of its slacks with their meanings."""
    problem = source.problem
    rows, loss = (
        (FailureRows(source), None) if problem.objective.name == "covered" else loss_rows(source)
    )
    waivers = rows.waivers(rows.everything())
    cover = budget_cover(problem, waivers, problem.prices.whole, problem.money, False)[0]
    unit = problem.importance.unit if loss is None else loss.unit
    objective = [float(each * unit) for each in cover.costs.tolist()]
    if loss is None:
        names = map(problem.failures.name, failures := source.representatives.tolist())
        meanings = zip(failures, names, strict=True)
        return cover, objective, {f"u{e}": f"give up {_text(name)}" for e, name in meanings}
    legend = {f"u{r}": "no site of its row has a sensor" for r in range(len(waivers.losses))}
    cover = cover.with_more_rows(sparse.csr_array((1, cover.width), dtype=bool), np.ones(1, int))
    cover = cover.with_last_resort(np.arange(len(cover.need)) == len(cover.need) - 1, 0)
    legend["one"] = "always 1, for the score that no placement avoids"
    return cover, [*objective, float(loss.best_score)], legend


def _text(name: object) -> str:
    return json.dumps(to_json(name))
