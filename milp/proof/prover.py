"""The steps of a proof, for a problem with no budget.

The solver's own rows are reduced once more with a journal, and each part that is left is closed
by a core-guided search whose SAT solver logs the clauses that it learns.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, entry_rows, keep_entries, row_lengths
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines.maxsat import CoreSearch, Hooks
from linkwatch.milp.formulation import Rows
from linkwatch.milp.portfolio.parts import Part, split
from linkwatch.milp.presolve.folding import Folder
from linkwatch.milp.presolve.reductions import undominated_rows
from linkwatch.milp.search import Search

from .lemmas import LoggingSolver

# Redundancy in terms of plain rows, which need one sensor, as a certificate's rules require.
#
# A row that needs k sensors, less any k - 1 of its nodes, is a plain row, and together these say
# just what it does. A short row gives all of them at once. A long one gives those that a search
# violates.

_MOST_AT_ONCE = 300  # plain rows from one row: up to here they cost less than asking for them


class PlainRows:
    """Rows that need several sensors, as rows that need one.

    `less` is as in a certificate: for each plain row, its row's place and a site of each node that
    is left out.
    """

    def __init__(self, rows: Rows, paid: Mask, per_node: int) -> None:
        """The `paid` sites hold a sensor at no further cost. A node has `per_node` sites."""
        self.less: list[list[int]] = []
        self._per_node, sites = per_node, rows.sites
        cells = entry_rows(sites) * sites.shape[1] + sites.indices // per_node
        is_given = np.isin(cells, cells[paid[sites.indices]])
        self._given = self._by_node(keep_entries(sites, is_given))
        self.open = keep_entries(sites, ~is_given)
        self._nodes, self._need = self._by_node(self.open), rows.need - row_lengths(self._given)
        sizes = zip(row_lengths(self._nodes).tolist(), self._need.tolist(), strict=True)
        counts = np.array(
            [min(math.comb(n, need - 1), 2**40) if need > 0 else 0 for n, need in sizes]
        )
        self._is_plain = (rows.need == 1) & (self._need == 1)
        self._short = np.flatnonzero((rows.need > 1) & (counts > 0) & (counts <= _MOST_AT_ONCE))
        self._long = np.flatnonzero(counts > _MOST_AT_ONCE)

    @property
    def are_all_at_once(self) -> bool:
        return not len(self._long)

    def at_once(self) -> Sparse:
        rows = [
            self._shortened(r, left_out)
            for r in self._short.tolist()
            for left_out in combinations(_row(self._nodes, r), self._need[r] - 1)
        ]
        columns = np.array([site for row in rows for site in row], dtype=np.int32)
        entries = np.ones(len(columns), dtype=bool), columns, np.cumsum([0, *map(len, rows)])
        more = sparse.csr_array(entries, shape=(len(rows), self.open.shape[1]))
        return sparse.vstack([self.open[self._is_plain], more], format="csr")

    def violated(self, chosen: Mask) -> list[list[int]]:
        """Plain rows of the long ones that hold no chosen site."""
        long = self.open[self._long]
        held = self._by_node(keep_entries(long, chosen[long.indices]))
        unmet = np.flatnonzero(row_lengths(held) < self._need[self._long]).tolist()
        return [self._shortened(int(self._long[k]), tuple(_row(held, k))) for k in unmet]

    def _shortened(self, r: int, left_out: tuple[int, ...]) -> list[int]:
        count = self._per_node
        self.less.append([r, *(node * count for node in (*_row(self._given, r), *left_out))])
        return [site for site in _row(self.open, r) if site // count not in left_out]

    def _by_node(self, rows: Sparse) -> Sparse:
        entries = rows.data.copy(), rows.indices // self._per_node, rows.indptr.copy()
        (nodes := sparse.csr_array(entries, shape=rows.shape)).sum_duplicates()
        return nodes


def _row(matrix: Sparse, r: int) -> list[int]:
    return list(matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]].tolist())


# The prover, which writes the steps

_CAREFUL_WIDTH = 400  # columns: below this, choosing among cores costs little and often pays
_MAX_LOG_BYTES = 100 * 2**20  # of learnt clauses: the verifier reads files of up to 128 MiB
_SECONDS_PER_BYTE = 2e-7  # to parse, pack and write the log: twice what was measured
_GRACE = 0.5  # seconds: the reductions alone often prove most of the bound


@dataclass
class Proof:
    """The steps of a lower bound, as they are gathered.

    `bound` is in the unit of the prices. The four lists are those of a certificate.
    """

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


def _required_choices(problem: ProblemData) -> Rows:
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
