"""A network of any agents as one linear system, in floats: M = A - B (L (x) I) C.

A, B and C have a block for each node, and a state lists the agents' own one after another.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from linkwatch.core.agents import Dynamics
from linkwatch.core.arrays import Floats, Ints, Sparse
from linkwatch.core.matrices import laplacian
from linkwatch.core.network import Network


class AgentNetwork:
    def __init__(self, network: Network, dynamics: Dynamics) -> None:
        self.network, self.dynamics, self.each = network, dynamics, dynamics.each(network.nodes)
        self.channels = self.each[0].channels if self.each else 1
        self.A, self.B, self.C = (
            self._block_diagonal([getattr(agent, name) for agent in self.each])
            for name in ("A", "inputs", "outputs")
        )

    def coupling(self, links: Sequence[int] | Ints) -> Sparse:
        """What these links add to M."""
        network, own = self.network, np.asarray(links, dtype=np.int64)
        part = replace(network, tails=network.tails[own], heads=network.heads[own])
        flows = sparse.kron(laplacian(part, network.weights[own]), sparse.eye_array(self.channels))
        return sparse.csr_array(-self.B @ flows @ self.C)

    def matrix(self, lost: Sequence[int] = ()) -> Sparse:
        return self.A + self.coupling(np.setdiff1d(np.arange(self.network.link_count), lost))

    def readers(self, nodes: Ints) -> Sparse:
        """The rows of C for these nodes' outputs."""
        return self.C[(nodes[:, None] * self.channels + np.arange(self.channels)).ravel()]

    @staticmethod
    def _block_diagonal(blocks: list[Floats]) -> Sparse:
        if len({block.shape for block in blocks}) == 1:  # far quicker
            places = np.arange(len(blocks) + 1)
            return sparse.bsr_array((np.array(blocks), places[:-1], places)).tocsr()
        return sparse.csr_array(sparse.block_diag(list(map(sparse.coo_array, blocks))))
