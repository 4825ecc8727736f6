"""The integer linear program (ILP). Every problem that the exact method solves is stated here.

R[p, e] is what site p reads when failure e happens, or 0 if it sees nothing. The variable x[p] is 1
if p gets a sensor, which costs c[p].

    minimise    sum of c[p] x[p]
    subject to  sum of x[p] over the p with R[p, e] != 0        >= 1   for each e      (detection)
                sum of x[p] over the p with R[p, e] != R[p, f]  >= 1   for each e, f   (isolation)
                x[p] in {0, 1}

The detection rows alone are a set cover. With the isolation rows it is an identifying code. A row
with no site is left out, since no placement could meet it. The options add this:

    require, forbid   x[p] = 1 or x[p] = 0
    redundancy F      a row needs F + 1 sensors, or one on each of its nodes if it has fewer
    limits            least[g] <= sum of x[p] over the group g <= most[g]
    topologies        the rows of each topology, all together
    types of sensor   p is a node with a type, and the sum of x[p] on one node is at most 1
    budget B          sum of c[p] x[p] <= B, and the rows become soft

A *soft* row may go unmet if its slack u[k] is 1, at a loss of w[k]. Then there are two stages:

    1. minimise  sum of w[k] u[k]    subject to  sum of c[p] x[p] <= B
    2. minimise  sum of c[p] x[p]    subject to  sum of w[k] u[k] <= the optimum of stage 1
    in both      sum of x[p] over the row + need * u[k] >= need        for each soft row

Each objective has its own soft rows, in `budget/loss_rows.py`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, keep_entries, row_lengths
from linkwatch.core.prices import summable
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.core.relation.base import Relation

from .cover import Cover

# What the program above can state. A problem with any other feature is refused.
FORMULATED = BASIC_FEATURES | {
    "isolate", "margin", "redundancy", "limits", "budget", "topologies", "sensor_types",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r must hold need[r] sensors for the failure owner[r] to be covered.

    It holds the sites that tell owner[r] from the failure other[r]. Where that is NO_FAILURE,
    those are the sites that see owner[r]: its detection row.
    """

    sites: Sparse  # rows by sites
    need: Ints
    owner: Ints
    other: Ints

    @classmethod
    def none(cls, problem: ProblemData) -> "Rows":
        sites = sparse.csr_array((0, problem.sites.size), dtype=bool)
        return cls(sites, *np.zeros((3, 0), dtype=np.int64))

    def __len__(self) -> int:
        return len(self.need)

    def __getitem__(self, keep: Mask | Ints | slice) -> "Rows":
        return Rows(self.sites[keep], self.need[keep], self.owner[keep], self.other[keep])

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(
            sparse.vstack([self.sites, more.sites], format="csr"),
            np.r_[self.need, more.need],
            np.r_[self.owner, more.owner],
            np.r_[self.other, more.other],
        )

    def unmet_by(self, sensors: Mask) -> Mask:
        return np.asarray(self.sites @ sensors.astype(np.int64) < self.need)


def detection_rows(problem: ProblemData, relation: Relation, failures: Ints) -> Rows:
    """For each failure, the allowed sites that see it."""
    sites = relation.rows(failures).astype(bool)
    need = np.minimum(relation.room(row_lengths(sites), failures), problem.depth)
    return Rows(sites, need, failures, np.full(len(failures), NO_FAILURE))


def isolation_rows(problem: ProblemData, relation: Relation, owner: Ints, other: Ints) -> Rows:
    """For each pair of failures, the allowed sites at which the two read differently."""
    sites = relation.rows(owner, other).astype(bool)
    room = relation.room(row_lengths(sites), owner, other)
    need = np.minimum(room, isolation_depth(problem, relation, owner))
    return Rows(sites, need, owner, other)


def isolation_depth(problem: ProblemData, relation: Relation, failures: Ints) -> Ints:
    """How many sensors must tell each of these failures from another, where so many sites do.

    Under a budget a failure is judged by itself, and needs no more than can see it.
    """
    depth = np.full(len(failures), problem.depth)
    if not problem.is_scored:
        return depth
    return np.asarray(np.minimum(depth, relation.room(relation.lengths[failures], failures)))


class SoftRows(NamedTuple):
    """Row r holds need[r] sensors, or else the slack k = slack[r] is 1, and losses[k] is lost."""

    sites: Sparse
    need: Ints
    slack: Ints
    losses: Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """One ILP, but for its rows. It minimises the cost, unless it `minimises_loss`."""

    problem: ProblemData
    prices: Ints  # c, in whole numbers
    fixed: Mask  # the sites with x[p] = 1
    minimises_loss: bool = False
    most_loss: int = 0  # where the cost is minimised
    may_be_infeasible: bool = False  # no placement is known yet that keeps the limits
    preferred: Sparse | None = None  # rows: to miss any of them costs one more


def formulate(stage: Stage, hard: Rows, soft: SoftRows | None = None) -> Cover:
    """The stage's ILP on these rows. Its first columns are x, and the next are u."""
    cover = Cover.plain(hard.sites, hard.need, stage.prices)
    if soft is not None:
        cover = _with_soft_rows(cover, soft, stage)
    cover = _with_limits(cover, stage.problem)
    if stage.may_be_infeasible:
        # This column meets every row, and is dearer than all sites together. So the program has a
        # solution, and if the optimum takes this column, the problem is proved to have none.
        price = int(stage.prices[stage.problem.allowed & ~stage.fixed].sum()) + 1
        cover = cover.with_artificial_column(np.ones(len(cover.need), dtype=bool), price)
    return cover if stage.preferred is None else _with_preferred_rows(cover, stage.preferred)


def _with_soft_rows(cover: Cover, soft: SoftRows, stage: Stage) -> Cover:
    sites, slacks, count = cover.width, len(soft.losses), len(soft.need)
    entries = np.ones(count, dtype=bool), (np.arange(count), soft.slack)
    rows = sparse.hstack([soft.sites, sparse.csr_array(entries, (count, slacks))], format="csr")
    is_slack = np.arange(sites + slacks) >= sites
    cost = summable(np.r_[stage.prices, np.zeros(slacks, dtype=np.int64)])
    loss = summable(np.r_[np.zeros(sites, dtype=np.int64), soft.losses])
    if stage.minimises_loss:
        both = Cover(rows, soft.need, loss, is_slack, sizes=cost, capacity=stage.problem.money)
    else:
        both = Cover(rows, soft.need, cost, is_slack, sizes=loss, capacity=stage.most_loss)
    return both.with_more_rows(cover.rows, cover.need)


def _with_limits(cover: Cover, problem: ProblemData) -> Cover:
    """A lower limit is one more row. An upper limit is a cap."""
    if not (limits := problem.limits):
        return cover
    groups = keep_entries(limits.groups, problem.allowed[limits.groups.indices])
    groups.resize((len(limits), cover.width))
    is_row, is_cap = limits.least > 0, limits.caps(problem.allowed)
    cover = cover.with_more_rows(groups[is_row], limits.least[is_row])
    return replace(cover, caps=groups[is_cap], room=limits.most[is_cap]) if is_cap.any() else cover


def _with_preferred_rows(cover: Cover, rows: Sparse) -> Cover:
    """One column of cost 1 meets them all, so a search for another optimum always has an answer."""
    is_preferred = np.arange(len(cover.need) + rows.shape[0]) >= len(cover.need)
    wider = cover.with_more_rows(rows, np.ones(rows.shape[0], dtype=np.int64))
    return replace(wider.with_artificial_column(is_preferred, 1), slack=np.r_[cover.slack, False])
