"""The relation R_k of Rahimian and Preciado (2013): for the link j -> i, node p reads k if
d(i, p) = k - 1 and d(j, p) = k."""

from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Mask, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.network import Network
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.distances import closeness, distance_table
from linkwatch.core.relation.sparse import SparseRelation

from .one_way import DistanceRelation


def relation(
    problem: ProblemData, failures: LinkFailures, reach: int, deadline: Deadline
) -> Relation:
    """d(j, p) is at most d(i, p) + 1, so it equals that exactly when it exceeds d(i, p)."""
    network, adjacency = failures.network, adjacency_matrix(failures.network)
    if (near := closeness(adjacency, reach, deadline)) is None:
        distances = distance_table(adjacency, reach, deadline)
        return _PaperRelation(problem, deadline, distances, network)
    orders = near[network.heads]
    deadline.check()
    orders = orders.multiply(orders > near[network.tails]).tocsr()
    orders.data = reach - orders.data + 1
    return SparseRelation(problem, deadline, orders, Shortcuts(first_sites=(network.heads,)))


class _PaperRelation(DistanceRelation):
    def __init__(
        self, problem: ProblemData, deadline: Deadline, table: Ints, network: Network
    ) -> None:
        shortcuts = Shortcuts(first_sites=(network.heads,))
        super().__init__(problem, deadline, table, shortcuts, network.heads)
        self._tails = network.tails

    def _orders(self, table: Any, failures: Any) -> Any:
        to_head = table[self._heads[failures]]
        orders = to_head + 1
        orders *= (table[self._tails[failures]] > to_head).view(np.uint8)
        return orders

    def count(self, sites: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        """Whole columns are counted straight from the table, with no copy of its rows."""
        if sites is not self.allowed or others is not None:
            return super().count(sites, failures, others)
        table, lengths = self._table, []
        for part in spans(len(failures), 2**24 // max(len(table), 1)):
            self.deadline.check()
            tails, heads = (end[failures[part]].tolist() for end in (self._tails, self._heads))
            ends = zip(tails, heads, strict=True)
            lengths += [np.count_nonzero(table[tail] > table[head]) for tail, head in ends]
        return np.array(lengths, dtype=np.int64)
