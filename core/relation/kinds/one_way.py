"""One link j -> i fails: node p first jumps at order d(i, p) + 1."""

from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, first_places
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.distances import closeness, distance_table
from linkwatch.core.relation.sparse import SparseRelation


def relation(
    problem: ProblemData, failures: LinkFailures, reach: int, deadline: Deadline
) -> Relation:
    heads, adjacency = failures.network.heads, adjacency_matrix(failures.network)
    shortcuts = Shortcuts(stand_ins=first_places(heads), first_sites=(heads,))
    if (near := closeness(adjacency, reach, deadline, by_link=False)) is None:
        distances = distance_table(adjacency, reach, deadline)
        return DistanceRelation(problem, deadline, distances, shortcuts, heads)
    near.data = reach - near.data + 1
    return SparseRelation(problem, deadline, near, shortcuts, row_of=heads)


class DistanceRelation(DenseRelation):
    """The table holds the distances between nodes, which are fewer than the links."""

    def __init__(
        self,
        problem: ProblemData,
        deadline: Deadline,
        table: Ints,
        shortcuts: Shortcuts,
        heads: Ints,
    ) -> None:
        super().__init__(problem, deadline, table, shortcuts, blind=np.iinfo(table.dtype).max)
        self._heads = heads

    def _orders(self, table: Any, failures: Any) -> Any:
        return table[self._heads[failures]] + 1  # "too far" is the largest value, and wraps to 0
