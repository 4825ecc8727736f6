"""Failures whose orders must be worked out from x' = Mx: of agents that differ, or of any system.

A failure F takes D_F from M, and a site p reads C_p x. R[p, F] is the least k with
C_p M^(k-1) D_F != 0. Paths can cancel, so that is decided in exact numbers.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.agents import Agents
from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure, Node, NodeIndex, counted, failure_text, node_text
from linkwatch.core.sites import Sites

from .base import Failures, Footprint
from .equations import Equations, Rounding
from .links import LinkFailures
from .sets import FailureSets
from .signatures import Signatures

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
    """Each is a set of the system's own changes, and takes their sum from M."""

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
