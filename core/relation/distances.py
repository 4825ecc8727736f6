"""Hop distances: sparse balls for a small radius, or one compact table for all pairs."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import Ints, Sparse, row_lengths, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import order_hint, require_memory
from linkwatch.core.threads import in_threads
from linkwatch.core.wording import option

_BYTE_LEVELS = 253  # deeper searches need wider entries, and gain nothing from bit tricks
_ENTRY_BYTES = 48  # the peak for each entry of a sparse relation, through to its rows
_ALWAYS_SPARSE = 2_000_000  # entries: so few are quick however they are stored
_SPARSE_LEVELS = 32  # each level of a sparse search costs a pass over all earlier ones


def closeness(
    adjacency: Sparse, reach: int, deadline: Deadline, by_link: bool = True
) -> Sparse | None:
    """The matrix of reach - d(a, p) where that is positive, or None if a table is the better.

    `by_link` says that the caller will want a row for each link, and not only for each node.
    """
    n = adjacency.shape[0]
    if reach >= n or (reach > _SPARSE_LEVELS and reach**2 >= n):
        return None
    degrees = np.bincount(adjacency.indices, minlength=n) if by_link else np.ones(n, dtype=np.int64)
    dtype = np.min_scalar_type(-reach - 1)
    frontier = sparse.eye_array(n, dtype=bool, format="csr")
    result = frontier.astype(dtype) * dtype.type(reach)
    for level in range(1, reach):
        deadline.check()
        # Each link into a node inherits the node's ball, so this bounds the relation's size.
        grown = row_lengths(result) + np.minimum(adjacency @ row_lengths(frontier), n)
        entries = int(np.minimum(grown, n) @ degrees)
        if entries > _ALWAYS_SPARSE and entries * _ENTRY_BYTES > 4 * n * n:
            return None
        require_memory(
            entries * _ENTRY_BYTES,
            f"the relation up to order {level + 1}",
            f"use a lower {option('order')}",
        )
        frontier = (adjacency @ frontier) > result.astype(bool)
        if not frontier.nnz:
            break
        result = result + frontier.astype(dtype) * dtype.type(reach - level)
    return result


def distance_table(adjacency: Sparse, reach: int, deadline: Deadline) -> Ints:
    """The table of d(a, p), with its type's largest value wherever d is `reach` or more.

    Only the nodes that break every cycle need a search. The others form a forest, and there a
    node's row is one more than the least of its successors' rows.
    """
    n = adjacency.shape[0]
    what, hint = f"the distance table of {n:,} nodes", order_hint(reach < n - 1)
    require_memory(2 * n * n, what, hint)  # the table, and as much again for rows and checks
    forest = induced_forest(adjacency)
    sources = np.setdiff1d(np.arange(n), forest.nodes)
    table: Ints = np.empty((n, n), dtype=np.uint8)
    is_searched = _by_bits(adjacency.T.tocsr(), sources, reach, table, deadline)
    if is_searched and forest.fill(table, reach, deadline):
        return table
    dtype = np.min_scalar_type(reach + 2)
    require_memory(2 * n * n * dtype.itemsize, what, hint)
    table, graph = np.empty((n, n), dtype=dtype), adjacency.astype(float)
    for part in spans(len(sources), 2**20 // n):
        deadline.check()
        found = csgraph.dijkstra(graph, indices=sources[part], limit=reach - 1)
        table[sources[part]] = np.minimum(found, np.iinfo(dtype).max)
    forest.fill(table, reach, deadline)
    return table


def _by_bits(adjacency: Sparse, targets: Ints, reach: int, table: Ints, deadline: Deadline) -> bool:
    """Write every node's distance to a target into the target's row of the table.

    It searches for 64 targets in each machine word. False if the network is too deep for bytes.
    """
    n = adjacency.shape[0]
    # With the nodes sorted by degree, those that have a k-th successor form a prefix, so one
    # gather serves each k. The few hubs are cheaper one by one.
    order = np.argsort(-row_lengths(adjacency), kind="stable")
    place = np.argsort(order)
    graph = adjacency[order][:, order]
    degrees, starts, successors = row_lengths(graph), graph.indptr, graph.indices.astype(np.intp)
    few = int(np.argmin(np.arange(n + 1) + np.r_[degrees, 0]))
    hubs = [successors[starts[hub] : starts[hub + 1]] for hub in range(few)]
    slots = [
        successors[starts[few : np.count_nonzero(degrees > k)] + k]
        for k in range(degrees[few:].max(initial=0))
    ]

    def search(part: slice) -> bool:
        width = part.stop - part.start
        start = np.zeros((n, -(-width // 64) * 64), dtype=bool)
        start[place[targets[part]], np.arange(width)] = True
        reached = np.packbits(start, axis=1).view(np.uint64)
        planes: list[Ints] = []  # planes[b] holds bit b of each distance
        for level in range(1, reach):
            deadline.check()
            grown = reached.copy()
            for hub, near in enumerate(hubs):
                grown[hub] |= np.bitwise_or.reduce(reached.take(near, axis=0))
            for slot in slots:
                grown[few : few + len(slot)] |= reached.take(slot, axis=0)
            frontier = grown ^ reached
            if not frontier.any():
                break
            if level > _BYTE_LEVELS:
                return False
            if level.bit_length() > len(planes):
                planes.append(np.zeros_like(reached))
            for bit, plane in enumerate(planes):
                if level >> bit & 1:
                    plane |= frontier
            reached = grown
        block = np.unpackbits((~reached).view(np.uint8), axis=1) * np.uint8(255)
        for bit, plane in enumerate(planes):
            block |= np.unpackbits(plane.view(np.uint8), axis=1) * np.uint8(1 << bit)
        for nodes in spans(n, 512):  # transposing in tiles keeps to the processor's cache
            table[targets[part], nodes] = block[place[nodes], :width].T
        return True

    return all(in_threads(search, spans(len(targets), 256)))


# Distances from the nodes of a forest, given those from all the other nodes.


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
