"""The steps of a proof, for a problem with no budget.

The solver's own rows are reduced once more with a journal, and each part that is left is closed
by a core-guided search whose SAT solver logs the clauses that it learns.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.problem import PosedProblem
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines.maxsat import CoreSearch, Hooks
from linkwatch.milp.formulation import Rows
from linkwatch.milp.portfolio.parts import Part, split
from linkwatch.milp.presolve.folding import Folder
from linkwatch.milp.presolve.reductions import undominated_rows
from linkwatch.milp.search import Search

from .lemmas import LoggingSolver
from .plain_rows import PlainRows

_CAREFUL_WIDTH = 400  # columns: below this, choosing among cores costs little and often pays
_MAX_LOG_BYTES = 100 * 2**20  # of learnt clauses: the verifier reads files of up to 128 MiB
_SECONDS_PER_BYTE = 2e-7  # to parse, pack and write the log: twice what was measured
_GRACE = 0.5  # seconds: the reductions alone often prove most of the bound


@dataclass
class Proof:
    """`bound` is in the unit of the prices. The four lists are those of a certificate."""

    bound: int
    rows: list[list[int]] = field(default_factory=list)
    less: list[list[int]] = field(default_factory=list)
    reductions: list[Any] = field(default_factory=list)
    parts: list[dict[str, Any]] = field(default_factory=list)
    interrupted: bool = False
    logged: int = 0  # bytes of learnt clauses


def prove(search: Search, deadline: Deadline) -> Proof:
    """The best bound that can be found and written out by the deadline."""
    proof = Proof(search.stage.problem.least_cost)
    try:
        early = Deadline(max(deadline.remaining, _GRACE))
        rows = _name_rows(search, proof, early)
        parts = _reduce(rows, search.stage.prices, proof, early)
        for part in parts:  # the last and largest knows from the others what it has to show
            ceiling = search.value - proof.bound if part is parts[-1] else part.cost
            _close(part, min(ceiling, part.cost), rows, proof, deadline)
    except (OutOfTime, KeyboardInterrupt) as stop:
        proof.interrupted = isinstance(stop, KeyboardInterrupt)
    return proof


def _name_rows(search: Search, proof: Proof, deadline: Deadline) -> PlainRows:
    goal, prices = search.goal, search.stage.prices
    goal.relation.deadline, paid = deadline, goal.problem.required | (prices == 0)
    rows = goal.detection_rows(goal.forcing) + search.rows
    rows = rows[rows.unmet_by(paid)]
    rows = rows[undominated_rows(Cover.plain(rows.sites, rows.need, prices), deadline)]
    keys = goal.problem.failures.keys(np.arange(len(prices)))
    owners, others = keys[rows.owner].tolist(), keys[rows.other].tolist()
    named = zip(owners, others, (rows.other != NO_FAILURE).tolist(), strict=True)
    on_required_nodes = _required_choices(goal.problem)  # the verifier adds these itself
    plain = PlainRows(rows + on_required_nodes, paid, goal.problem.sites.per_node)
    proof.rows, proof.less = [a + b if is_pair else a for a, b, is_pair in named], plain.less
    return plain


def _required_choices(problem: PosedProblem) -> Rows:
    """A row for each required node that may take any type."""
    limits, count = problem.limits, int((problem.limits.least > 0).sum())
    unnamed = np.full(count, NO_FAILURE)
    return Rows(limits.groups[limits.least > 0], np.ones(count, dtype=np.int64), unnamed, unnamed)


def _reduce(rows: PlainRows, prices: Ints, proof: Proof, deadline: Deadline) -> list[Part]:
    """Rows that join later would undo a reduction, so then all sites stay, in one part."""
    left = rows.at_once()
    if not rows.are_all_at_once:
        used: Ints = np.unique(rows.open.indices)
        cover = _plain_cover(left, prices).with_columns(used)
        return [Part(cover, used, None, int(cover.costs.sum()))]
    journal: list[Any] = []
    folder = Folder(_plain_cover(left, prices), journal)
    left = folder.run(Deadline(), deadline.remaining / 2)
    proof.reductions, proof.bound = journal, proof.bound + folder.offset
    used = np.unique(left.indices)
    parts = split(_plain_cover(left, prices).with_columns(used), 0, deadline)
    return [replace(part, columns=used[part.columns]) for part in parts]


def _plain_cover(rows: Sparse, prices: Ints) -> Cover:
    return Cover.plain(rows, np.ones(rows.shape[0], dtype=np.int64), prices)


def _close(part: Part, ceiling: int, rows: PlainRows, proof: Proof, deadline: Deadline) -> None:
    """Add the part's cores to the proof, as far as they got if the search is stopped."""

    def poll() -> None:
        logged = proof.logged + sat.logged
        if logged > _MAX_LOG_BYTES or deadline.remaining < logged * _SECONDS_PER_BYTE:
            raise OutOfTime

    def violated(columns: list[int]) -> list[list[int]]:
        chosen = np.isin(np.arange(rows.open.shape[1]), part.columns[columns])
        return [np.searchsorted(part.columns, row).tolist() for row in rows.violated(chosen)]

    job = replace(part.opening_job, ceiling=ceiling - 1, start=None)
    tries = 10 if part.cover.width < _CAREFUL_WIDTH else 1
    with LoggingSolver() as sat:
        search = CoreSearch(job, sat, lambda update: None, tries, Hooks(poll, sat.note, violated))
        try:
            search.run()
        finally:
            proof.logged += sat.logged
            cores = sat.cores()
            proof.bound += min(sum(core["weight"] for core in cores), search.ceiling)
            nodes = part.columns.tolist()
            proof.parts.append({"nodes": nodes, "target": search.ceiling, "cores": cores})
