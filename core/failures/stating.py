"""From the options `failures` and `simultaneous` to the failures of a network."""

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.agents import Agents
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure, Link, failure_text, node_text
from linkwatch.core.network import MODELS, Network
from linkwatch.core.sites import Sites
from linkwatch.core.values import one_of, whole
from linkwatch.core.wording import option

from .base import Failures
from .composed import Topologies, TopologyFailures
from .linear import AgentFailures, LinearSystem, SystemFailures
from .links import LinkFailures
from .sets import FailureSets, Singles, node_failure
from .signatures import Signatures, TableFailures

Named = tuple[tuple[Failure, tuple[Link, ...]], ...]  # as a placement stores them

_MOST_AT_ONCE = 1000  # counting further would only lengthen a number that is refused anyway
_BYTES_PER_FAILURE, _BYTES_PER_READING = 600, 40  # the peak of a solve, as measured


class Request(NamedTuple):
    """What the options say should fail. `which` is a keyword, or pairs names with their links."""

    which: Any
    simultaneous: int = 1
    order: int | None = None
    most_unions: float = math.inf
    agents: Agents | None = None  # if they differ, or have several outputs


def stated_failures(
    subject: Any,
    model: str,
    weight: str | None,
    order: int | None,
    which: Any,
    simultaneous: int,
    most_unions: float = math.inf,
    agents: Agents | None = None,
) -> Failures:
    """Of a graph, of topologies or of a table. `which` is a keyword, or pairs names with their
    links."""
    simultaneous = whole(option("simultaneous"), simultaneous, 1)
    is_plain = isinstance(which, str) and which == "links" and simultaneous == 1
    if isinstance(subject, LinearSystem):
        if weight is not None or model not in ("paper", SystemFailures.model):
            what = option("model" if weight is None else "weight")
            raise InputError(f"a linear system gives its own equations, and takes no {what}")
        return SystemFailures(subject._equations, which, simultaneous, most_unions)
    if isinstance(subject, Signatures):
        given = {
            option("model"): model not in ("paper", TableFailures.model),
            option("order"): order is not None,
            option("weight"): weight is not None,
            f"{option('failures')} or {option('simultaneous')}": not is_plain,
        }
        for name in (name for name, is_given in given.items() if is_given):
            raise InputError(f"a signature table gives its own readings, and takes no {name}")
        return TableFailures(subject)
    if model == "paper" and not is_plain:
        raise InputError(
            f"the paper model is for single links only; {option('failures')} and "
            f"{option('simultaneous')} need "
            f"{option('model', 'one-way')} or {option('model', 'two-way')}"
        )
    if model == "paper" and agents is not None:
        raise InputError(
            "the paper model is for identical agents with one output; for these, say "
            f"{option('model', 'one-way')} or {option('model', 'two-way')}"
        )
    request = Request(which, simultaneous, order, most_unions, agents)
    if isinstance(subject, Topologies):
        return _of_topologies(subject, model, weight, request)
    return failures_of(Network.from_graph(subject, model, weight), request)


def _of_topologies(
    subject: Topologies, model: str, weight: str | None, request: Request
) -> Failures:
    """A named set fails in each topology with those of its links that are there."""
    one_of(option("model"), model, MODELS)
    networks = {}
    for name, graph in subject.networks.items():
        try:
            networks[name] = Network.from_graph(graph, model, weight)
        except InputError as error:
            raise InputError(f"the topology {node_text(name)}: {error}") from None
    if isinstance(request.which, str):
        each = {name: failures_of(network, request) for name, network in networks.items()}
        return TopologyFailures.of(subject, each, request.which)
    named: Named = failures_of(_merged(subject, networks), Request(request.which, order=1)).which
    each = {}
    for name, network in networks.items():
        sets = [(n, [x for x in links if network.find_link(*x) is not None]) for n, links in named]
        if not (own := [(label, links) for label, links in sets if links]):
            raise InputError(f"the topology {node_text(name)} has none of the links that can fail")
        each[name] = failures_of(network, request._replace(which=own))
    return TopologyFailures.of(subject, each, named)


def _merged(subject: Topologies, networks: Mapping[str, Network]) -> Network:
    """With every link that any of them has, to look names up in."""
    sites, model = Sites(subject.nodes), next(iter(networks.values())).model
    ends = [
        np.array([sites.index(node, name) for node in one.nodes], dtype=int)[
            np.c_[one.tails, one.heads]
        ]
        for name, one in networks.items()
    ]
    links = np.concatenate(ends)
    tails, heads = np.unique(np.sort(links) if model == "two-way" else links, axis=0).T
    return Network(sites.nodes, tails, heads, np.ones(len(tails)), model)


