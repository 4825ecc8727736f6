"""Both directions of a link fail: the first k at which L^(k-1) (e_i - e_j) is not 0."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from linkwatch.core.arrays import Ints, Mask, Sparse, spans
from linkwatch.core.checker.arithmetic import ModularStep, laplacian_step, weight_residues
from linkwatch.core.checker.hops import distant_arrivals, first_arrivals, hops_to

from .links import LinkDerivation

_TIE_STEPS = 6  # how long `seen_from` follows a tie beyond the farthest node; most end by then


class TwoWay(LinkDerivation):
    # Its search of the whole network is the slowest, so it is put off for longer.
    SAMPLE, LOCAL_SHARE = 33, 1 / 4

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        start = self.unit[heads] - self.unit[tails]
        return first_arrivals([start] * len(self._steps), self._steps, limit)

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        for few in spans(len(heads), 32):
            start = (self.unit[heads[few]] - self.unit[tails[few]]).toarray().T.copy()
            waves, reachable = [start] * len(self._steps), self._component_sizes[heads[few]]
            yield distant_arrivals(waves, self._steps, self.limit, reachable).T

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        # Ends at different distances cannot cancel. `hops` is 0 only beyond the limit.
        hops = hops_to(self.adjacency, nodes, self.limit)
        nearer = np.minimum(hops[tails], hops[heads]).astype(np.int32)
        orders = np.where((hops[tails] != hops[heads]) & (nearer <= self.limit), nearer, 0)
        rows, columns = np.nonzero((hops[tails] == hops[heads]) & (nearer > 0))
        horizon = min(int(hops.max(initial=0)) + _TIE_STEPS, self.limit)
        # L is symmetric, so entry p of L^k (e_i - e_j) is entry i less entry j of L^k e_p.
        waves = [self.unit[nodes].toarray().T.copy()] * len(self._steps)
        for order in range(2, horizon + 1):
            if not len(rows):
                break
            steps = zip(waves, self._steps, strict=True)
            waves = [step @ wave % prime for wave, (step, prime) in steps]
            apart = np.logical_or.reduce(
                [wave[tails[rows], columns] != wave[heads[rows], columns] for wave in waves]
            )
            orders[rows[apart], columns[apart]] = order
            rows, columns = rows[~apart], columns[~apart]
        is_whole = np.ones(len(heads), dtype=bool)
        is_whole[rows] = horizon == self.limit
        return orders, is_whole

    @cached_property
    def _steps(self) -> list[ModularStep]:
        residues = weight_residues(self.network)
        return [laplacian_step(self.network, weights, prime) for weights, prime in residues]

    @cached_property
    def _component_sizes(self) -> Ints:
        labels = csgraph.connected_components(self.adjacency)[1]
        sizes: Ints = np.bincount(labels)[labels]
        return sizes
