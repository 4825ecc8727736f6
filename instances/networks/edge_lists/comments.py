"""What the comments and titles of an edge list say about its links."""

import re

from linkwatch.instances.tables.table import Row, Table

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")
_NO = r"\W{0,4}(false|no|0)\b"
_SECTION = re.compile(r"\W*(edges?|links?|arcs?|lines|branches|connections)?\W*(list)?\W*", re.I)
_NODE_SECTION = re.compile(r"\W*(nodes?|vertices|vertex|buses)\W*(list)?\W*", re.I)


def stated_kind(table: Table, rows: list[Row]) -> str | None:
    """ "undirected", "bipartite" (which is undirected too), or None for directed links."""
    above = [text for line, text in table.asides if rows and line < rows[0].line]
    if konect := next(filter(None, map(_KONECT.match, above)), None):
        if konect[2] == "dynamic":
            cause = "KONECT's dynamic networks list removals too; keep only the links that remain"
            raise table.source.error(cause)
        kind = {"sym": "undirected", "bip": "bipartite"}.get(konect[1])
    else:
        kind = _kind_in_words(table, "\n".join(above).casefold())
    if kind is not None:
        table.source.remarks.append(f"{kind}, as its heading says")
    return kind


def _kind_in_words(table: Table, text: str) -> str | None:
    text = re.sub(r"not directed|non-?directed|(?:is_?)?\bdirected" + _NO, "undirected", text)
    text = re.sub(r"not undirected|undirected" + _NO, "directed", text)
    words = set(re.findall(r"\b(?:un)?directed\b", text))
    if len(words) > 1:  # SNAP's first words settle it
        words = set(re.findall(r"^\W*((?:un)?directed)\b", text, re.MULTILINE)[:1])
        if not words:
            table.source.remarks.append("its heading says both directed and undirected")
    if "directed" not in words and re.search(r"^\W*(\w+ ){0,2}bipartite\b", text, re.MULTILINE):
        return "bipartite" if _numbers_both_sides(table) else words.pop() if words else None
    return "undirected" if words == {"undirected"} else None


def _numbers_both_sides(table: Table) -> bool:
    """Whether both columns start at the same number, which one numbering could not explain."""
    tails, heads = ({row.get(side) for row in table.rows} for side in (0, 1))
    first = "0" if "0" in tails | heads else "1"
    return any(row.get(0) == row.get(1) for row in table.rows) or first in tails & heads


def check_sections(table: Table, rows: list[Row]) -> None:
    """Refuse a list of nodes above the list of links, as TGF and many home-made formats have."""
    headings = [text[1:].strip() for _, text in table.asides if len(text.split()) == 2]
    tails = {row.cells[0] for row in rows} if len(headings) > 1 else set()
    if tails and table.spaced and 2 * len(tails.intersection(headings)) >= len(headings):
        cause = "the comments name nodes, as in LGL; read it with igraph and save GraphML"
        raise table.source.error(cause)
    is_announced = any(_NODE_SECTION.fullmatch(t) for n, t in table.asides if n < rows[0].line)
    for line, text in table.asides[:100]:
        if rows[0].line < line < rows[-1].line and _SECTION.fullmatch(text[:100]):
            listed = [row.cells[0] for row in rows if row.line < line]
            ends = {cell for row in rows if row.line > line for cell in row.cells[:2]}
            if is_announced or (len(set(listed)) == len(listed) and ends <= set(listed)):
                raise table.source.error(
                    "the rows above this line list nodes, not links, as in the Trivial Graph "
                    "Format; delete them",
                    line,
                )
