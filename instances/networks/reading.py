"""Turn anything that can stand for a network into a NetworkX graph."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.memory import no_collection
from linkwatch.core.names import node_text
from linkwatch.core.output import PathLike
from linkwatch.core.values import one_of
from linkwatch.core.wording import option
from linkwatch.instances.bundled import BUNDLED, bundled_source, is_geographic, topohub_source
from linkwatch.instances.families import FAMILIES, family_name, generate
from linkwatch.instances.grids import powsybl, pypsa_folders
from linkwatch.instances.source import Source, read_source
from linkwatch.instances.tables.table import TableOptions, is_frame

from .draft import Draft, finish, name_nodes
from .files import NAMES, read_file
from .formats import node_link
from .link_states import Only, settle_links
from .matrices import MEANINGS
from .network_file import NetworkFile
from .objects import draft_of
from .topologies import by_topology, topology_hints


@no_collection()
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
    names: str | None = None,
    only: Only | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    keep_closed: bool = False,
    topologies: str | None = None,
) -> Any:
    """Read a network from a file, a folder, a name or another library's object.

    Parallel links are merged and self-loops dropped. The options settle what a file leaves open.

    Args:
        path: a file or folder, a bundled name or a family, or any network that `place` takes.
        undirected: every link runs both ways.
        weight: the attribute of weights, if you will use it: those of parallel links are added up.
        format: overrides the one that is recognised.
        encoding: of a text file, if it is neither Unicode nor Windows-1252.
        delimiter: between the columns, if it is not to be guessed.
        decimal: the decimal mark, "." or ",".
        header: whether a table's first row is one.
        columns: those of the tail and the head, by name or by number from 1.
        names: the attribute to name the nodes by.
        only: keeps the links that have such values, as in {"status": ["Open"]}.
        variable: of a MATLAB or NumPy file.
        sheet: of a workbook.
        keep_closed: links that are closed or out of service at the start count too.
        topologies: the column or attribute that says which topology each link is in.

    Returns:
        A NetworkX graph. Its `graph.graph["note"]` says what was read, with any warning. With
        `topologies`, a dictionary of such graphs by their names.

    Raises:
        InputError: if the file is damaged or too large, or could be read in two ways. It then names
            the option that is needed.

    Examples:
        >>> read_network("cycle:3").edges
        OutEdgeView([(1, 2), (2, 3), (3, 1)])
    """
    if format in ("signatures", "impacts"):
        raise InputError(f"a table of {format} is no network; read it with read_{format}")
    if format == "system":
        raise InputError("a linear system is no network; read it with read_system")
    if format == "or-library":
        raise InputError("a set cover is no network; read it with read_signatures, or use `place`")
    ends = None if columns is None else [str(column) for column in columns]
    is_file = False
    if not isinstance(path, str | os.PathLike | Source):
        source = Source("the network", "")
        meaning = format if format and one_of(option("format"), format, NAMES) in MEANINGS else None
        draft = draft_of(path, source, meaning, ends, keep_closed)
    elif (
        is_file := isinstance(path, Source)
        or path == "-"
        or (os.path.exists(path) and not os.path.isdir(path))
    ):
        source = path if isinstance(path, Source) else read_source(os.fspath(path), encoding)
        options = TableOptions(encoding, delimiter, decimal, header, sheet)
        file = NetworkFile(source, options, format, ends, weight, variable, names, keep_closed)
        draft = read_file(file)
    else:
        source, draft = _folder(os.fspath(path), encoding, keep_closed) or _named(os.fspath(path))
    if (is_file and not draft.is_grid) or is_frame(path) or only:
        settle_links(draft, source, only or {}, keep_closed, topologies)
    if is_file or names is not None:
        draft = name_nodes(draft, source, names)
    if topologies is not None:
        return {
            name: finish(
                part, replace(source, name=f"{source.name}, {node_text(name)}"), undirected, weight
            )
            for name, part in by_topology(draft, source, topologies).items()
        }
    source.remarks.extend(topology_hints(draft, undirected))
    return finish(draft, source, undirected, weight)


def named_network(name: str, undirected: bool = False, weight: str | None = None) -> Any:
    """A bundled network, a TopoHub topology or a family's member, whatever files there are."""
    source, draft = _named(name)
    return finish(draft, source, undirected, weight)


def _folder(path: str, encoding: str | None, keep_closed: bool) -> tuple[Source, Draft] | None:
    source = Source(node_text(path), "")
    if pypsa_folders.recognises(path):
        return source, pypsa_folders.read(path, source, encoding).draft(keep_closed)
    if os.path.isdir(path) and (profiles := powsybl.folder_profiles(path)):
        return source, powsybl.read_cgmes(profiles, source).draft(keep_closed)
    return None


def _named(name: str) -> tuple[Source, Draft]:
    prefix, _, rest = name.partition(":")
    if name.lower() in BUNDLED or prefix == "topohub":
        source = topohub_source(rest) if prefix == "topohub" else bundled_source(name.lower())
        draft = node_link.read(NetworkFile(source))
        for data in draft.nodes.values() if is_geographic(name) else ():
            data.update(zip(("longitude", "latitude"), data.get("pos", ()), strict=False))
        return source, draft
    if family := family_name(prefix):
        return Source(name, ""), Draft.of(generate(family, rest))
    if os.path.isdir(name):
        raise InputError(f"{node_text(name)}: this is a folder, and neither PyPSA's nor CGMES")
    close = difflib.get_close_matches(prefix, [*BUNDLED, *FAMILIES], n=1, cutoff=0.75)
    hint = f"did you mean {close[0]}?" if close else "`linkwatch instances` lists those"
    raise InputError(f"{node_text(name)}: no such file, bundled network or family; {hint}")
