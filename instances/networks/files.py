"""The formats of network files, and how a file is matched to one."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from linkwatch.core.errors import InputError
from linkwatch.core.values import one_of
from linkwatch.core.wording import option
from linkwatch.instances import foreign
from linkwatch.instances.grids import epanet, pandapower_nets, powsybl, psse
from linkwatch.instances.signatures import hitting_sets
from linkwatch.instances.signatures.hints import role_of
from linkwatch.instances.tables.table import column_key
from linkwatch.instances.tables.workbooks import is_workbook

from .draft import Draft
from .formats import (
    adjacency_list,
    cytoscape,
    dimacs,
    dot,
    edge_list,
    end_rows,
    gexf,
    gml,
    graphml,
    matlab,
    matpower,
    matrix_market,
    matrix_table,
    metis,
    node_link,
    numpy_arrays,
    pajek,
    sif,
)
from .matrices import MEANINGS
from .network_file import NetworkFile


class Format(NamedTuple):
    """One format of network files.

    `recognises` goes by content. A file with one of the `suffixes` that nothing recognises is a
    damaged file of this format, and is never tried as a table.
    """

    recognises: Callable[[NetworkFile], bool]
    read: Callable[[NetworkFile], Draft]
    suffixes: tuple[str, ...] = ()
    is_table: bool = False


# In the order in which they are asked: from the surest signs to the weakest.
FORMATS = {
    "mat": Format(matlab.recognises, matlab.read),
    "numpy": Format(numpy_arrays.recognises, numpy_arrays.read, ("npy", "npz")),
    "pandapower": Format(pandapower_nets.recognises, pandapower_nets.read),
    "psse": Format(psse.recognises, psse.read, ("rawx",)),
    "powsybl": Format(powsybl.recognises, powsybl.read, ("uct", "ucte")),
    "epanet": Format(epanet.recognises, epanet.read),
    "graphml": Format(graphml.recognises, graphml.read, ("graphml",)),
    "gexf": Format(gexf.recognises, gexf.read, ("gexf",)),
    "cytoscape": Format(cytoscape.recognises, cytoscape.read, ("cyjs",)),
    "json": Format(node_link.recognises, node_link.read, ("json",)),
    "mtx": Format(matrix_market.recognises, matrix_market.read, ("mtx",)),
    "dot": Format(dot.recognises, dot.read, ("dot", "gv")),
    "gml": Format(gml.recognises, gml.read, ("gml",)),
    "matpower": Format(matpower.recognises, matpower.read, ("m",)),
    "pajek": Format(pajek.recognises, pajek.read, ("paj",)),
    "dimacs": Format(dimacs.recognises, dimacs.read),
    "metis": Format(metis.recognises, metis.read, ("metis",)),
    "sif": Format(sif.recognises, sif.read, is_table=True),
    "adjlist": Format(adjacency_list.recognises, adjacency_list.read, is_table=True),
    "ends": Format(end_rows.recognises, end_rows.read, is_table=True),
    "adjacency": Format(matrix_table.recognises, matrix_table.read, is_table=True),
    "edges": Format(edge_list.recognises, edge_list.read, is_table=True),
}
_MATRIX_HOLDERS = ("mat", "numpy", "mtx")
_SENSORS = ("sensor", "sensors", "monitor")
NAMES = tuple(dict.fromkeys([*FORMATS, "csv", "tsv", *MEANINGS]))


def read_file(file: NetworkFile) -> Draft:
    if file.format == "tsv" and file.options.delimiter is None:
        file = replace(file, options=replace(file.options, delimiter="\t"))
    if file.format is not None or file.columns is not None:
        return _format(file).read(file)
    try:
        if (known := _format(file)).is_table and _is_signature_table(file):
            raise file.source.error(f"this is no network, unless {option('format')} names its kind")
        return known.read(file)
    except InputError as error:
        if type(error) is not InputError or not _could_be_a_table(file):
            raise
        advice = (
            f"For a table of which sensor sees which failure, say {option('format', 'signatures')}"
        )
        raise InputError(f"{error}. {advice}") from None


def _is_signature_table(file: NetworkFile) -> bool:
    """Its corner speaks of sensors or failures, and its rows and columns have different names."""
    if file.table.header is not None or len(file.table.rows) < 2:
        return False
    top, *rows = file.table.rows
    is_named = role_of(top.cells[0]) == "failures" or column_key(top.cells[0]) in _SENSORS
    return is_named and set(top.cells[1:]).isdisjoint(row.cells[0] for row in rows)


def _could_be_a_table(file: NetworkFile) -> bool:
    """It is an array, PACE's hitting sets, or rows under no header of links."""
    if (
        matlab.recognises(file)
        or numpy_arrays.recognises(file)
        or hitting_sets.recognises(file.source)
    ):
        return True
    structured = (f for f in FORMATS.values() if not f.is_table)
    if any(f.recognises(file) or file.source.suffix in f.suffixes for f in structured):
        return False
    try:
        return file.table.header is None and not foreign.text_format(file.source.head, "")
    except InputError:
        return False


def _format(file: NetworkFile) -> Format:
    source = file.source
    if file.meaning is not None:
        holders = [FORMATS[name] for name in _MATRIX_HOLDERS]
        table = FORMATS["ends" if file.meaning == "ends" else "adjacency"]
        return next((f for f in holders if f.recognises(file)), table)
    if file.format is not None:
        return FORMATS.get(one_of(option("format"), file.format, NAMES), FORMATS["edges"])
    structured = [f for f in FORMATS.values() if not f.is_table]
    known = next((f for f in structured if f.recognises(file)), None)
    if known is None and (cause := foreign.text_format(source.head, source.suffix)):
        raise source.error(cause)
    if known := known or next((f for f in structured if source.suffix in f.suffixes), None):
        return known
    if source.data and not is_workbook(source):
        raise source.error(
            "this is a zip archive or an odd workbook; unpack it, or save the sheet as CSV"
        )
    if file.columns is not None:
        return FORMATS["edges"]
    if known := next((f for f in FORMATS.values() if f.is_table and f.recognises(file)), None):
        return known
    raise source.error("no links found: the format is not known, and no row has two cells")
