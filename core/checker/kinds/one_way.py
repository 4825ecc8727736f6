"""One link j -> i fails: node p jumps at order d(i, p) + 1."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse, first_places
from linkwatch.core.checker.hops import hops_to
from linkwatch.core.failures.links import LinkFailures

from .links import LinkDerivation


class OneWay(LinkDerivation):
    def __init__(self, failures: LinkFailures, limit: int) -> None:
        super().__init__(failures, limit)
        self.stand_ins = first_places(self.network.heads)

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        sources, which = np.unique(heads, return_inverse=True)
        return self.hops_from(sources, limit)[which]

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        sources, which = np.unique(heads, return_inverse=True)
        yield self.within_limit(self.all_hops_from(sources)[which])

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        orders = self.within_limit(hops_to(self.adjacency, nodes, self.limit)[heads])
        return orders, np.ones(len(heads), dtype=bool)

    def all_hops_from(self, nodes: Ints) -> Ints:
        return np.ascontiguousarray(hops_to(self._reverse, nodes, self.limit).T)

    def within_limit(self, orders: Ints) -> Ints:
        orders *= orders <= self.limit
        return orders

    @cached_property
    def _reverse(self) -> Sparse:
        return self.adjacency.T.tocsr()
