"""Which columns of a table hold the ends of its links."""

import re
from collections.abc import Sequence

from linkwatch.instances.tables.layout import INDEX_HEADINGS, is_default_header
from linkwatch.instances.tables.roles import HEAD_HEADINGS, TAIL_HEADINGS
from linkwatch.instances.tables.table import column_key

_TAIL, _HEAD = re.compile(TAIL_HEADINGS), re.compile(HEAD_HEADINGS)
_NUMBERED = re.compile(r"(node|vertex|bus|agent|id|end|endpoint|endnodes|site)(id)?([012abijuv])")
_PHYSICAL = re.compile(
    r"pipe(id|name)?|diameter\w*|roughness|initialstatus|reactance|resistance|impedance|snom|[rx]ohm\w*"
)
_INDEX = (*INDEX_HEADINGS, "x", "rowid", "row")
_ABOUT_NODES = ("label", "name", "cost", "x", "type")
LETTERS = (["u", "v"], ["i", "j"], ["x", "y"], ["s", "t"], ["v1", "v2"], ["n1", "n2"])
WEIGHTS = ("weight", "w", "cost", "length", "distance", "dist", "capacity", "value")


def named_ends(cells: Sequence[str]) -> list[tuple[int, int]]:
    """Each way in which a header's usual names give a tail and a head column."""
    keys = [column_key(cell) for cell in cells[:200]]
    tails = [i for i, key in enumerate(keys) if _TAIL.fullmatch(key)]
    heads = [i for i, key in enumerate(keys) if _HEAD.fullmatch(key)]
    if tails and heads:
        return [(tail, head) for tail in tails for head in heads]
    numbered = sorted((key, i) for i, key in enumerate(keys) if _NUMBERED.fullmatch(key))
    return [(numbered[0][1], numbered[1][1])] if len(numbered) == 2 else []


def is_header(cells: Sequence[str]) -> bool:
    """Names such as node1,node2 could be a first link, so those are judged by what follows."""
    return any(_TAIL.fullmatch(column_key(cells[tail])) for tail, _ in named_ends(cells))


def is_node_header(cells: Sequence[str]) -> bool:
    """Such as Gephi's Id,Label."""
    first, second, *_ = (column_key(cell) for cell in [*cells[:2], "", ""])
    return first in ("id", "node", "name", "nodeid", "bus") and second in _ABOUT_NODES


def has_index(cells: Sequence[str]) -> bool:
    """Whether a header's first column is the row index of pandas or R."""
    if len(cells) < 3 or column_key(cells[0]) not in _INDEX:
        return False
    return column_key(cells[0]) != "x" or is_default_header(cells[1:])


def end_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """The tail's and the head's column under a header, or None if it leaves that open."""
    keys = [column_key(cell) for cell in cells]
    first = int(has_index(cells))
    ways = named_ends(cells) or [
        (keys.index(a), keys.index(b)) for a, b in LETTERS if a in keys[first:] and b in keys
    ]
    if ways:
        return ways[0] if len(ways) == 1 else None
    keys = keys[first:]
    misplaced = any(map(_HEAD.fullmatch, keys[:1])) or any(map(_TAIL.fullmatch, keys[1:]))
    is_plain = all(key in WEIGHTS for key in keys[2:]) and not set(keys[:2]) & set(WEIGHTS)
    is_default = is_default_header(cells[first:]) and len(keys) <= 3
    return (first, first + 1) if is_default or (is_plain and not misplaced) else None


def are_lines_or_pipes(cells: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether a header's words are those of a power or a water network."""
    keys = [column_key(cell) for cell in cells]
    are_buses = all(
        re.search("bus|junction|substation", keys[end]) for end in ends if end < len(keys)
    )
    return (are_buses and bool(keys)) or any(map(_PHYSICAL.fullmatch, keys))
