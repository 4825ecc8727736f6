"""Networks that a program already holds: arrays, pandas frames, igraph graphs and grids."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.values import widened
from linkwatch.instances.grids import epanet, pandapower_nets, powsybl, pypsa_folders
from linkwatch.instances.source import Source
from linkwatch.instances.tables.table import is_frame

from .draft import Draft, RawLink
from .edge_lists.columns import are_lines_or_pipes, end_columns, named_ends
from .link_states import settle_links
from .matrices import COMPLEX, NEGATIVE_LINKS, read_matrix

NO_DYNAMICS = "a signature table has no links and no dynamics, and this needs a network"
ONE_TOPOLOGY = "this takes one network, and not several topologies; give the one that is in force"
_GRIDS = {
    ("pandapower", "pandapowerNet"): pandapower_nets.grid_of,
    ("pypowsybl", "Network"): powsybl.grid_of,
    ("pypsa", "Network"): pypsa_folders.grid_of,
    ("wntr", "WaterNetworkModel"): epanet.grid_of,
}


def as_graph(network: Any) -> Any:
    """A NetworkX graph as it is, and anything else as one, with its parallel links kept."""
    if isinstance(network, nx.Graph):
        return network
    source = Source("the network", "")
    draft = draft_of(network, source)
    if is_frame(network):
        settle_links(draft, source, {})
    for remark in source.remarks:
        if any(
            sign in remark for sign in ("left out", "-1 to 1", NEGATIVE_LINKS)
        ):  # hidden choices
            warnings.warn(f"the network: {remark}", stacklevel=4)
    if caution := draft.caution():
        warnings.warn(f"the network: {caution}", stacklevel=4)
    links = draft.links + [link.reverse() for link in draft.links if link.both_ways]
    if len({link[:2] for link in links}) < len(links) or not draft.directed:
        graph = nx.MultiDiGraph() if draft.directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph()
    graph.has_distinct_links = draft.is_grid
    graph.add_nodes_from(draft.nodes.items())
    graph.add_edges_from(link[:3] for link in links)
    return graph


def graph_or_table(subject: Any) -> Any:
    """A NetworkX graph, a table, or the `Topologies` of a mapping from names to networks."""
    if isinstance(subject, Signatures | Topologies):
        return subject
    if not are_topologies(subject):
        return as_graph(subject)
    networks = {}
    for name, network in subject.items():
        try:
            networks[str(name)] = as_graph(network)
        except InputError as error:
            raise InputError(f"a mapping is one of topologies, but for {name!r}: {error}") from None
    if not 0 < len(networks) == len(subject):
        raise InputError("give at least one topology, and each a name of its own")
    return Topologies(networks)


def are_topologies(subject: Any) -> bool:
    """A network of pandapower's is a mapping too."""
    return isinstance(subject, Mapping | Topologies) and _grid_reader(subject) is None


def _grid_reader(network: Any) -> Callable[[Any, Source], Any] | None:
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(network).__mro__)
    return next((_GRIDS[kind] for kind in kinds if kind in _GRIDS), None)


def draft_of(
    network: Any,
    source: Source,
    meaning: str | None = None,
    columns: list[str] | None = None,
    keep_closed: bool = False,
) -> Draft:
    if isinstance(network, Signatures):
        raise InputError(NO_DYNAMICS)
    if isinstance(network, nx.Graph):
        return Draft.of(network)
    if are_topologies(network):
        raise InputError(ONE_TOPOLOGY)
    if read_grid := _grid_reader(network):
        draft: Draft = read_grid(network, source).draft(keep_closed)
        return draft
    if sparse.issparse(network):
        network = sparse.csr_array(network, copy=True)
        network.sum_duplicates()
    if isinstance(network, np.ndarray) or sparse.issparse(network):
        return read_matrix(network, source, meaning, first=0)
    if is_frame(network):
        return _frame(network, source, meaning, columns)
    if hasattr(network, "vs") and hasattr(network, "get_edgelist"):
        return _igraph(network)
    raise InputError(
        "the network must be a NetworkX or igraph graph, a pandas frame, a NumPy or SciPy matrix, "
        f"or a pandapower, PyPSA or WNTR network, not {type(network).__name__}; read_network "
        "loads a file or a name"
    )


