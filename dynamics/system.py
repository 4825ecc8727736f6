"""The network as a linear system x' = Mx, healthy or with links lost.

M is I (x) A - L (x) BC, which is -L for the plain agreement protocol. A state lists the agents'
own states one after another.
"""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from linkwatch.core.agent import INTEGRATOR, Agent
from linkwatch.core.agents import Dynamics
from linkwatch.core.arrays import Floats, Ints, Sparse
from linkwatch.core.errors import InputError
from linkwatch.core.matrices import laplacian, link_matrix
from linkwatch.core.network import Network
from linkwatch.core.values import elements, finite, one_of
from linkwatch.core.wording import option

REAL_MODELS = ("one-way", "two-way")
_GROWTH = 5.0  # powers may outgrow the solution by e to this, which costs two digits
State = Mapping[Any, Any] | Sequence[Any] | Floats


class Fault(NamedTuple):
    """A link that can fail, in one direction or in both."""

    tail: int
    head: int
    two_way: bool

    @property
    def ends(self) -> tuple[int, int]:
        return self.tail, self.head

    @property
    def model(self) -> str:
        return "two-way" if self.two_way else "one-way"

    @property
    def arcs(self) -> list[tuple[int, int]]:
        return [(self.tail, self.head), (self.head, self.tail)][: 1 + self.two_way]


def faults_of(network: Network) -> list[Fault]:
    ends = zip(network.tails.tolist(), network.heads.tolist(), strict=True)
    return [Fault(tail, head, network.model == "two-way") for tail, head in ends]


@dataclass(frozen=True, eq=False)
class System:
    """A network of identical agents, as the matrix M of x' = Mx."""

    listens: Sparse  # row i holds the weights of the links into node i
    agent: Agent
    step: float = 0.0  # if the agents run in discrete time, as x[k+1] = x[k] + step M x[k]

    @classmethod
    def of(cls, network: Network, agent: Agent, gain: float = 1.0) -> "System":
        return cls(sparse.csr_array(link_matrix(network, gain * network.weights).T), agent)

    @property
    def size(self) -> int:
        return int(self.listens.shape[0])

    @cached_property
    def degrees(self) -> Floats:
        return np.asarray(self.listens.sum(axis=1))

    def weights(self, faults: Sequence[Fault]) -> Floats:
        tails, heads, _ = np.array(faults, dtype=np.int64).reshape(-1, 3).T
        return np.asarray(self.listens[heads, tails]) if faults else np.zeros(0)

    def without(self, fault: Fault) -> "System":
        listens = self.listens.copy()
        for tail, head in fault.arcs:
            listens[head, tail] = 0
        listens.eliminate_zeros()
        return replace(self, listens=listens)

    def outputs(self, states: Floats) -> Floats:
        """What each node shows. The axes are ..., state, column and then ..., node, column."""
        by_node = states.reshape(*states.shape[:-2], self.size, self.agent.states, states.shape[-1])
        return by_node[..., 0, :] if self.agent is INTEGRATOR else self.agent.C @ by_node

    def readers(self, nodes: Ints) -> Floats:
        """A column for each node, whose product with a state is that node's output."""
        columns = np.zeros((self.size, self.agent.states, len(nodes)))
        columns[nodes, :, np.arange(len(nodes))] = self.agent.C
        return columns.reshape(self.size * self.agent.states, len(nodes))

    def matrix(self, lost: Iterable[Fault] = ()) -> Sparse:
        matrix, states = self._healthy.copy(), self.agent.states
        for tail, head in (arc for fault in lost for arc in fault.arcs):
            block = _entries(self.listens, head, tail, 1)[0] * self.agent.coupling
            for row in range(states):
                _entries(matrix, head * states + row, tail * states, states)[:] -= block[row]
                _entries(matrix, head * states + row, head * states, states)[:] += block[row]
        return matrix

    @cached_property
    def _healthy(self) -> Sparse:
        """Every block is stored whole, zeros too, so that a loss changes only stored entries."""
        self.listens.sort_indices()
        pattern = sparse.csr_array(self.listens + sparse.eye_array(self.size))
        pattern.sort_indices()
        rows = np.repeat(np.arange(self.size), np.diff(pattern.indptr))
        is_own = rows == pattern.indices
        couplings = np.where(is_own, -self.degrees[rows], pattern.data)[:, None, None]
        blocks = couplings * self.agent.coupling + is_own[:, None, None] * self.agent.A
        shape = (self.size * self.agent.states,) * 2
        return sparse.bsr_array((blocks, pattern.indices, pattern.indptr), shape=shape).tocsr()

    def modes(self, couplings: Any) -> Any:
        """The eigenvalues of M that belong to these eigenvalues of L."""
        matrices = self.agent.A - np.multiply.outer(couplings, self.agent.coupling)
        return np.linalg.eigvals(matrices).ravel()

    @cached_property
    def pace(self) -> float:
        """A typical rate of change."""
        return float(abs(self.modes(np.array([2 * self.degrees.mean()]))).max()) or 1.0


