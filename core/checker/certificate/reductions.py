"""The steps that shrink the rows. After each, the old optimum is at least the new one plus
what the step returns."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from .reading import Allowance, demand, integers

Row = frozenset[int]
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
