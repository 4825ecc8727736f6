"""Signatures under x' = Mx, worked out backwards: from each site's row C_p M^k to the failures.

The solver follows each failure's wave forwards, and has the agents in another form.
"""

import operator
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import Ints, Mask, Sparse, spans, split_by
from linkwatch.core.checker.arithmetic import arcs_of, short_primes
from linkwatch.core.failures.linear import AgentFailures, SystemFailures

from .base import Derivation, only_at

_SPARSE_ORDERS, _PATIENCE = 8, 3
_BLOCK = 2**20  # entries handled at once


class Residues(NamedTuple):
    """Each of the first and the last mixes its matrix's rows or columns at random."""

    rows: Sparse  # C, as sites by states
    matrix: Sparse  # M
    changes: Sparse  # D, as states by failures
    prime: int


class LinearDerivation(Derivation):
    """Derives signatures under x' = Mx.

    It keeps the readings of the sites that it has been asked for.
    """

    def __init__(self, failures: Any, limit: int) -> None:
        self._failures, self._limit = failures, limit
        self.stand_ins = np.arange(len(failures))
        self._is_known = np.zeros(failures.sites.size, dtype=bool)
        self._readings: Sparse = sparse.csr_array(
            (len(failures), failures.sites.size), dtype=np.int32
        )

    @abstractmethod
    def modulo(self, prime: int) -> Residues: ...

    @abstractmethod
    def most_terms(self) -> int:
        """In any sum of products."""

    def rounding(self, sites: Ints) -> Sparse | None:
        """These sites by failures: the last order whose term is only a rounding error."""
        return None

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        if len(new := np.flatnonzero(sites & ~self._is_known)) and len(self.stand_ins):
            width = max(len(self.stand_ins), self._systems[0].matrix.shape[0])
            step = len(new) if self._limit <= _SPARSE_ORDERS else _BLOCK // width
            found = sparse.vstack(
                [self._seen_by(new[part]) for part in spans(len(new), step)], "coo"
            )
            cells = found.data.astype(np.int32), (found.col, new[found.row])
            self._readings = self._readings + sparse.csr_array(cells, self._readings.shape)
            self._is_known[new] = True
        return only_at(self._readings[failures], sites)

    @cached_property
    def _systems(self) -> list[Residues]:
        return [self.modulo(prime) for prime in short_primes(self.most_terms())]

    def _seen_by(self, sites: Ints) -> Sparse:
        """A row stays sparse for the first orders. After those a site is followed until it has seen
        every failure that it could."""
        systems, ignored = self._systems, self.rounding(sites)
        rows = [system.rows[sites] for system in systems]
        orders = sparse.csr_array((len(sites), len(self.stand_ins)), dtype=np.int64)
        for order in range(1, min(self._limit, _SPARSE_ORDERS) + 1):
            for row, system in zip(rows, systems, strict=True):
                jumps = _product(row, system.changes, system.prime) != 0
                jumps = jumps if ignored is None else jumps > (ignored >= order)
                orders = orders + order * (jumps > (orders != 0))
            rows = [
                _product(r, one.matrix, one.prime) for r, one in zip(rows, systems, strict=True)
            ]
        if self._limit <= _SPARSE_ORDERS:
            return orders
        table = orders.toarray()
        last = np.zeros_like(table) if ignored is None else ignored.toarray()
        is_open = self._could_see(sites) & (table == 0)
        later = [one._replace(rows=row) for one, row in zip(systems, rows, strict=True)]
        _fill(table, is_open, last, later, range(_SPARSE_ORDERS + 1, self._limit + 1), _PATIENCE)
        # What is still open mostly cancels for ever. That is so for few failures, and for nearly
        # all sites, so the transposed system has far fewer rows to follow.
        turned = [Residues(d.T.tocsr(), m.T, c[sites].T.tocsr(), p) for c, m, d, p in systems]
        _fill(table.T, is_open.T, last.T, turned, range(1, self._limit + 1), self._limit)
        return sparse.csr_array(table)

    def _could_see(self, sites: Ints) -> Mask:
        """Sites by failures: whether any path leads from the one back to the other."""
        rows: Sparse
        rows, matrix, changes = (
            reduce(operator.add, (system[part] for system in self._systems)) != 0
            for part in range(3)
        )
        count = len(sites)
        graph = sparse.block_array(
            [[sparse.csr_array((count, count)), rows[sites]], [None, matrix]]
        )
        hops = csgraph.dijkstra(graph.tocsr(), indices=range(count), unweighted=True)
        return np.asarray(np.isfinite(hops[:, count:]) @ changes)


