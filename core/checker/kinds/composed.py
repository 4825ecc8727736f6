"""Signatures that are made of others: for types of sensor, and for several topologies."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, joined, keep_entries
from linkwatch.core.failures.composed import Resited, TopologyFailures

from .base import Derivation


class OnOtherSites(Derivation):
    """Each site copies the readings of its node, as far as its own order goes."""

    def __init__(self, failures: Resited, base: Derivation, degree: int) -> None:
        self._base, self.stand_ins, self._limits = base, base.stand_ins, failures.orders // degree
        readers = np.flatnonzero(failures.source >= 0)
        cells = np.ones(len(readers), dtype=np.int32), (failures.source[readers], readers)
        self._copies = sparse.csr_array(cells, (failures.base.sites.size, failures.sites.size))

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        return self._copied(self._base.signatures(failures, self._copies @ sites > 0), sites)

    def screen(self, failures: Ints, sites: Mask, in_doubt: Callable[[Sparse], Mask]) -> Ints:
        nodes = self._copies @ sites > 0
        return self._base.screen(failures, nodes, lambda part: in_doubt(self._copied(part, sites)))

    def _copied(self, readings: Sparse, sites: Mask) -> Sparse:
        copied = readings.astype(np.int32) @ self._copies
        is_kept = sites[copied.indices] & (copied.data <= self._limits[copied.indices])
        (copied := keep_entries(copied, is_kept)).sort_indices()
        return copied


class OfTopologies(Derivation):
    """A sensor knows which topology is in force, so a reading here is that and the order together.

    A verdict does not rest on this: it judges each topology by itself.
    """

    def __init__(self, failures: TopologyFailures, parts: list[Derivation]) -> None:
        self._parts, self._topology_of = parts, failures.topology_of
        self._starts = np.searchsorted(failures.topology_of, np.arange(len(parts)))
        self.stand_ins = joined(p.stand_ins + s for p, s in zip(parts, self._starts, strict=True))

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        blocks, topologies = [], self._topology_of[failures]
        for t, part in enumerate(self._parts):
            block = part.signatures(failures[topologies == t] - self._starts[t], sites)
            block.data = block.data * len(self._parts) + t
            blocks.append(block)
        return sparse.vstack(blocks, format="csr")[
            np.argsort(np.argsort(topologies, kind="stable"))
        ]

    def screen(self, failures: Ints, sites: Mask, in_doubt: Callable[[Sparse], Mask]) -> Ints:
        topologies = self._topology_of[failures]
        return joined(
            part.screen(failures[topologies == t] - start, sites, in_doubt) + start
            for t, (part, start) in enumerate(zip(self._parts, self._starts, strict=True))
        )