def failures_of(network: Network, request: Request) -> Failures:
    if isinstance(request.which, str):
        failures = KINDS[one_of(option("failures"), request.which, KINDS)](network, request)
    else:
        failures = sets = _sets(network, request, _by_name(network, request.which))
        failures.which = _as_stored(sets)
    if request.agents is None:
        return failures
    assert isinstance(failures, LinkFailures | FailureSets)
    return AgentFailures(failures, request.agents)


def _links(network: Network, request: Request) -> Failures:
    return LinkFailures(network) if request.simultaneous == 1 else _elements(network, request)


def _elements(network: Network, request: Request) -> Failures:
    failures = _sets(network, request, _by_keyword(network, request.which))
    failures.which = request.which
    return failures


# The keywords of the option `failures`.
KINDS: dict[str, Callable[[Network, Request], Failures]] = {
    "links": _links,
    "nodes": _elements,
    "all": _elements,
}


def _sets(network: Network, request: Request, singles: Singles) -> FailureSets:
    alone = len(singles.names)
    most = min(request.simultaneous, alone, _MOST_AT_ONCE)
    count = sum(math.comb(alone, size) for size in range(1, most + 1))
    _require_room(network, request.order, count, most * (1 + singles.links.nnz / max(alone, 1)))
    if count - alone > request.most_unions:
        limit = request.most_unions
        raise InputError(f"it has {count:,} failures, which is over the limit of {limit:,}")
    return FailureSets(network, singles, request.simultaneous)


def _by_keyword(network: Network, keyword: str) -> Singles:
    names: list[Failure] = []
    blocks, nodes, every = [], {}, np.arange(network.link_count)
    if keyword != "nodes":
        names += network.links(every)
        blocks.append(sparse.eye_array(len(every), dtype=bool))
    if keyword != "links":
        nodes = dict(enumerate(network.nodes, len(names)))
        names += map(node_failure, network.nodes)
        ends = np.r_[network.tails, network.heads], np.r_[every, every]
        cells = np.ones(2 * len(every), dtype=bool), ends
        blocks.append(sparse.csr_array(cells, shape=(network.size, len(every))))
    return Singles(names, sparse.vstack(blocks, format="csr"), nodes)


def _by_name(network: Network, named: Any) -> Singles:
    """A failure whose name is its one link is named as the network has that link."""
    sets: dict[Failure, set[int]] = {}
    for name, links in named.items() if isinstance(named, Mapping) else named:
        role = f"the failure {node_text(name)}"
        if isinstance(links, str) or not isinstance(links, Iterable):
            raise InputError(f"{role} must be a list of links, not {links!r}")
        try:
            members = {network.link_index(link, "one of its links") for link in links}
        except InputError as error:
            raise InputError(f"{role}: {error}") from None
        if not members:
            raise InputError(f"{role} has no links")
        if isinstance(name, tuple):
            is_its_link = len(name) == 2 and {network.find_link(*name)} == members
            name = network.link(min(members)) if is_its_link else str(name)
        sets.setdefault(name, set()).update(members)
    if not sets:
        raise InputError("the list of failures is empty")
    if len({failure_text(name, network.model) for name in sets}) < len(sets):
        raise InputError("two failures have the same name, as a number and as text")
    columns = [link for members in sets.values() for link in sorted(members)]
    entries = np.ones(len(columns), dtype=bool), columns, np.cumsum([0, *map(len, sets.values())])
    return Singles(list(sets), sparse.csr_array(entries, (len(sets), network.link_count)), {})


def _as_stored(failures: FailureSets) -> Named:
    links = failures.network.links
    return tuple((name, links(failures.links(e))) for e, name in enumerate(failures.singles))


def _require_room(network: Network, order: int | None, count: int, ends: float) -> None:
    """Before any union is listed, from a rough count of the nodes that see a failure's `ends`."""
    degree = max(network.link_count * (1 + network.is_two_way) / max(network.size, 1), 1)
    watchers = network.size / 4  # a dense table takes fewer bytes for each
    if order is not None:
        near = ends * degree ** (min(whole(option("order"), order, 1), 20) - 1)
        watchers = min(watchers, near)
    size = min(count, 10**200) * (_BYTES_PER_FAILURE + _BYTES_PER_READING * watchers)
    text = f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"
    require_memory(
        size,
        f"the relation of {text} failures",
        f"lower {option('simultaneous')} or {option('order')}",
    )
