"""Distances from the nodes of a forest, given those from all the other nodes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.deadline import Deadline


@dataclass(frozen=True, eq=False)
class Forest:
    """Nodes among which the links, taken without direction, form no cycle."""

    nodes: list[int]  # parents come before their children
    parents: dict[int, int]
    successors: list[list[int]]  # of every node in the network

    def fill(self, table: Ints, reach: int, deadline: Deadline) -> bool:
        """Fill in the forest's rows. False if some distance is too large for the table's type.

        A shortest path from a forest node climbs towards the root for a while, and then descends
        or leaves the forest. One sweep finds the paths that never climb, and a second the rest.
        """
        far = int(np.iinfo(table.dtype).max)
        cap, spare = np.full(len(table), far - 1, table.dtype), np.empty(len(table), table.dtype)
        one = table.dtype.type(1)
        for node in reversed(self.nodes):
            deadline.check()
            row = cap
            for successor in self.successors[node]:
                if successor != self.parents.get(node):
                    row = np.minimum(row, table[successor], out=spare)
            np.add(row, one, out=table[node])
            table[node, node] = 0
        for node in self.nodes:
            deadline.check()
            row = table[node]
            if (parent := self.parents.get(node)) in self.successors[node]:
                np.add(np.minimum(table[parent], cap, out=spare), one, out=spare)
                np.minimum(row, spare, out=row)
            if reach < far - 1:
                row[row >= reach] = far
            elif (row == cap).any():
                return False
        return True


def induced_forest(adjacency: Sparse) -> Forest:
    """A large one: take the nodes by rising degree, unless they would close a cycle."""
    neighbours = _lists((adjacency + adjacency.T).tocsr())
    towards_root: dict[int, int] = {}  # a union-find forest

    def tree_of(node: int) -> int:
        while towards_root[node] != node:
            towards_root[node] = towards_root[towards_root[node]]
            node = towards_root[node]
        return node

    for node in sorted(range(len(neighbours)), key=lambda node: len(neighbours[node])):
        trees = [tree_of(other) for other in neighbours[node] if other in towards_root]
        if len(set(trees)) == len(trees):
            towards_root |= dict.fromkeys([node, *trees], node)
    nodes: list[int] = []
    parents: dict[int, int] = {}
    for root in [node for node, above in towards_root.items() if node == above]:
        tree = [root]
        for node in tree:
            children = [c for c in neighbours[node] if c in towards_root and c != parents.get(node)]
            parents |= dict.fromkeys(children, node)
            tree += children
        nodes += tree
    return Forest(nodes, parents, _lists(adjacency))


def _lists(matrix: Sparse) -> list[list[int]]:
    columns = matrix.indices.tolist()
    return [columns[start:stop] for start, stop in pairwise(matrix.indptr.tolist())]
