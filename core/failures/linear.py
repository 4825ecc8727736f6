"""Failures whose orders must be worked out from x' = Mx: of agents that differ, or of any system.

A failure F takes D_F from M, and a site p reads C_p x. R[p, F] is the least k with
C_p M^(k-1) D_F != 0. Paths can cancel, so that is decided in exact numbers.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.agents import Agents
from linkwatch.core.arrays import Floats, Ints, Sparse, spans
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure, Node, NodeIndex, counted, failure_text, node_text
from linkwatch.core.response import SURELY_ROUNDING, are_rounded
from linkwatch.core.sites import Sites

from .base import Failures, Footprint
from .links import LinkFailures
from .sets import FailureSets
from .signatures import Signatures

# The matrices of a system x' = Mx, and which of its terms C M^k D are only rounding errors.

_SHAKE = 1e-9  # by which the entries are moved: far above their rounding, and far below their size
_SHAKES = 4  # so many, that all are seldom much smaller in their effect than is usual
_ROUNDING, _SURELY_REAL = 1e-12, 1e-9  # of a term's sensitivity
_UNDERFLOW = 1e-250
_BLOCK = 2**20  # entries of the waves that are followed at once


class Rounding(NamedTuple):
    last: Sparse  # failures by sites: the last order whose term is only a rounding error, if any
    doubts: int  # how many terms were too near that line to call


@dataclass(frozen=True, eq=False)
class Equations:
    """Row r of C is read by the site `site_of[r]`. A *change* is a matrix that is taken from M.
    Entry t of `entries` belongs to the change `change_of[t]`."""

    states: tuple[Node, ...]
    sites: tuple[Node, ...]
    changes: tuple[Failure, ...]
    M: Sparse
    C: Sparse
    site_of: Ints
    entries: Any  # a COO array that repeats a place for each change that has it
    change_of: Ints
    _roundings: dict[Any, Rounding] = field(default_factory=dict, repr=False)

    def content(self, numbers: Ints) -> Any:
        """As JSON data, with site p called numbers[p]."""
        m, c, d = self.M.tocoo(), self.C.tocoo(), self.entries
        parts = (m.row, m.col, m.data), (numbers[self.site_of[c.row]], c.row, c.col, c.data)
        return [
            sorted(zip(*(column.tolist() for column in part), strict=True))
            for part in (*parts, (self.change_of, d.row, d.col, d.data))
        ]

    def rounding(self, members: Sparse, reach: int) -> Rounding:
        """For the failures that are these sets of changes. Typed numbers have no rounding."""
        key = members.indptr.tobytes(), members.indices.tobytes(), reach
        if key not in self._roundings:
            self._roundings[key] = self._find_rounding(members, reach)
        return self._roundings[key]

    def _find_rounding(self, members: Sparse, reach: int) -> Rounding:
        """The terms are worked out in floats, and again with every entry shaken a little. One that
        the shaking moves by far more than its own size is what is left of a cancellation.
        """
        last = sparse.lil_array((members.shape[0], len(self.sites)), dtype=np.int64)
        if not any(are_rounded(matrix.data).any() for matrix in (self.M, self.C, self.entries)):
            return Rounding(last.tocsr(), 0)
        chance = np.random.default_rng(0)
        state = chance.uniform(1, 2, len(self.states)) * chance.choice([-1, 1], len(self.states))
        mixing = chance.uniform(1, 2, len(self.site_of))
        copies = [
            self._shaken(members, state, mixing, chance, k * _SHAKE) for k in [0] + [1] * _SHAKES
        ]
        blocks, doubts = [last[:0].tocsr()], 0
        for part in spans(members.shape[0], _BLOCK // max(len(self.states), len(self.sites), 1)):
            found, count = _follow([(m, c, d[part].T.toarray()) for m, c, d in copies], reach)
            blocks, doubts = [*blocks, sparse.csr_array(found.T)], doubts + count
        return Rounding(sparse.vstack(blocks, format="csr"), doubts)

    def _shaken(
        self, members: Sparse, state: Floats, mixing: Floats, chance: Any, share: float
    ) -> tuple[Sparse, Sparse, Sparse]:
        """M, one row of C for each site, and D x for each failure."""

        def shaken(values: Floats, *groups: Ints) -> Floats:
            """A computed entry was rounded on the scale of the largest beside it."""
            largest = [np.zeros(group.max(initial=0) + 1) for group in groups]
            for most, group in zip(largest, groups, strict=True):
                np.maximum.at(most, group, abs(values))
            beside = np.min([most[g] for most, g in zip(largest, groups, strict=True)], axis=0)
            scales = np.where(are_rounded(values), beside, abs(values))
            return np.asarray(values + share * scales * chance.standard_normal(len(values)))

        m, c, d, size = self.M.tocoo(), self.C.tocoo(), self.entries, len(self.states)
        step = shaken(m.data, m.row, m.col), (m.row, m.col)
        readers = shaken(c.data, c.row) * mixing[c.row], (self.site_of[c.row], c.col)
        starts = shaken(d.data, self.change_of) * state[d.col], (self.change_of, d.row)
        return (
            sparse.csr_array(step, (size, size)),
            sparse.csr_array(readers, (len(self.sites), size)),
            members @ sparse.csr_array(starts, (len(self.changes), size)),
        )


def _follow(copies: list[tuple[Sparse, Sparse, Floats]], reach: int) -> tuple[Ints, int]:
    """Sites by failures, and the count of doubts. A wave is dropped once it has shown at every site
    that it touches, and spreads no further."""
    steps, readers, waves = map(list, zip(*copies, strict=True))
    last = np.zeros((readers[0].shape[0], waves[0].shape[1]), dtype=np.int64)
    active, doubts = np.arange(last.shape[1]), 0
    is_open, touched = np.ones(last.shape, dtype=bool), waves[1] != 0
    for order in range(1, reach + 1):
        term, *others = (reader @ wave for reader, wave in zip(readers, waves, strict=True))
        sensitivity = np.max([abs(other - term) for other in others], axis=0) / _SHAKE
        is_there = is_open & (sensitivity > _UNDERFLOW)
        ratios = abs(term) / np.maximum(sensitivity, _UNDERFLOW)
        doubts += int((is_there & (ratios > 10 * SURELY_ROUNDING) & (ratios < _SURELY_REAL)).sum())
        sites, which = np.nonzero(is_there & (ratios <= _ROUNDING))
        last[sites, active[which]] = order
        is_open &= ~is_there | (ratios <= _ROUNDING)
        waves = [step @ wave for step, wave in zip(steps, waves, strict=True)]
        spreads = ((waves[1] != 0) & ~touched).any(axis=0)
        touched |= waves[1] != 0
        live = spreads | (is_open & (abs(readers[0]) @ touched > 0)).any(axis=0)
        scale = np.maximum(abs(waves[1][:, live]).max(axis=0, initial=0), _UNDERFLOW)
        waves = [wave[:, live] / scale for wave in waves]
        active, is_open, touched = active[live], is_open[:, live], touched[:, live]
        if not len(active):
            break
    return last, doubts


# The failures of such a system

_BYTES_PER_FAILURE = 2000  # roughly, for a union


class AgentFailures(Failures):
    """The failures of `base`, in a network whose node p runs `agents.kinds[kind_of[p]]`."""

    kind = "agents"

    def __init__(self, base: LinkFailures | FailureSets, agents: Agents) -> None:
        self.base, self.agents, self.network = base, agents, base.network
        self.kind_of = agents.of(base.network.nodes)
        for name in "sites", "model", "which", "simultaneous", "noun", "unions":
            setattr(self, name, getattr(base, name))

    @property
    def members(self) -> Sparse:
        """Failures by links."""
        if isinstance(self.base, FailureSets):
            return self.base.members
        return sparse.eye_array(len(self), dtype=bool, format="csr")

    @property
    def latest(self) -> int:
        states = np.array([kind.states for kind in self.agents.kinds], dtype=int)
        return int(states[self.kind_of].sum())

    @property
    def alone(self) -> int:
        return self.base.alone

    def __len__(self) -> int:
        return len(self.base)

    def name(self, e: int) -> Failure:
        return self.base.name(e)

    def find(self, name: object) -> int | None:
        return self.base.find(name)

    def keys(self, numbers: Ints) -> Ints:
        return self.base.keys(numbers)

    def content(self, numbers: Ints) -> Any:
        """The agents are part of a placement's own question."""
        return self.base.content(numbers)

    def footprint(self, e: int) -> Footprint:
        return self.base.footprint(e)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearSystem(Signatures):
    """A system x' = Mx, from `read_system`, as the table of its first jumps' orders.

    Unlike another table it has orders, so it takes `order`, `sensor_types` and the objectives of
    impact. It also takes `simultaneous`, and `failures` that name sets of its own failures.

    Attributes:
        nodes: the sites, where a sensor can go.
        failures: the failures' names. By default they are (j, i), for the entry M[i, j].
        codes: a SciPy sparse array of sites by failures, with the order of the first jump or 0.
        symbols: the orders 1, 2, ... up to the highest that there is.
        note: what was read, in one line.
        read_with: the reader's options that change what the sites see, as a placement stores them.
        costs: None, since no file of a system has costs.
        order: the highest derivative that a sensor sees, or None for no limit.

    Examples:
        >>> system = linkwatch.read_system([[-1, 0, 0], [2, -3, 0], [0, 1, -0.5]])
        >>> system.failures, system.codes.toarray().tolist()
        (((0, 1), (1, 2)), [[0, 0], [1, 0], [2, 1]])
    """

    order: int | None
    _equations: Equations = field(repr=False)
    _notes: tuple[str, ...] = field(default=(), repr=False)  # for every result

    def summary(self) -> str:
        """What the table holds, in one line."""
        states = counted(len(self._equations.states), "state")
        return f"a linear system of {states}, {self._size()}; {self._unseen_share()}"


