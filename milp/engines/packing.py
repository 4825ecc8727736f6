"""A bound from disjoint rows and cliques, and one SAT call that asks whether it can be met.

Rows that share no column each need one of their own. So does all but one member of a *clique*, in
which every two columns form a row. Where such a packing nearly reaches the best known cost, as in
covers that encode a formula, the choices that meet it exactly are so constrained that a SAT solver
decides them far sooner than cores would. The UzL solver of PACE 2025 also asks this of a bound.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from pysat.card import CardEnc, EncType
from pysat.formula import IDPool
from pysat.solvers import Solver

from linkwatch.milp.job import Job, Report, Update

_NEAR = 0.9  # of the best known cost: a lower bound is so seldom met that it is not worth asking
_PAIRWISE = 6  # literals, up to which "at most one" is best said pair by pair


class Group(NamedTuple):
    """Columns of which at least one, or for a clique all but one, must be chosen."""

    columns: list[int]
    is_clique: bool


def solve(job: Job, report: Report) -> None:
    """The job must have no capacity."""
    rows = sorted(job.rows(), key=len)
    groups = list(_pack(rows, len(job.costs)))
    bound = sum(_least_cost(group, job.costs) for group in groups)
    report(Update(bound=bound))
    if bound < _NEAR * job.ceiling or max(job.need) > 1:
        return
    with Solver(name="cadical195", bootstrap_with=_clauses(job, rows, groups)) as sat:
        if sat.solve():
            report(Update([v - 1 for v in sat.get_model()[: len(job.costs)] if v > 0], bound))
        else:
            report(Update(bound=bound + 1))


def _pack(rows: list[list[int]], width: int) -> Iterator[Group]:
    """Greedily: cliques first, then short rows, and among equals those that meet fewest others."""
    degree, is_free = [0] * width, [True] * width
    neighbours: list[set[int]] = [set() for _ in range(width)]
    for row in rows:
        for column in row:
            degree[column] += 1
        if len(row) == 2:
            neighbours[row[0]].add(row[1])
            neighbours[row[1]].add(row[0])
    cliques = [_clique_round(column, neighbours) for column in range(width)]
    candidates = [Group(clique, True) for clique in cliques if len(clique) > 2]
    candidates += [Group(row, False) for row in rows]

    def rank(group: Group) -> tuple[int, float]:
        size = len(group.columns)
        return 0 if group.is_clique else size, sum(degree[c] for c in group.columns) / size

    for group in sorted(candidates, key=rank):
        if all(is_free[column] for column in group.columns):
            for column in group.columns:
                is_free[column] = False
            yield group


def _clique_round(column: int, neighbours: list[set[int]]) -> list[int]:
    clique, common = [column], neighbours[column]
    while common:
        clique.append(max(common, key=lambda other: len(common & neighbours[other])))
        common = common & neighbours[clique[-1]]
    return clique


def _least_cost(group: Group, costs: list[int]) -> int:
    own = [costs[column] for column in group.columns]
    return sum(own) - max(own) if group.is_clique else min(own)


def _clauses(job: Job, rows: list[list[int]], groups: list[Group]) -> list[list[int]]:
    """Their models are the choices that pay each group's least cost, and nothing else."""
    clauses, pool = [[c + 1 for c in row] for row in rows], IDPool(start_from=len(job.costs) + 1)
    grouped = {column for group in groups for column in group.columns}
    clauses += [[-c - 1] for c, cost in enumerate(job.costs) if c not in grouped and cost]
    for columns, is_clique in groups:
        costs = [job.costs[column] for column in columns]
        if is_clique:  # one of the dearest is left out
            if max(costs):
                clauses.append([-c - 1 for c in columns if job.costs[c] == max(costs)])
            continue
        clauses += [[-c - 1] for c in columns if job.costs[c] > min(costs)]
        paid = [c + 1 for c in columns if job.costs[c]]
        if len(paid) <= _PAIRWISE:
            clauses += [[-a, -b] for a, b in combinations(paid, 2)]
        else:
            clauses += CardEnc.atmost(paid, vpool=pool, encoding=EncType.seqcounter).clauses
    return clauses