def _frame(frame: Any, source: Source, meaning: str | None, columns: list[str] | None) -> Draft:
    down, across = frame.index.tolist(), frame.columns.tolist()
    names = [str(name) for name in across]
    if len(set(names)) < len(names):
        raise source.error("two columns have the same name")
    frame = _with_wide_floats(frame)
    if columns is not None:
        if len(set(columns) & set(names)) != 2 or len(columns) != 2:
            raise source.error(f"columns must name two of {', '.join(names)}")
        return _edge_frame(frame, source, (names.index(columns[0]), names.index(columns[1])))
    if any(dtype.kind == "c" for dtype in frame.dtypes) and not named_ends(names):
        raise source.error(COMPLEX)
    is_numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    is_labelled = len(down) == len(names) and set(map(str, down)) == set(names)
    if is_labelled and is_numeric:  # put the columns in the order of the rows
        place = {name: i for i, name in enumerate(names)}
        frame = frame.iloc[:, [place[str(name)] for name in down]]
        return read_matrix(_numbers(frame), source, meaning, 0, (down, down))
    is_square = len(down) == len(names) > 3 and not named_ends(names)
    if meaning is None and not is_square and (ends := end_columns(names)) and len(names) > 1:
        return _edge_frame(frame, source, ends)
    if not is_numeric or (meaning is None and (named_ends(names) or len(names) <= 3)):
        raise source.error(
            f"which of {', '.join(names)} are a link's ends? Name the columns source and target. A "
            "table of which sensor sees which failure is read with read_signatures"
        )
    if len(down) == len(names) and meaning != "incidence":
        if down != list(range(len(down))):
            raise source.error("the frame's rows and columns have different names")
        down = across
    return read_matrix(_numbers(frame), source, meaning, 0, (down, across))


def _with_wide_floats(frame: Any) -> Any:
    kinds = frame.dtypes.items()
    if narrow := [name for name, kind in kinds if kind.kind == "f" and kind.itemsize < 8]:
        frame = frame.copy()
        for name in narrow:
            frame[name] = widened(frame[name].to_numpy(na_value=np.nan))
    return frame


def _numbers(frame: Any) -> Any:
    return frame.to_numpy(dtype=float, na_value=np.nan)


def _edge_frame(frame: Any, source: Source, ends: tuple[int, int]) -> Draft:
    if frame.iloc[:, list(ends)].isna().any(axis=None):
        raise source.error("a link needs two nodes, but a row lacks one")
    others = [name for i, name in enumerate(frame.columns) if i not in ends]
    keys = ["weight"] if others == [2] else others
    rows = frame[others].to_numpy(dtype=object, na_value=None).tolist()
    tails, heads = (frame.iloc[:, end].tolist() for end in ends)
    attributes = ({k: v for k, v in zip(keys, row, strict=True) if v is not None} for row in rows)
    links = list(map(RawLink, tails, heads, attributes))
    return Draft(
        True, links=links, is_physical=are_lines_or_pipes(list(map(str, frame.columns)), ends)
    )


def _igraph(graph: Any) -> Draft:
    """Nodes are named by the attribute `name`, if every one has its own."""

    def attributes(item: Any) -> dict[str, Any]:
        return {name: value for name, value in item.attributes().items() if value is not None}

    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if len(set(names) - {None}) < graph.vcount():
        names = list(range(graph.vcount()))
    nodes = {name: attributes(vertex) for name, vertex in zip(names, graph.vs, strict=True)}
    links = [RawLink(names[e.source], names[e.target], attributes(e)) for e in graph.es]
    return Draft(graph.is_directed(), nodes, links)
