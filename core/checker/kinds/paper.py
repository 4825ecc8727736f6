"""The paper's relation: the `one-way` order, but only where the tail is one hop farther away."""

from collections.abc import Iterator

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse
from linkwatch.core.checker.hops import hops_to
from linkwatch.core.failures.links import LinkFailures

from .one_way import OneWay


class Paper(OneWay):
    # A jump of order k + 1 lies next to one of order k, and most that end at all end by these.
    EARLY_ENDS = (3, 6)

    def __init__(self, failures: LinkFailures, limit: int) -> None:
        super().__init__(failures, limit)
        self.stand_ins = np.arange(len(failures))

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
        hops = self.hops_from(ends, limit)
        orders, from_tail = hops[which[: len(heads)]], hops[which[len(heads) :]]
        tail_is_as_near = from_tail.astype(bool) > (from_tail > orders)
        return orders - orders.multiply(tail_is_as_near)

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
        yield self._from_hops(self.all_hops_from(ends), which[len(heads) :], which[: len(heads)])

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        orders = self._from_hops(hops_to(self.adjacency, nodes, self.limit), tails, heads)
        return orders, np.ones(len(heads), dtype=bool)

    def _from_hops(self, hops: Ints, tails: Ints, heads: Ints) -> Ints:
        orders = self.within_limit(hops[heads])
        orders *= hops[tails] == orders + 1
        return orders