class OfEquations(LinearDerivation):
    """Derives them for a system that is given by its matrices."""

    _failures: SystemFailures

    def most_terms(self) -> int:
        equations = self._failures.equations
        return max(*equations.C.shape, len(equations.changes))

    def modulo(self, prime: int) -> Residues:
        equations, chance = self._failures.equations, np.random.default_rng()
        c, m, d = equations.C.copy(), equations.M.copy(), equations.entries
        c.data, m.data = _modulo(c.data, prime), _modulo(m.data, prime)
        count, size = c.shape
        mixtures = chance.integers(1, prime, count), (equations.site_of, np.arange(count))
        terms = _modulo(d.data, prime) * chance.integers(1, prime, size)[d.col] % prime
        each = sparse.csr_array(
            (terms, (d.row, equations.change_of)), (size, len(equations.changes))
        )
        rows = _product(sparse.csr_array(mixtures, (len(equations.sites), count)), c, prime)
        return Residues(rows, m, _product(each, self._failures.members.T, prime), prime)

    def rounding(self, sites: Ints) -> Sparse:
        return self._failures.rounding(self._limit).last[:, sites].T.tocsr()


class OfAgents(LinearDerivation):
    """Derives them for a network of agents that differ.

    Each agent in the controller form: its input drives its first states, which drive the next.
    """

    _failures: AgentFailures

    def most_terms(self) -> int:
        return self._failures.latest * self._failures.agents.channels

    def modulo(self, prime: int) -> Residues:
        failures, chance = self._failures, np.random.default_rng()
        network, m, size = failures.network, failures.agents.channels, failures.network.size
        blocks: list[list[Any]] = [[], [], [], []]
        groups = split_by(failures.kind_of)
        for nodes in groups:
            markov, polynomial, span = failures.agents.transfers[failures.kind_of[nodes[0]]]
            shift = np.eye(n := len(polynomial), k=-1, dtype=np.int64)
            shift[:, -1] = -_modulo(polynomial, prime)[::-1] % prime
            own = np.kron(shift, np.eye(m, dtype=np.int64)), np.eye(n * m, m, dtype=np.int64)
            rest = np.hstack(list(_modulo(markov, prime))), _modulo(span, prime)
            for known, block in zip(blocks, (*own, *rest), strict=True):
                known.append(sparse.kron(sparse.eye_array(len(nodes), dtype=np.int64), block))
        a, b, c, span = (sparse.csr_array(sparse.block_diag(x), dtype=np.int64) for x in blocks)
        place = np.argsort(np.concatenate(groups))  # of each node's block
        tails, heads, links = arcs_of(network)
        arcs, unit = np.arange(len(links)), sparse.eye_array(m, dtype=np.int64)

        def by_arcs(values: Any, nodes: Ints) -> Sparse:
            cells = np.broadcast_to(values, len(arcs)).copy(), (arcs, place[nodes])
            return sparse.csr_array(
                sparse.kron(sparse.csr_array(cells, (len(arcs), size)), unit), dtype=np.int64
            )

        weights = _modulo(network.weights, prime)[links]
        heard = by_arcs(weights, tails) - by_arcs(weights, heads)  # w (y_j - y_i), from all y
        drives = b @ by_arcs(1, heads).T
        matrix = a + _product(_product(drives, heard, prime), c, prime)
        matrix.data %= prime
        messages = heard @ (span @ chance.integers(1, prime, size * m) % prime) % prime
        lost = messages, (np.arange(len(messages)), np.repeat(links, m))
        each = drives @ sparse.csr_array(lost, (len(messages), network.link_count))
        mixtures = (
            chance.integers(1, prime, size * m),
            (np.repeat(np.argsort(place), m), range(size * m)),
        )
        rows = _product(sparse.csr_array(mixtures, (size, size * m)), c, prime)
        return Residues(rows, matrix, _product(each, failures.members.T, prime), prime)


def _fill(
    table: Ints, is_open: Mask, last: Ints, systems: list[Residues], orders: range, patience: int
) -> None:
    """Give the open cells their orders, beyond the `last` that is ignored. It gives up after so
    many orders in which none was found."""
    left, found_at = np.flatnonzero(is_open.any(axis=1)), orders.start
    rows, cells = [system.rows[left].toarray() for system in systems], is_open[left]
    for order in orders:
        if not len(left) or order - found_at > patience:
            return
        terms = [row @ one.changes % one.prime for row, one in zip(rows, systems, strict=True)]
        which, columns = np.nonzero(np.any(terms, axis=0) & cells)
        if (is_real := last[left[which], columns] < order).any():
            which, columns, found_at = which[is_real], columns[is_real], order
            table[left[which], columns] = order
            is_open[left[which], columns] = cells[which, columns] = False
            live = cells.any(axis=1)
            left, cells, rows = left[live], cells[live], [row[live] for row in rows]
        rows = [row @ one.matrix % one.prime for row, one in zip(rows, systems, strict=True)]


def _product(left: Sparse, right: Sparse, prime: int) -> Sparse:
    product = sparse.csr_array(left @ right)
    product.data %= prime
    product.eliminate_zeros()
    return product


def _modulo(numbers: Any, prime: int) -> Ints:
    """Of fractions, or of the decimals that floats print as."""
    residues = {}
    for number in set(flat := numbers.ravel().tolist()):
        exact = Fraction(str(number))
        residues[number] = exact.numerator * pow(exact.denominator, -1, prime) % prime
    return np.array([residues[number] for number in flat], dtype=np.int64).reshape(numbers.shape)
