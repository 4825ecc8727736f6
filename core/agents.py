"""Agents that differ from node to node: a few named kinds, and which nodes have which."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .agent import INTEGRATOR, Agent, Matrix
from .arrays import Ints
from .errors import InputError
from .names import Node, counted, node_text, nodes_text
from .response import Transfer, transfers
from .sites import Sites
from .wording import option

StoredKind = tuple[str, tuple[Matrix, ...], tuple[Node, ...]]  # its name, A, B and C, and its nodes
OTHERS = "others"


@dataclass(frozen=True, eq=False)
class Agents:
    """Node p runs `kinds[kind_of[p]]`. Every kind is in use."""

    sites: Sites
    names: tuple[str, ...]
    kinds: tuple[Agent, ...]
    kind_of: Ints

    @classmethod
    def create(cls, sites: Sites, given: Any, default: Agent) -> "Agents":
        """From a mapping of nodes to agents, or of names to agents that list their `nodes`."""
        if not isinstance(given, Mapping):
            raise InputError(f"{option('agents')} must map nodes to agents, or be a file")
        are_named = [isinstance(one, Mapping) and "nodes" in one for one in given.values()]
        if any(are_named) and not all(are_named):
            name = list(given)[are_named.index(False)]
            raise InputError(f"the kind {name!r} in {option('agents')} does not list its nodes")
        kinds = _named_kinds(given) if any(are_named) else _kinds_by_node(sites, given)
        rest = [kind for kind in kinds if kind[2] is None]
        if len(rest) > (default is INTEGRATOR):
            raise InputError(
                f"only one agent can be that of the {OTHERS}, but {rest[-1][0]!r} is too"
            )
        kinds += [] if rest else [(OTHERS, default, None)]
        kind_of = np.full(sites.size, -1)
        for number, (name, _, nodes) in enumerate(kinds):
            places = sites.indices(() if nodes is None else nodes, option("agents"))
            for p in (p for p in places.tolist() if kind_of[p] not in (-1, number)):
                both = f"{kinds[kind_of[p]][0]!r} and {name!r}"
                raise InputError(f"node {sites.nodes[p]!r} has two agents: {both}")
            kind_of[places] = number
        kind_of[kind_of < 0] = [nodes is None for _, _, nodes in kinds].index(True)
        used, kind_of = np.unique(kind_of, return_inverse=True)
        agents = cls(
            sites, tuple(kinds[k][0] for k in used), tuple(kinds[k][1] for k in used), kind_of
        )
        agents._require_fit()
        return agents

    @property
    def channels(self) -> int:
        return self.kinds[0].channels if self.kinds else 1

    @cached_property
    def transfers(self) -> list[Transfer]:
        return transfers([kind.response for kind in self.kinds], self.channels)

    def common(self) -> Agent | None:
        """The agent of every node, if they have one and the same, with a single output that its
        input reaches. It then only multiplies the orders."""
        if not self.kinds:
            return INTEGRATOR
        if self.channels > 1 or self.kinds[0].response.degree is None:
            return None
        are_same = len(self.kinds) == 1 or all(map(self.transfers[0].equals, self.transfers))
        return self.kinds[0] if are_same else None

    def of(self, nodes: Iterable[Node]) -> Ints:
        return self.kind_of[[self.sites.index(node, option("agents")) for node in nodes]]

    def stored(self) -> tuple[StoredKind, ...]:
        """All but the plain protocol."""
        return tuple(
            (name, matrices, self.sites.names(self.kind_of == number))
            for number, (name, kind) in enumerate(zip(self.names, self.kinds, strict=True))
            if (matrices := kind.matrices()) is not None
        )

    def notes(self) -> list[str]:
        doubtful = np.isin(
            self.kind_of, [k for k, x in enumerate(self.kinds) if x.response.is_doubtful]
        )
        note = (
            f"the agents at {nodes_text(self.sites.names(doubtful), 12)} have a term C A^k B "
            "too near 0 to tell from a rounding error; if it is one, give their matrices more "
            "exactly"
        )
        return [note] * bool(doubtful.any())

    def _require_fit(self) -> None:
        channels = np.array([kind.channels for kind in self.kinds], dtype=int)[self.kind_of]
        if len(odd := np.flatnonzero(channels != np.bincount(channels, minlength=1).argmax())):
            usual = int(np.argmax(channels != channels[odd[0]]))
            raise InputError(
                f"the agent of node {self.sites.nodes[odd[0]]!r} has "
                f"{counted(channels[odd[0]], 'output')}, but that of node "
                f"{self.sites.nodes[usual]!r} has {channels[usual]}; all need the same number. "
                f"A node that is left out runs {option('agent')}, which by default has one"
            )


_Kind = tuple[str, Agent, Any]  # with its nodes, or None for all the others


class Dynamics(NamedTuple):
    """The options `agent` and `agents` together."""

    common: Agent  # it multiplies every order
    given: Agents | None = None
    are_mixed: bool = False  # so that the orders must be worked out from them

    @classmethod
    def of(cls, nodes: Iterable[Node], agent: Agent, given: Any) -> "Dynamics":
        if given is None and agent.channels == 1:
            return cls(agent)
        agents = Agents.create(Sites(tuple(nodes)), {} if given is None else given, agent)
        common = agents.common()
        return cls(common or INTEGRATOR, agents, common is None)

    @property
    def mixed(self) -> Agents | None:
        return self.given if self.are_mixed else None

    @property
    def stored(self) -> tuple[StoredKind, ...]:
        return () if self.given is None else self.given.stored()

    def each(self, nodes: Sequence[Node]) -> list[Agent]:
        if self.given is None:
            return [self.common] * len(nodes)
        return [self.given.kinds[kind] for kind in self.given.of(nodes).tolist()]


def from_stored(stored: Any) -> dict[str, Any] | None:
    """A placement's `agents`, as that option."""
    try:
        kinds = {
            name: dict(zip("ABC", abc, strict=True), nodes=nodes) for name, abc, nodes in stored
        }
    except (TypeError, ValueError):
        raise InputError("the placement's 'agents' are damaged") from None
    return kinds or None


def _named_kinds(given: Mapping[Any, Any]) -> list[_Kind]:
    kinds = []
    for name, own in given.items():
        nodes = None if isinstance(own["nodes"], str) and own["nodes"] == OTHERS else own["nodes"]
        where = f"the kind {node_text(name)}"
        if isinstance(nodes, list | tuple) and nodes:
            where += f", as at node {nodes[0]!r}"
        kinds.append((str(name), _created(own, where), nodes))
    return kinds


def _kinds_by_node(sites: Sites, given: Mapping[Any, Any]) -> list[_Kind]:
    """Agents with the same matrices are of one kind."""
    kinds: dict[Any, _Kind] = {}
    created: dict[int, Agent] = {}
    for node, own in given.items():
        sites.index(node, option("agents"))
        if id(own) not in created:
            created[id(own)] = _created(own, f"node {node!r}")
        agent = created[id(own)]
        kinds.setdefault(agent.matrices(), (f"kind {len(kinds) + 1}", agent, []))[2].append(node)
    return list(kinds.values())


def _created(agent: Any, where: str) -> Agent:
    try:
        return agent if isinstance(agent, Agent) else Agent.create(agent)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
