"""Several links fail together: the least k at which row p of L^(k-1) D is not 0, where D is the
healthy Laplacian less the failed one.

That is the earliest of the links' own orders, unless they form a directed cycle under `one-way`.
Then their effects can cancel, and it is the earliest order among the waves from D's columns.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    gather,
    row_lengths,
    spans,
    weighted_spans,
)
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.failures.sets import FailureSets
from linkwatch.core.memory import require_memory
from linkwatch.core.network import Network
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.sparse import SparseRelation
from linkwatch.core.relation.waves import follow_ties, modular_laplacians, near_orders

from . import one_way, two_way

_BLOCK = 2**21  # entries handled at once


def relation(
    problem: ProblemData, failures: FailureSets, reach: int, deadline: Deadline
) -> Relation:
    network, members = failures.network, failures.members
    links = LinkFailures(network)
    alone = replace(problem, failures=links, allowed=np.ones(network.size, dtype=bool))
    of_links = (two_way if network.is_two_way else one_way).relation(alone, links, reach, deadline)
    is_dense = isinstance(of_links, DenseRelation)
    if is_dense:
        size = (len(failures) + 2 * len(links)) * network.size
        require_memory(4 * size, f"the relation of {len(failures):,} failures")
    orders = (
        of_links.table()
        if isinstance(of_links, DenseRelation)
        else of_links.rows(of_links.all_failures)
    )
    if not network.is_two_way and (is_cyclic := _has_a_cycle(network, members)).any():
        waves, ends = _columns(network, members, is_cyclic)
        of_waves = _wave_orders(network, ends, orders, reach, deadline)
        orders = (
            np.vstack([orders, of_waves]) if is_dense else sparse.vstack([orders, of_waves], "csr")
        )
        members = sparse.hstack([members.multiply(~is_cyclic[:, None]), waves], "csr")
        members.eliminate_zeros()
    if is_dense:
        return DenseRelation(problem, deadline, _earliest(orders, members, deadline), Shortcuts())
    return SparseRelation(problem, deadline, _earliest_near(orders, members, deadline), Shortcuts())


def _earliest(orders: Ints, members: Sparse, deadline: Deadline) -> Ints:
    """For each row of `members`, the least of those rows of `orders`, where 0 counts as never."""
    earliest = np.zeros((members.shape[0], orders.shape[1]), dtype=orders.dtype)
    filled = np.flatnonzero(lengths := row_lengths(members))
    for part in weighted_spans(lengths[filled] * orders.shape[1], _BLOCK):
        deadline.check()
        block = members[filled[part]]
        wrapped = orders[block.indices] - 1  # the type has no sign, so 0 becomes its largest value
        earliest[filled[part]] = np.minimum.reduceat(wrapped, block.indptr[:-1]) + 1
    return earliest


def _earliest_near(orders: Sparse, members: Sparse, deadline: Deadline) -> Sparse:
    """`_earliest` for sparse orders."""
    width, blocks = orders.shape[1], [orders[:0]]
    sizes = members @ row_lengths(orders)
    require_memory(24 * int(sizes.sum()), f"the relation of {len(sizes):,} failures")
    for part in weighted_spans(sizes + 1, _BLOCK):
        deadline.check()
        block = members[part]
        member, places = gather(orders, block.indices)
        places_by_order = np.argsort(orders.data[places], kind="stable")
        member, places = member[places_by_order], places[places_by_order]
        cells = entry_rows(block)[member] * width + orders.indices[places]
        cells, first = np.unique(cells, return_index=True)
        entries = orders.data[places[first]], np.divmod(cells, width)
        blocks.append(sparse.csr_array(entries, shape=(block.shape[0], width)))
    return sparse.vstack(blocks, format="csr")


def _end_numbers(network: Network, members: Sparse) -> tuple[Ints, Ints]:
    """The distinct (failure, node) at an end of a failed link, and which each tail, and then each
    head, is."""
    offsets = entry_rows(members) * network.size
    ends = np.r_[offsets + network.tails[members.indices], offsets + network.heads[members.indices]]
    return np.unique(ends, return_inverse=True)


def _has_a_cycle(network: Network, members: Sparse) -> Mask:
    """With every failure's links drawn apart, a cycle lies in a strongly connected component."""
    is_cyclic = np.zeros(members.shape[0], dtype=bool)
    if members.nnz:
        distinct, which = _end_numbers(network, members)
        tails, heads = which.reshape(2, -1)
        apart = sparse.csr_array((members.data, (tails, heads)), shape=(len(distinct),) * 2)
        labels = csgraph.connected_components(apart, connection="strong")[1]
        is_cyclic[entry_rows(members)[labels[tails] == labels[heads]]] = True
    return is_cyclic


def _columns(network: Network, members: Sparse, wanted: Mask) -> tuple[Sparse, Sparse]:
    """Which distinct columns of D each wanted failure has, and what those are made of.

    Column c takes a term from each failed link that starts at c, and from each that ends there.
    The second matrix marks the former among all the links, and then the latter.
    """
    chosen, count = members[wanted], network.link_count
    distinct, which = _end_numbers(network, chosen)
    terms = np.ones(len(which), dtype=bool), (which, np.r_[chosen.indices, chosen.indices + count])
    columns = sparse.csr_array(terms, shape=(len(distinct), 2 * count))
    numbers, data = dict[bytes, int](), memoryview(columns.indices)
    rows = pairwise(columns.indptr.tolist())
    same = [numbers.setdefault(data[a:b].tobytes(), len(numbers)) for a, b in rows]
    owners = np.flatnonzero(wanted)[distinct // network.size]
    cells = np.ones(len(same), dtype=bool), (owners, same)
    waves = sparse.csr_array(cells, shape=(len(wanted), len(numbers)))
    return waves, columns[np.unique(same, return_index=True)[1]]


def _wave_orders(
    network: Network, terms: Sparse, of_links: Any, reach: int, deadline: Deadline
) -> Any:
    """Sparse or dense, as the links' orders are. Each term lies at its link's head."""
    steps, count = modular_laplacians(network), network.link_count
    cells = np.arange(2 * count), np.tile(network.heads, 2)
    starts = []
    for step in steps:
        values = sparse.csr_array(
            (np.r_[-step.weights, step.weights], cells), (2 * count, network.size)
        )
        starts.append(terms.astype(np.int64) @ values)
        starts[-1].data %= step.prime
    if sparse.issparse(of_links):
        return near_orders(starts, steps, reach, deadline)
    orders = np.zeros((terms.shape[0], network.size), dtype=np.min_scalar_type(reach))
    for part in spans(len(orders), 2**16 // network.size + 8):
        block = [start[part] for start in starts]
        orders[part] = np.logical_or.reduce([start.toarray() for start in block])
        is_reached = _earliest(of_links, terms[part, :count] + terms[part, count:], deadline) > 0
        follow_ties(block, steps, is_reached & (orders[part] == 0), orders[part], reach, deadline)
    return orders.astype(np.min_scalar_type(orders.max(initial=0)))
