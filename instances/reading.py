"""Turn anything that can stand for a network into a NetworkX graph."""

import difflib
import os
from collections.abc import Sequence
from typing import Any

from ..core.errors import InputError
from ..core.names import node_text
from ..core.network import as_graph
from ..core.output import PathLike
from .bundled import BUNDLED, bundled_source, topohub_source
from .draft import Draft, finish
from .families import FAMILIES, family_name, generate
from .files import read_file
from .formats import node_link
from .source import Source, read_source
from .table import TableOptions


def read_network(
    path: PathLike | Any,
    *,
    undirected: bool = False,
    weight: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    columns: Sequence[str] | None = None,
) -> Any:
    """Read a file, a bundled name, a family or an adjacency matrix as a NetworkX graph.

    Parallel links are merged and self-loops dropped; `graph.graph["note"]` says what was read.
    Name `weight` here if you will use it, so that parallel links' weights are added up. The other
    options settle what a file leaves open, and an InputError names the one that is needed.

    >>> read_network("cycle:3").edges
    OutEdgeView([(1, 2), (2, 3), (3, 1)])
    """
    if not isinstance(path, str | os.PathLike):
        return finish(Draft.of(as_graph(path)), Source("the network", ""), undirected, weight)
    name = os.fspath(path)
    if name != "-" and (os.path.isdir(name) or not os.path.exists(name)):
        return named_network(name, undirected, weight)
    source = read_source(name, encoding)
    options = TableOptions(encoding, delimiter, decimal, header)
    ends = None if columns is None else [str(column) for column in columns]
    return finish(read_file(source, format, options, ends, weight), source, undirected, weight)


def named_network(name: str, undirected: bool = False, weight: str | None = None) -> Any:
    """A bundled network, a TopoHub topology or a family's member."""
    prefix, _, rest = name.partition(":")
    if name.lower() in BUNDLED or prefix == "topohub":
        source = topohub_source(rest) if prefix == "topohub" else bundled_source(name.lower())
        draft = node_link.read(source)
    elif family := family_name(prefix):
        source, draft = Source(name, ""), Draft.of(generate(family, rest))
    elif os.path.isdir(name):
        raise InputError(f"{node_text(name)}: this is a folder, not a network file")
    else:
        close = difflib.get_close_matches(prefix, [*BUNDLED, *FAMILIES], n=1, cutoff=0.75)
        hint = f"did you mean {close[0]}?" if close else "`linkwatch instances` lists those"
        raise InputError(f"{node_text(name)}: no such file, bundled network or family; {hint}")
    return finish(draft, source, undirected, weight)
