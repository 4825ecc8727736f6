"""R[p, F] is the least k with C_p M^(k-1) D_F != 0, for agents that differ or for any system.

Each failure starts one wave D_F x from a random state x, and the wave is followed forwards through
M. It is all done modulo primes, as in `waves.py`: a residue that is not 0 is certain.
"""

import secrets
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Sparse, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.linear import AgentFailures, SystemFailures
from linkwatch.core.matrices import laplacian
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.sparse import SparseRelation
from linkwatch.core.relation.waves import primes_for_sums
from linkwatch.core.values import as_typed

_NEAR = 8  # orders: up to here the waves are kept sparse
_BLOCK = 2**20  # entries of the dense waves that are followed at once


class _Modular(NamedTuple):
    """A system modulo a prime. A site has one reader: a random mixture of its outputs."""

    step: Sparse
    readers: Sparse
    starts: Sparse  # states by failures
    prime: int


def relation(
    problem: ProblemData, failures: AgentFailures | SystemFailures, reach: int, deadline: Deadline
) -> Relation:
    if sparse.issparse(orders := jump_orders(failures, reach, deadline)):
        return SparseRelation(problem, deadline, orders, Shortcuts())
    return DenseRelation(problem, deadline, orders, Shortcuts())


def jump_orders(failures: AgentFailures | SystemFailures, reach: int, deadline: Deadline) -> Any:
    """Failures by sites: a sparse array for a small `reach`, and else a dense one."""
    if isinstance(failures, AgentFailures):
        systems, ignored = list(_of_agents(failures)), None
    else:
        systems, ignored = list(_of_equations(failures)), failures.rounding(reach).last
    if reach <= _NEAR and (ignored is None or not ignored.nnz):
        return _near(systems, reach, deadline)
    require_memory(
        4 * len(failures) * failures.sites.size, f"the relation of {len(failures):,} failures"
    )
    orders = np.zeros((len(failures), failures.sites.size), dtype=np.min_scalar_type(reach))
    for part in spans(len(failures), _BLOCK // max(*systems[0].readers.shape, 1)):
        last = 0 if ignored is None else ignored[part].T.toarray()
        orders[part] = _far(systems, part, last, reach, deadline).T
    return orders.astype(np.min_scalar_type(orders.max(initial=0)))


def _near(systems: list[_Modular], reach: int, deadline: Deadline) -> Sparse:
    waves = [system.starts for system in systems]
    orders = sparse.csr_array((systems[0].readers.shape[0], waves[0].shape[1]), dtype=np.int8)
    for order in range(1, reach + 1):
        for number, (step, readers, _, prime) in enumerate(systems):
            deadline.check()
            waves[number] = _reduced(step @ waves[number], prime) if order > 1 else waves[number]
            shows = _reduced(readers @ waves[number], prime).astype(bool)
            orders = orders + (shows > orders.astype(bool)) * np.int8(order)
    return orders.astype(np.int8).T.tocsr()


def _far(
    systems: list[_Modular], part: slice, ignored: Any, reach: int, deadline: Deadline
) -> Ints:
    """Sites by failures. A wave is followed until it has shown at every site that it can get to."""
    waves = [system.starts[:, part].toarray() for system in systems]
    step = (systems[0].step + systems[1].step).astype(bool)
    readers = (systems[0].readers + systems[1].readers).astype(bool)
    touched: Any = np.logical_or.reduce(waves)
    while (wider := touched | (step @ touched)).sum() > touched.sum():
        deadline.check()
        touched = wider
    is_open, room = readers @ touched, touched.sum(axis=0)  # it spans no more dimensions
    orders, active = np.zeros(is_open.shape, dtype=np.int64), np.arange(is_open.shape[1])
    ignored = np.broadcast_to(ignored, orders.shape)
    for order in range(1, reach + 1):
        deadline.check()
        terms = [one.readers @ wave % one.prime for one, wave in zip(systems, waves, strict=True)]
        sites, which = np.nonzero(is_open & np.logical_or.reduce(terms))
        is_real = order > ignored[sites, active[which]]
        orders[sites[is_real], active[which[is_real]]] = order
        is_open[sites[is_real], which[is_real]] = False
        if not (live := is_open.any(axis=0) & (room[active] > order)).any():
            break
        active, is_open = active[live], is_open[:, live]
        waves = [
            one.step @ wave[:, live] % one.prime for one, wave in zip(systems, waves, strict=True)
        ]
    return orders


def _of_equations(failures: SystemFailures) -> Iterator[_Modular]:
    equations, chance = failures.equations, np.random.default_rng(secrets.randbits(64))
    c, d, size = equations.C.tocoo(), equations.entries, len(equations.states)
    for prime in primes_for_sums(max(size, len(equations.changes), d.nnz, c.nnz)):
        step = equations.M.copy()
        step.data = _residues(step.data, prime)
        mixing, state = (chance.integers(1, prime, count) for count in (c.shape[0], size))
        readers = _residues(c.data, prime) * mixing[c.row], (equations.site_of[c.row], c.col)
        starts = _residues(d.data, prime) * state[d.col], (d.row, equations.change_of)
        each = _reduced(sparse.csr_array(starts, (size, len(equations.changes))), prime)
        yield _Modular(
            step,
            _reduced(sparse.csr_array(readers, (len(equations.sites), size)), prime),
            _reduced(each @ failures.members.T, prime),
            prime,
        )


def _of_agents(failures: AgentFailures) -> Iterator[_Modular]:
    """Each agent in the observer form: its states are its outputs and their free derivatives."""
    network, kind_of, transfers = failures.network, failures.kind_of, failures.agents.transfers
    m, chance = failures.agents.channels, np.random.default_rng(secrets.randbits(64))
    degree = int(np.bincount(np.r_[network.tails, network.heads]).max(initial=0))
    most = max((len(one.polynomial) for one in transfers), default=1)
    for prime in primes_for_sums((degree + most + 1) * m):
        own, inputs, outputs, spanning = [], [], [], []
        for markov, polynomial, span in transfers:
            companion = np.eye(n := len(polynomial), k=1, dtype=np.int64)
            companion[-1] = _residues(-polynomial[::-1], prime)
            own.append(np.kron(companion, np.eye(m, dtype=np.int64)))
            inputs.append(_residues(markov, prime).reshape(n * m, m))
            outputs.append(np.eye(m, n * m, dtype=np.int64))
            spanning.append(_residues(span, prime))
        a, b, c, span = (_block_diagonal(x, kind_of) for x in (own, inputs, outputs, spanning))
        weights, unit = _residues(network.weights, prime), sparse.eye_array(m, dtype=np.int64)
        flows = sparse.kron(_reduced(laplacian(network, weights), prime), unit, format="csr")
        shown = (span @ chance.integers(1, prime, span.shape[1]) % prime).reshape(-1, m)
        lost = weights[:, None] * (shown[network.tails] - shown[network.heads]) % prime
        links = np.repeat(np.arange(network.link_count), m)
        at_heads, at_tails = (
            sparse.csr_array(
                (lost.ravel(), ((ends[:, None] * m + np.arange(m)).ravel(), links)),
                shape=(network.size * m, network.link_count),
            )
            for ends in (network.heads, network.tails)
        )
        pushes = (at_heads - at_tails if network.is_two_way else at_heads) @ failures.members.T
        mixing = _block_diagonal([chance.integers(1, prime, (1, m))], 0 * kind_of)
        step = _reduced(a - b @ flows @ c, prime)
        yield _Modular(step, mixing @ c, _reduced(b @ _reduced(pushes, prime), prime), prime)


def _block_diagonal(blocks: Sequence[Any], kind_of: Ints) -> Sparse:
    """With a block for each node."""
    heights, widths = np.array([block.shape for block in blocks]).reshape(-1, 2)[kind_of].T
    tops, lefts = np.cumsum(heights) - heights, np.cumsum(widths) - widths
    cells = [np.zeros((3, 0), dtype=np.int64)]
    for kind, block in enumerate(blocks):
        (rows, columns), nodes = np.nonzero(block), np.flatnonzero(kind_of == kind)[:, None]
        own = np.broadcast_arrays(block[rows, columns], tops[nodes] + rows, lefts[nodes] + columns)
        cells.append(np.reshape(own, (3, -1)))
    values, rows, columns = np.hstack(cells)
    return sparse.csr_array((values, (rows, columns)), shape=(heights.sum(), widths.sum()))


def _residues(values: Any, prime: int) -> Ints:
    """Of fractions, or of the decimals that floats print as."""
    distinct, which = np.unique(values, return_inverse=True)
    exact = (x if isinstance(x, Fraction) else as_typed(x) for x in distinct.tolist())
    residues = [x.numerator * pow(x.denominator, -1, prime) % prime for x in exact]
    return np.array(residues, dtype=np.int64)[which].reshape(np.shape(values))


def _reduced(matrix: Any, prime: int) -> Sparse:
    matrix = sparse.csr_array(matrix)
    matrix.data %= prime
    matrix.eliminate_zeros()
    return matrix
