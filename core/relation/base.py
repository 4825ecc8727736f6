"""The relation R: the reading that each site gives when each failure happens, or 0 for none.

For a network a reading is the order of the first jump. The solvers only compare readings, and ask
for a few failures at a time, so R need never be written out.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, first_places, is_shared, to_sparse, totals_by
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData

from .alike import NO_FAILURE, Alike
from .classes import SignatureClasses
from .hashes import reading_hashes

TABLED_BYTES = 70  # for each reading: the peak under a budget, as measured


class Shortcuts(NamedTuple):
    """What a kind of failure knows without looking at R. It saves time and changes no answer."""

    stand_ins: Ints | None = None  # for each failure, the first that has the same readings
    first_sites: tuple[Ints, ...] = ()  # for each failure, the only sites that can read 1


class Relation(ABC):
    """R, failure by failure, with zeros at the forbidden sites. Every loop polls the deadline."""

    is_sparse = False  # few sites see each failure, so all its rows are cheap to build

    def __init__(self, problem: ProblemData, deadline: Deadline, shortcuts: Shortcuts) -> None:
        self.site_count = problem.sites.size
        self.allowed = problem.allowed
        self.deadline = deadline
        self.all_failures = np.arange(len(problem.failures))
        self.stand_ins = self.all_failures if shortcuts.stand_ins is None else shortcuts.stand_ins
        self.topology_of = problem.failures.topology_of
        self.topology_count = max(len(problem.failures.by_topology()), 1)
        self._first_sites = shortcuts.first_sites
        self._fullest = problem.fullest if problem.counts_nodes else None

    @abstractmethod
    def seen_by(self, site: int) -> tuple[Ints, Ints]:
        """The failures that a site sees, and at which orders."""

    @abstractmethod
    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The non-zeros in batches of (place in `failures`, site, order), whole rows at a time."""

    @abstractmethod
    def _blocks(self, sites: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        """Blocks of `rows`, sparse or dense, with the sites outside `sites` zeroed or left out."""

    @abstractmethod
    def count(self, sites: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        """How many of `sites` lie in each of the rows that `rows` would return."""

    @abstractmethod
    def hashes(self, sites: Mask, failures: Ints) -> Ints:
        """64 bits for each signature at `sites`. Those for disjoint sets of sites add up."""

    def quick_hashes(self, sites: Mask, failures: Ints) -> Ints:
        """Hashes that need not add up. Both kinds are 0 for a failure that is not seen.

        A collision could only hide a row from the solver, which keeps its bound valid, and the
        checker would then reject the placement.
        """
        return self.hashes(sites, failures)

    def rows(self, failures: Ints, others: Ints | None = None) -> Sparse:
        """The orders of each failure or, with `others`, where it differs from its partner."""
        blocks = [to_sparse(block) for block in self._blocks(self.allowed, failures, others)]
        if not blocks:
            return sparse.csr_array((0, self.site_count), dtype=np.int8)
        return sparse.vstack(blocks, format="csr")

    def room(self, lengths: Ints, failures: Ints, others: Ints | None = None) -> Ints:
        """How many sensors these rows can hold. That is their `lengths`, unless sites share a node.
        A row that has any of a node's sites has its last."""
        return lengths if self._fullest is None else self.count(self._fullest, failures, others)

    def intervals(self, cases: Ints) -> tuple[Ints, Ints]:
        """Cases by sites. Two differ at a site where their intervals do not meet."""
        readings = np.zeros((len(cases), self.site_count), dtype=np.int32)
        readings[cases != NO_FAILURE] = self.rows(cases[cases != NO_FAILURE]).toarray()
        return readings, readings

    def differ_at(self, site: int, first: Ints, second: Ints) -> Mask:
        """Whether this site tells the two cases of each pair apart."""
        failures, orders = self.seen_by(site)
        readings = np.zeros(len(self.all_failures) + 1, dtype=orders.dtype)
        readings[failures] = orders
        return np.asarray(readings[first] != readings[second])

    def tabled(self, failures: Ints) -> Sparse:
        """Their `rows`, for the work of a budget, unless that would exhaust memory."""
        count = int(self.lengths[failures].sum())
        require_memory(TABLED_BYTES * count, f"a budget over {count:,} readings")
        return self.rows(failures)

    @cached_property
    def classes(self) -> SignatureClasses:
        return SignatureClasses(self)

    @property
    def alike(self) -> Alike:
        """For isolation: which failures some sensors leave alike."""
        return self.classes

    def sites_seeing(self, failures: Ints) -> Mask:
        """The sites that see any of these failures."""
        sites = np.zeros(self.site_count, dtype=bool)
        for first in self._first_sites[:1]:
            is_alone = (self.lengths[failures] == 1) & self.allowed[first[failures]]
            sites[first[failures[is_alone]]] = True
            failures = failures[~is_alone]
        sites[self.rows(failures).indices] = True
        return sites

    @cached_property
    def lengths(self) -> Ints:
        """How many allowed sites see each failure."""
        distinct, which = np.unique(self.stand_ins, return_inverse=True)
        return self.count(self.allowed, distinct)[which]

    @cached_property
    def group(self) -> Ints:
        """For each failure, the first member of its ambiguous group."""
        # Few failures agree even in their length and their first sites, and only those need their
        # whole columns compared.
        distinct = np.unique(self.stand_ins)
        traits = reading_hashes(self.lengths, np.zeros_like(self.lengths))
        for end in self._first_sites:
            traits += (
                reading_hashes(end, np.ones_like(end)) * self.allowed[end] * (self.lengths > 0)
            )
        alike = distinct[is_shared(first_places(traits[distinct]))]
        group = self.all_failures.copy()
        group[alike] = alike[first_places(self.quick_hashes(self.allowed, alike))]
        return group[self.stand_ins]

    def merged(self, labels: Ints, importance: Ints) -> tuple[Ints, Ints]:
        """The distinct labels of the failures that a site sees, and the importance of each.

        The labels are `group` or `stand_ins`."""
        is_seen = self.lengths > 0
        distinct, which = np.unique(labels[is_seen], return_inverse=True)
        return distinct, totals_by(which, importance[is_seen], len(distinct))
