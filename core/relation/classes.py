"""What sensors leave alike where readings are symbols: the classes of equal signature.

Sums over pairs come from the sizes of the classes, so no pair is listed unless it is asked for.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows, first_places, totals_by
from linkwatch.core.prices import approximate, products, summable

from .alike import NO_FAILURE, Alike, PairFinder, Pairs, Refinement, SizedPairs
from .hashes import reading_hashes
from .refinement import class_refinement, shared_failures, unresolved_pairs
from .twins import TwinFinder, pairs_within, reading_table, sharing_pairs

if TYPE_CHECKING:
    from .base import Relation

_FIRST_STEPS = 1, 2, 3, 5  # each member of a class is first paired with those so far after it
_BATCH = 2**21  # pairs
_SAMPLED_FAILURES, _SAMPLED_PAIRS = 200, 2000  # for an estimate that is good to about a fifth


class SignatureClasses(Alike):
    """Its `members` are the ambiguous groups that some site sees. All else is NO_FAILURE, of which
    each topology has its own."""

    def __init__(self, relation: "Relation") -> None:
        self.members: Ints = np.unique(relation.group[relation.lengths > 0])
        self._relation, healthy = relation, np.arange(relation.topology_count)
        self._cases = np.r_[self.members, np.full(len(healthy), NO_FAILURE)]
        self._topology_of = np.r_[relation.topology_of[self.members], healthy]  # of each case
        self._weight_places = np.r_[self.members, len(relation.all_failures) + healthy]
        self._terms: dict[int, tuple[Ints, Ints]] = {}
        self._places = np.full(len(relation.all_failures), -1)
        self._places[self.members] = np.arange(len(self.members))

    @cached_property
    def readings(self) -> Sparse:
        """Members by sites."""
        return self._relation.tabled(self.members)

    @cached_property
    def symbols(self) -> tuple[Sparse, Ints]:
        """Members by the distinct readings of all sites, and the site of each reading."""
        readings = self.readings
        kinds = int(readings.data.max(initial=0)) + 1
        codes = readings.indices.astype(np.int64) * kinds + readings.data
        if readings.shape[1] * kinds <= 4 * len(codes):
            is_used = np.bincount(codes) > 0
            distinct, numbers = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[codes]
        else:
            distinct, numbers = np.unique(codes, return_inverse=True)
        entries = np.ones(len(codes)), numbers.astype(np.int32), readings.indptr
        return sparse.csr_array(entries, (len(self.members), len(distinct))), distinct // kinds

    def labels(self, sensors: Mask) -> Ints:
        """For each member, its class. Class 0 is what no sensor sees.

        A collision of hashes would be caught by the checker.
        """
        hashes = np.zeros(len(self.members) + 1, dtype=np.int64)
        for site in np.flatnonzero(sensors).tolist():
            if site not in self._terms:
                self._terms[site] = self._terms_of(site)
            places, terms = self._terms[site]
            hashes[places] += terms
        return np.unique(hashes.view(np.uint64), return_inverse=True)[1][:-1]

    def _case_labels(self, sensors: Mask) -> Ints:
        """For each case, its class. What no sensor sees has one in each topology: the first."""
        count = self._relation.topology_count
        labels = np.r_[self.labels(sensors), np.zeros(count, dtype=np.int64)]
        return np.asarray(np.where(labels > 0, labels + count - 1, self._topology_of))

    def _terms_of(self, site: int) -> tuple[Ints, Ints]:
        """The members that a site sees, and its term in the hash of each one's signature."""
        failures, orders = self._relation.seen_by(site)
        places = self._places[failures]
        return places[places >= 0], reading_hashes(site, orders[places >= 0])

    # For the rows of the exact method

    @property
    def most_entries(self) -> int:
        return len(self._cases) * int(self._relation.lengths[self.members].sum())

    def every_pair(self) -> Pairs:
        pairs = np.array(np.triu_indices(len(self._cases), 1))
        return Pairs(*self._cases[pairs[:, np.equal(*self._topology_of[pairs])]])

    def pairs_with_rows(self) -> Pairs:
        first, second = sharing_pairs(self._reading_table(self.members), self._relation.deadline)
        return Pairs(self.members[first], self.members[second])

    def size_of_rows(self) -> tuple[int, int]:
        """From an even sample of the failures, and then of their pairs."""
        relation, members = self._relation, self.members
        sample = np.arange(0, len(members), len(members) // _SAMPLED_FAILURES + 1)
        if relation.is_sparse:
            table = self._reading_table(members)
            places, partners = (table[sample] @ table.T).nonzero()
        else:
            places, partners = np.indices((len(sample), len(members))).reshape(2, -1)
        pairs = members[np.array([sample[places], partners])]
        if not (count := (pairs := pairs[:, pairs[0] != pairs[1]]).shape[1]):
            return 0, 0
        lengths = relation.count(relation.allowed, *pairs[:, :: count // _SAMPLED_PAIRS + 1])
        rows = count * len(members) // len(sample) // 2
        return rows, int(rows * lengths.mean())

    def _reading_table(self, failures: Ints) -> Sparse:
        entries = self._relation.entries(failures)
        return reading_table(entries, np.zeros_like(failures), self._relation.site_count)

    def finder(self, fixed: Mask) -> PairFinder:
        return TwinFinder(self._relation, self.members, fixed)

    def left_alike(self, sensors: Mask) -> Iterator[SizedPairs]:
        labels = self._case_labels(sensors)
        steps = [step for step in range(1, np.bincount(labels).max()) if step not in _FIRST_STEPS]
        yield self._pairs_within(labels, _FIRST_STEPS)
        count = 1
        while steps:
            yield self._pairs_within(labels, steps[:count])
            steps, count = steps[count:], min(2 * count, _BATCH // len(labels) + 1)

    def hardest_pairs(self, sensors: Mask) -> SizedPairs:
        return next(self.left_alike(sensors))

    def _pairs_within(self, labels: Ints, steps: Iterable[int]) -> SizedPairs:
        pairs = self._cases[np.array(pairs_within(labels, steps))]
        return SizedPairs(pairs[0], pairs[1], np.r_[self._relation.lengths, 0][pairs].sum(axis=0))

    # For the objectives of a budget

    def by_case(self, importance: Ints, of_no_failure: list[int]) -> Ints:
        relation, healthy = self._relation, self._weight_places[len(self.members) :]
        cases = np.where(relation.lengths > 0, relation.group, healthy[relation.topology_of])
        cases = np.r_[cases, healthy]
        each = summable(np.array([*importance.tolist(), *of_no_failure], dtype=object))
        return totals_by(cases, each, len(cases))

    def weight_of_pairs(self, sensors: Mask, weights: Ints) -> int:
        labels, each = self._case_labels(sensors), weights[self._weight_places]
        totals = totals_by(labels, each, int(labels.max()) + 1)
        return (int(products(totals, totals).sum()) - int(products(each, each).sum())) // 2

    def pair_gains(self, sensors: Mask, weights: Ints) -> Floats:
        """A class of weight W, of which a site sees B in parts A, loses W² - (W - B)² - ΣA²."""
        labels, each = self._case_labels(sensors), approximate(weights[self._weight_places])[0]
        totals, count = np.bincount(labels, each).astype(float), len(self.members)
        parts, seen = self._tallies(labels[:count], each[:count])
        split = seen.data * (2 * totals[entry_rows(seen)] - seen.data)
        return self._by_site(seen, split, False) - self._by_site(parts, parts.data**2, True)

    def unresolved(self, sensors: Mask) -> Ints:
        labels = self._case_labels(sensors)
        return np.asarray(self._cases[np.bincount(labels)[labels] > 1])

    def resolving_gains(self, sensors: Mask, weights: Ints) -> Floats:
        """Complex amounts add up the members' weight and their number in one product."""

        def worth(part: Any) -> Any:
            return part.real / np.maximum(part.imag, 1) ** 3

        labels, each = self.labels(sensors), approximate(weights[self.members])[0]
        totals = np.bincount(labels, each, 1) + 1j * np.bincount(labels, minlength=1)
        totals[0] = 0  # what is left of it stays unseen
        parts, seen = self._tallies(labels, each + 1j)
        whole = totals[entry_rows(seen)]
        rest = np.where(whole.imag > 0, worth(whole - seen.data) - worth(whole), 0)
        return self._by_site(parts, worth(parts.data), True) + self._by_site(seen, rest, False)

    @cached_property
    def _seen(self) -> Sparse:
        symbols, readings = self.symbols[0], self.readings
        return sparse.csr_array((symbols.data, readings.indices, readings.indptr), readings.shape)

    def _tallies(self, classes: Ints, amounts: Any) -> tuple[Sparse, Sparse]:
        """For each class that can be split, the amounts of its members at each distinct reading,
        and at each site."""
        self._relation.deadline.check()
        sizes = np.bincount(classes, minlength=1)
        members = np.flatnonzero((sizes[classes] > 1) | (classes < self._relation.topology_count))
        members = members[np.argsort(classes[members], kind="stable")]
        starts = np.searchsorted(classes[members], np.arange(len(sizes) + 1))
        entries = amounts[members], members.astype(np.int32), starts.astype(np.int32)
        holds = sparse.csr_array(entries, shape=(len(sizes), len(classes)))
        return holds @ self.symbols[0], holds @ self._seen

    def _by_site(self, tally: Sparse, terms: Any, are_symbols: bool) -> Floats:
        sites = self.symbols[1][tally.indices] if are_symbols else tally.indices
        return np.bincount(sites, terms, self.readings.shape[1]).astype(float)

    # For the heuristics

    def failures_refinement(self) -> Refinement:
        relation = self._relation
        groups = first_places(relation.group * relation.topology_count + relation.topology_of)
        groups = np.unique(groups)  # what no site sees is one group in each topology
        return class_refinement(self._relation, groups, shared_failures, healthy=False)

    def pairs_refinement(self) -> Refinement:
        return class_refinement(self._relation, self.members, unresolved_pairs, healthy=True)

    def spares(self, sensors: list[int], optional: list[int]) -> set[int]:
        hashes = np.zeros(len(self.members), dtype=np.int64)  # 0 is the empty signature
        for places, terms in map(self._terms_of, sensors):
            hashes[places] += terms
        taken, dropped = Counter([0, *hashes.tolist()]), set()
        for site in optional:
            places, terms = self._terms_of(site)
            before, after = hashes[places].tolist(), (hashes[places] - terms).tolist()
            # No old hash of these members can equal a new one: only the old ones hold the term.
            if len(set(after)) == len(after) and not any(taken[value] for value in after):
                taken.subtract(before)
                taken.update(after)
                hashes[places] = after
                dropped.add(site)
        return dropped
