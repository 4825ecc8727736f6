"""The relation R: the order of the first jump at each node when each link fails.

Solvers never hold R as a dense matrix. They ask for a few failures at a time, from sparse
storage when the order is small and from the distance table when it is not.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import (
    Ints,
    Mask,
    Sparse,
    first_places,
    is_shared,
    to_sparse,
)
from ..deadline import Deadline
from ..problem import Problem


class Relation(ABC):
    """R, failure by failure, with zeros at the forbidden nodes. Every loop polls the deadline."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.network = problem.network
        self.allowed = problem.allowed
        self.deadline = deadline
        self.all_failures = np.arange(problem.network.failure_count)

    @abstractmethod
    def seen_by(self, node: int) -> tuple[Ints, Ints]:
        """The failures that a node sees, and at which orders."""

    @abstractmethod
    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The non-zeros in batches of (place in `failures`, node, order), whole rows at a time."""

    @abstractmethod
    def _blocks(self, nodes: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        """Blocks of `rows`, sparse or dense, with the nodes outside `nodes` zeroed or left out."""

    @abstractmethod
    def count(self, nodes: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        """How many of `nodes` lie in each of the rows that `rows` would return."""

    @abstractmethod
    def hashes(self, nodes: Mask, failures: Ints) -> Ints:
        """64 bits for each signature at `nodes`. Those for disjoint sets of nodes add up."""

    def quick_hashes(self, nodes: Mask, failures: Ints) -> Ints:
        """Hashes that need not add up. Both kinds are 0 for a failure that is not seen.

        A collision could only hide a row from the solver, which keeps its bound valid, and the
        checker would then reject the placement.
        """
        return self.hashes(nodes, failures)

    def rows(self, failures: Ints, others: Ints | None = None) -> Sparse:
        """The orders of each failure or, with `others`, where it differs from its partner."""
        blocks = [to_sparse(block) for block in self._blocks(self.allowed, failures, others)]
        if not blocks:
            return sparse.csr_array((0, self.network.size), dtype=np.int8)
        return sparse.vstack(blocks, format="csr")

    @cached_property
    def _stand_ins(self) -> Ints:
        """For each failure, the first that has the same orders by definition."""
        one_way = self.network.model == "one-way"
        return first_places(self.network.heads) if one_way else self.all_failures

    @cached_property
    def lengths(self) -> Ints:
        """How many allowed nodes see each failure."""
        distinct, which = np.unique(self._stand_ins, return_inverse=True)
        return self.count(self.allowed, distinct)[which]

    @cached_property
    def group(self) -> Ints:
        """For each failure, the first member of its ambiguous group."""
        # Only a failure's head, and under `two-way` its tail, sees it at order 1. So few failures
        # are even alike, and only those need their whole columns compared.
        network, distinct = self.network, np.unique(self._stand_ins)
        ends = [network.heads, network.tails] if network.model == "two-way" else [network.heads]
        traits = reading_hashes(self.lengths, np.zeros_like(self.lengths))
        for end in ends:
            traits += (
                reading_hashes(end, np.ones_like(end)) * self.allowed[end] * (self.lengths > 0)
            )
        alike = distinct[is_shared(first_places(traits[distinct]))]
        group = self.all_failures.copy()
        group[alike] = alike[first_places(self.quick_hashes(self.allowed, alike))]
        return group[self._stand_ins]


class RunningTotal:
    """A sum over the sensors, such as `Relation.hashes`, kept up to date as a few change."""

    def __init__(self, total_of: Callable[[Mask], Ints]) -> None:
        self._total_of = total_of
        self._last: tuple[Mask, Ints] | None = None

    def at(self, sensors: Mask) -> Ints:
        if self._last is None or (sensors ^ self._last[0]).sum() >= sensors.sum():
            total = self._total_of(sensors)
        else:
            before, total = self._last
            if (added := sensors & ~before).any():
                total = total + self._total_of(added)
            if (removed := before & ~sensors).any():
                total = total - self._total_of(removed)
        self._last = sensors.copy(), total
        return total


def reading_hashes(nodes: Ints | int, orders: Ints) -> Ints:
    """64 well-mixed bits for each (node, order), by SplitMix64. Their sum hashes a signature."""
    bits = (np.asarray(nodes, dtype=np.int64) << 32 | orders).view(np.uint64)
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    hashes: Ints = (bits ^ bits >> np.uint64(31)).view(np.int64)
    return hashes
