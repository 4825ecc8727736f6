"""Check the rows that a proof names, and the steps that shrink them."""

from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, row_lengths, weighted_spans
from linkwatch.core.checker.derive import derive
from linkwatch.core.checker.margins import MarginComparator
from linkwatch.core.problem import ProblemData

from .reading import Allowance, demand, field, integers

# The rows that a proof names, worked out again from the network.

Row = frozenset[int]
_BLOCK = 2**22  # entries compared at once


def named_rows(problem: ProblemData, proof: Any, numbers: Ints, allowance: Allowance) -> set[Row]:
    """Sets of sites, by their numbers in the proof, that hold a sensor in every placement."""
    pairs = _pairs(problem, field(proof, "rows", list), numbers)
    distinct, which = np.unique(pairs, axis=0, return_inverse=True)
    whole = _differences(problem, distinct, numbers, allowance)
    by_node = numbers.reshape(-1, problem.sites.per_node)
    sites_of = {site: Row(own) for own in by_node.tolist() for site in own}  # on the same node
    allowed = Row(numbers[problem.allowed].tolist())
    rows = {*whole, *(sites_of[own[0]] & allowed for own in by_node[problem.of_nodes.required])}
    # A row that needs F + 1 sensors still needs one when any F of its nodes are left out. So does
    # a shorter row, since it needs them all.
    for entry in field(proof, "less", list) if "less" in proof else ():
        entry = integers(entry, 0, 2**62, "a shortened row")
        demand(entry and entry[0] < len(pairs), "a shortened row is no row")
        place, *left_out = entry
        nodes = {sites_of.get(site, Row([site])) for site in left_out}
        demand(len(nodes) <= problem.redundancy, "a row is shortened by too many nodes")
        allowance.spend(len(row := whole[which.flat[place]]))
        rows.add(row.difference(*nodes))
    demand(all(rows), "a row has no allowed node")
    paid = set(numbers[problem.required].tolist())
    return {row for row in rows if row.isdisjoint(paid)}


def _pairs(problem: ProblemData, named: list[Any], numbers: Ints) -> Ints:
    """For each row its failure, and its other failure or else -1."""
    keys = problem.failures.keys(numbers)
    width, failure = keys.shape[1], {tuple(key): e for e, key in enumerate(keys.tolist())}
    if problem.failures.model == "two-way":
        failure |= {key[::-1]: e for key, e in failure.items()}
    pairs = []
    for row in named:
        row = tuple(integers(row, 0, 2**62, "a row's name"))
        names = [row[:width], row[width:]] if row[width:] else [row]
        demand(all(name in failure for name in names), "a row names a failure that is not there")
        demand(len(names) == 1 or problem.goal == "isolate", "detection has no rows of pairs")
        pairs.append([failure[names[0]], failure[names[1]] if names[1:] else -1])
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _differences(
    problem: ProblemData, pairs: Ints, numbers: Ints, allowance: Allowance
) -> list[Row]:
    """The allowed sites that see a failure, or tell two apart."""
    if (reals := problem.failures.reals) is not None:
        allowance.spend(len(pairs) * problem.sites.size / allowance.PYTHON_STEP)
        comparator, sites = MarginComparator.of(reals), np.flatnonzero(problem.allowed)
        told = np.array(
            [comparator.tells_apart(site, *pairs.T) for site in sites.tolist()], dtype=bool
        )
        allowance.spend(told.sum())
        return [Row(numbers[sites[row]].tolist()) for row in told.reshape(len(sites), len(pairs)).T]
    failures, places = np.unique(np.r_[pairs.ravel(), -1], return_inverse=True)
    signatures = derive(problem).signatures(failures[1:], problem.allowed)
    signatures.resize((len(failures), problem.sites.size))  # a last row of zeros, for "no failure"
    first, second = (places[:-1].reshape(-1, 2) - 1).T
    sizes = row_lengths(signatures)[first] + row_lengths(signatures)[second]
    allowance.spend(sizes.sum() / allowance.PYTHON_STEP)
    rows: list[Row] = []
    for part in weighted_spans(sizes, _BLOCK):
        apart = signatures[first[part]] != signatures[second[part]]
        allowance.spend(apart.nnz)
        members = numbers[apart.indices].tolist()
        rows += [Row(members[start:stop]) for start, stop in pairwise(apart.indptr.tolist())]
    return rows


