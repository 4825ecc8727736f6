"""Tell a network file's format, and read it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath

from ..core.values import one_of
from .draft import Draft
from .formats import adjacency, edge_list, gml, matpower, matrix_market, node_link, xml_graphs
from .source import Source
from .table import TableOptions, read_table

_READERS: dict[str, Callable[[Source], Draft]] = {
    "graphml": xml_graphs.read_graphml,
    "gexf": xml_graphs.read_gexf,
    "gml": gml.read,
    "json": node_link.read,
    "mtx": matrix_market.read,
    "matpower": matpower.read,
}

FORMATS = ("edges", "csv", "tsv", "adjacency", *_READERS)
_UNSUPPORTED = {
    r"\s*+\*(vertices|network)\b": "Pajek",
    r"\s*+(strict )?(di)?graph\b[^\n{\[]{0,80}\s*+\{": "Graphviz DOT",
    r"\s*+<": "this kind of XML or HTML",
}


def read_file(
    source: Source,
    format: str | None,
    options: TableOptions,
    columns: Sequence[str] | None,
    weight: str | None,
) -> Draft:
    format = _guess(source) if format is None else one_of("format", format, FORMATS)
    if format in _READERS:
        return _READERS[format](source)
    if format == "tsv" and options.delimiter is None:
        options = replace(options, delimiter="\t")
    table = read_table(source, edge_list.is_header, options)
    if format == "adjacency" or (format is None and columns is None and adjacency.is_matrix(table)):
        return adjacency.read(table)
    return edge_list.read(table, columns, weight)


def _guess(source: Source) -> str | None:
    """By content, which cannot be wrong as a name can; then by name. None means some table."""
    head = source.text[:20_000].lstrip()
    if head.startswith("<") and (root := re.search(r"<(?:\w+:)?(graphml|gexf)\b", head)):
        return root[1]
    if re.match(r'\{\s*+"|\[\s*+[\[{]', head):
        return "json"
    if matrix_market.BANNER.match(head):
        return "mtx"
    if re.search(rf"^[ \t]*+{gml.START.pattern}", head, re.MULTILINE):
        return "gml"
    if "branch" in source.text and matpower.table_start("branch").search(source.text):
        return "matpower"
    suffix = PurePath(source.name.lower().removesuffix(".gz")).suffix[1:]
    if suffix == "m" or suffix in _READERS:
        return "matpower" if suffix == "m" else suffix
    for pattern, kind in _UNSUPPORTED.items():
        if re.match(pattern, head, re.IGNORECASE) and not re.match(r"<[^\n]*[,;\t]", head):
            raise source.error(f"{kind} is not read; the formats are {', '.join(FORMATS)}")
    return None