class SystemFailures(Failures):
    """The failures of a linear system.

    Each is a set of the system's own changes, and takes their sum from M.
    """

    kind = model = "system"

    def __init__(
        self, equations: Equations, which: Any, simultaneous: int, most_unions: float = math.inf
    ) -> None:
        self.equations, self.sites = equations, Sites(equations.sites)
        self.which, self.simultaneous = which, simultaneous
        sets = self._singles(which)
        self._alone, most = len(sets), min(simultaneous, len(sets), 1000)
        self.unions = sum(math.comb(len(sets), size) for size in range(2, most + 1))
        require_memory(min(self.unions, 10**30) * _BYTES_PER_FAILURE, "so many failures at once")
        if self.unions > most_unions:
            raise InputError(f"it has {self.unions:,} unions, which is over {most_unions:,}")
        singles, known = list(sets.items()), set(sets.values())
        for parts in (
            parts for size in range(2, most + 1) for parts in combinations(singles, size)
        ):
            if (union := frozenset[int]().union(*(own for _, own in parts))) not in known:
                known.add(union)
                sets[" + ".join(failure_text(name, self.model) for name, _ in parts)] = union
        self._names, self._index = list(sets), NodeIndex(failure_text(n, self.model) for n in sets)
        columns = [change for own in sets.values() for change in sorted(own)]
        entries = (
            np.ones(len(columns), dtype=bool),
            columns,
            np.cumsum([0, *map(len, sets.values())]),
        )
        self.members: Sparse = sparse.csr_array(entries, (len(sets), len(equations.changes)))

    def _singles(self, which: Any) -> dict[Failure, frozenset[int]]:
        names = self.equations.changes
        if isinstance(which, str):
            if which != "links":
                raise InputError(
                    f"a linear system has no failures of {which!r}; name sets of its own"
                )
            return {name: frozenset([change]) for change, name in enumerate(names)}
        index, sets = NodeIndex(failure_text(name, self.model) for name in names), {}
        for name, members in which.items() if isinstance(which, Mapping) else which:
            own = [tuple(x) if isinstance(x, list) else x for x in members]
            found = [index.find(failure_text(member, self.model)) for member in own]
            if isinstance(members, str) or not own or None in found:
                what = failure_text(own[found.index(None)], self.model) if None in found else "none"
                raise InputError(
                    f"the failure {node_text(name)} must list the system's own, and has {what}"
                )
            sets[name] = frozenset(change for change in found if change is not None)
        self.which = tuple((n, tuple(names[c] for c in sorted(own))) for n, own in sets.items())
        return sets

    def rounding(self, reach: int) -> Rounding:
        return self.equations.rounding(self.members, reach)

    @property
    def latest(self) -> int:
        return len(self.equations.states)

    @property
    def alone(self) -> int:
        return self._alone

    def __len__(self) -> int:
        return len(self._names)

    def name(self, e: int) -> Failure:
        return self._names[e]

    def find(self, name: object) -> int | None:
        return self._index.find(failure_text(name, self.model))

    def keys(self, numbers: Ints) -> Ints:
        """A failure's place among the sorted names."""
        texts = [failure_text(name, self.model) for name in self._names]
        return np.argsort(sorted(range(len(texts)), key=texts.__getitem__)).reshape(-1, 1)

    def content(self, numbers: Ints) -> Any:
        return [self.equations.content(numbers), self.members.tolil().rows.tolist()]

    def footprint(self, e: int) -> Footprint:
        return Footprint(
            tuple[Node, ...](self.equations.changes[c] for c in self.members[[e]].indices)
        )