# The steps that shrink the rows. After each, the old optimum is at least the new one plus what the
# step returns.

_LONGEST_FOLD = 8


class RowSystem:
    """Sets of nodes that must each hold a sensor. Dropping a row can only lower the optimum."""

    def __init__(self, rows: Iterable[Row], costs: list[int], allowance: Allowance) -> None:
        self.costs, self._allowance = costs, allowance
        self.rows_of: list[set[Row]] = [set() for _ in costs]
        for row in rows:
            for node in row:
                self.rows_of[node].add(row)

    def apply(self, step: Any) -> int:
        """A step is a node to swap out, or a list of a row to fold and the rows that it leaves."""
        last = len(self.costs) - 1
        if type(step) is int:
            return self._swap(*integers([step], 0, last, "a swapped node"))
        demand(type(step) is list and step, "a reduction is neither a swap nor a fold")
        row, *new_rows = (frozenset(integers(nodes, 0, last, "a row")) for nodes in step)
        return self._fold(row, new_rows)

    def _swap(self, node: int) -> int:
        demand(self._is_replaceable(node, frozenset([node])), f"nothing replaces node {node}")
        self._rewrite([node], [row - {node} for row in self.rows_of[node]])
        return 0

    def _fold(self, row: Row, new_rows: list[Row]) -> int:
        demand(len(row) <= _LONGEST_FOLD and self._is_implied(row), "a folded row is no row")
        # Some optimum holds exactly one node of the row, if of any two one can leave it.
        for a, b in combinations(row, 2):
            either = self._is_replaceable(a, row, b) or self._is_replaceable(b, row, a)
            demand(either, f"a fold's nodes {a} and {b} might both be needed")
        # Whichever node that is, the optimum meets each new row without it.
        for new in new_rows:
            follows = all(self._is_implied(new | row - {node}) for node in row)
            demand(new and new.isdisjoint(row) and follows, "a fold's new row does not follow")
        self._rewrite(row, new_rows)
        return min(self.costs[node] for node in row)

    def _is_replaceable(self, node: int, barred: Row, beside: int | None = None) -> bool:
        """Whether one node outside `barred`, and no dearer, is in every row of `node` that
        lacks `beside`."""
        self._allowance.spend(len(self.rows_of[node]) + 1)
        rows = [row for row in self.rows_of[node] if beside not in row]
        if not rows:
            return True
        return any(
            self.costs[other] <= self.costs[node] for other in Row.intersection(*rows) - barred
        )

    def _is_implied(self, nodes: Row) -> bool:
        """Whether some row lies within these nodes."""
        self._allowance.spend(sum(len(self.rows_of[node]) / 4 + 1 for node in nodes))
        return any(any(map(nodes.issuperset, self.rows_of[node])) for node in nodes)

    def _rewrite(self, gone: Iterable[int], new_rows: list[Row]) -> None:
        """Drop the rows of the nodes that are gone. Each new row drops those that contain it."""
        for node in gone:
            self._drop(set(self.rows_of[node]))
        for new in sorted(new_rows, key=len, reverse=True):
            holders = sorted((self.rows_of[node] for node in new), key=len)
            self._allowance.spend(len(new) + len(holders[0]) / 4)
            self._drop(set.intersection(*holders))
            for node in new:
                self.rows_of[node].add(new)

    def _drop(self, rows: set[Row]) -> None:
        for row in rows:
            for node in row:
                self.rows_of[node].discard(row)