def _entries(matrix: Sparse, row: int, column: int, count: int) -> Any:
    """A view of stored entries that stand side by side."""
    start, stop = matrix.indptr[row : row + 2]
    place = start + int(np.searchsorted(matrix.indices[start:stop], column))
    return matrix.data[place : place + count]


def real_model(model: str) -> str:
    return one_of(f"for dynamics, {option('model')}", model, REAL_MODELS)


def under_each_model(graph: Any, model: str | None, weight: str | None) -> list[Network]:
    """The network under that model or, with none, under each that it allows."""
    first = "one-way" if model is None else real_model(model)
    networks = [Network.from_graph(graph, first, weight)]
    if model is None:
        with contextlib.suppress(InputError):  # a link without its reverse
            networks.append(Network.from_graph(graph, "two-way", weight))
    return networks


def state_vector(
    network: Network, agents: Sequence[Agent], state: State, what: str = "state"
) -> Floats:
    """From a mapping or a sequence in node order, with a value for every node.

    A value is an agent's whole state, or only its output: it then has the least state with that.
    """
    if not hasattr(state, "items"):
        if not hasattr(state, "__len__") or isinstance(state, str) or len(state) != network.size:
            raise InputError(f"a {what} needs one value for each of the {network.size} nodes")
        state = dict(zip(network.nodes, elements(state), strict=True))
    parts: dict[int, Any] = {}
    for place, value in network.values(state, f"the {what}").items():
        agent, name = agents[place], f"the {what} of node {network.nodes[place]!r}"
        if (
            not isinstance(value, list | tuple | np.ndarray)
            and agent.channels == 1
            and agent.C.any()
        ):
            parts[place] = finite(name, value) * agent.C / (agent.C @ agent.C)
        elif np.shape(value) == (agent.states,):
            parts[place] = [finite(name, part) for part in value]
        else:
            one = "one number, or " * (agent.channels == 1)
            raise InputError(f"{name} must be {one}a list of {agent.states}")
    for place in (place for place in range(network.size) if place not in parts):
        raise InputError(f"the {what} has no value for node {network.nodes[place]!r}")
    return np.concatenate([np.zeros(0), *(parts[place] for place in range(network.size))])


def sufficient_rate(system: System, degree: float, duration: float) -> float:
    """A rate for uniformisation: the largest weighted `degree` or, for agents that oscillate,
    enough to keep the powers of I + M / rate small."""
    if system.agent is INTEGRATOR:
        return max(float(degree), 1 / duration)
    couplings = degree * (1 - np.exp(1j * np.linspace(0, np.pi, 25)))  # round L's eigenvalues
    is_symmetric = (system.listens != system.listens.T).nnz == 0
    modes = system.modes(couplings.real if is_symmetric else couplings)
    rate = max(float(abs(modes).max()) / 2, 1 / duration)
    while duration * (abs(rate + modes) - rate - np.maximum(modes.real, 0)).max() > _GROWTH:
        rate *= 1.2
    return rate


def poisson(means: Floats, counts: Ints) -> Floats:
    """The weights of the powers in uniformisation."""
    return np.asarray(np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1)))


# A network of any agents as one linear system, in floats: M = A - B (L (x) I) C.
#
# A, B and C have a block for each node, and a state lists the agents' own one after another.


class AgentNetwork:
    """A network of agents that may differ, as the matrices of one system."""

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
