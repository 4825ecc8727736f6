"""Several links fail together: the first k at which row p of L^(k-1) D is not 0, where D is the
healthy Laplacian less the failed one.

That is the earliest order among some *causes*. Under `two-way` they are the failed links. Under
`one-way` they are the columns of D, each of which is followed as a wave.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    row_lengths,
    spans,
    to_sparse,
    weighted_spans,
)
from linkwatch.core.checker.arithmetic import ModularStep, laplacian_step, weight_residues
from linkwatch.core.checker.hops import distant_arrivals, first_arrivals
from linkwatch.core.checker.screening import first_equal
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.failures.sets import FailureSets

from .base import Derivation, only_at
from .links import OneWay, TwoWay

_BLOCK = 2**22  # entries handled at once
_NEAR = 6  # orders up to which waves stay sparse
_SCREENING_LIMITS = (3, 6)


class Sets(Derivation):
    """Derives the signatures of links that fail together."""

    def __init__(self, failures: FailureSets, limit: int) -> None:
        self._failures, self._network, self._limit = failures, failures.network, limit
        self.stand_ins = np.arange(len(failures))
        kind = TwoWay if self._network.is_two_way else OneWay
        self._links = kind(LinkFailures(self._network), limit)

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        members = self._failures.members[failures]
        if not (members.nnz and self._limit):
            return sparse.csr_array((len(failures), len(sites)), dtype=np.int32)
        if self._network.is_two_way:
            used = np.unique(members.indices)
            return _earliest(members[:, used], self._links.signatures(used, sites))
        return _earliest(*self._columns(members, sites))

    def screen(self, failures: Ints, sites: Mask, in_doubt: Callable[[Sparse], Mask]) -> Ints:
        """By the low orders, where the network is so large that they are far fewer."""
        for limit in _SCREENING_LIMITS:
            if limit < self._limit and 3**limit < self._network.size:
                early = Sets(self._failures, limit).signatures(failures, sites)
                failures = failures[in_doubt(early)]
        return failures

    def _columns(self, members: Sparse, sites: Mask) -> tuple[Sparse, Sparse]:
        """Which distinct columns of D each failure has, and their orders.

        The link j -> i of weight w puts w at D[i, i] and -w at D[i, j].
        """
        network, links, failure = self._network, members.indices, entry_rows(members)
        tails, heads, size = network.tails[links], network.heads[links], network.size
        found, column = np.unique(
            np.r_[failure, failure] * size + np.r_[heads, tails], return_inverse=True
        )
        signs = np.repeat(np.array([1, -1], dtype=np.int8), len(links))
        terms = sparse.csr_array(
            (signs, (column, np.r_[links, links])), (len(found), network.link_count)
        )
        first, which = np.unique(first_equal(terms), return_inverse=True)
        causes = sparse.csr_array(
            (np.ones(len(found), dtype=bool), (found // size, which)),
            (members.shape[0], len(first)),
        )
        return causes, self._wave_orders(terms[first], sites)

    def _wave_orders(self, terms: Sparse, sites: Mask) -> Sparse:
        network, starts, steps = self._network, [], []
        at_heads = np.arange(network.link_count), network.heads
        for weights, prime in weight_residues(network):
            start = terms.astype(np.int64) @ sparse.csr_array(
                (weights, at_heads), (len(weights), network.size)
            )
            start.data %= prime
            starts.append(start)
            steps.append(laplacian_step(network, weights, prime))
        if self._limit <= _NEAR:
            by_rows = [ModularStep(step.matrix.T.tocsr(), step.prime) for step in steps]
            return only_at(first_arrivals(starts, by_rows, self._limit), sites)
        blocks, everywhere = [], np.ones_like(sites)
        for part in spans(terms.shape[0], 64):
            used = np.unique(terms[part].indices)
            reached = self._links.signatures(used, everywhere).astype(bool)
            reachable = row_lengths(terms[part][:, used].astype(bool) @ reached)
            waves = [start[part].toarray().T.copy() for start in starts]
            blocks.append(
                to_sparse(distant_arrivals(waves, steps, self._limit, reachable).T * sites)
            )
        return sparse.vstack(blocks, format="csr")


def _earliest(causes: Sparse, orders: Sparse) -> Sparse:
    """For each failure and site, the least order among its causes that is not 0.

    Sparse matrices can take a maximum, so the orders are counted down from the last.
    """
    last = int(orders.data.max(initial=0))
    earliness = orders.astype(np.min_scalar_type(last + 1))
    earliness.data = (last + 1 - orders.data.astype(np.int64)).astype(earliness.dtype)
    earliness.resize((orders.shape[0] + 1, orders.shape[1]))  # a last row for "no further cause"
    counts, blocks = row_lengths(causes), []
    by_count = np.argsort(counts, kind="stable")
    for part in weighted_spans((causes @ row_lengths(orders))[by_count] + 1, _BLOCK):
        rows = by_count[part]
        most = earliness[np.full(len(rows), -1)]
        for k in range(counts[rows].max()):
            places = np.minimum(causes.indptr[rows] + k, causes.nnz - 1)
            most = most.maximum(earliness[np.where(k < counts[rows], causes.indices[places], -1)])
        blocks.append(most)
    earliest = sparse.vstack(blocks, format="csr")[np.argsort(by_count)]
    earliest.data = last + 1 - earliest.data
    earliest.sort_indices()
    return earliest
