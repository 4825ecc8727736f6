"""Questions about the shapes that a misreading leaves, in any language.

A column that is no site sees everything, and so does every site if the mark for "unseen" is taken
for a symbol. Either would prove that one sensor is enough. Some true tables have these shapes too,
so each question names the option that settles it.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from linkwatch.core.arrays import row_lengths
from linkwatch.core.failures.legend import Symbol, Value
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.wording import option

from .cells import Cells
from .hints import Hints
from .lines import LABEL, Lines, are_serial

_BLANK_MARK = re.compile(r"[-\u2010-\u2015\u2212._?/\u00b7]+|pass(ed)?|ok|n\.?[ad]\.?", re.I)
_LINK = re.compile(r".+(->|--).+|node .+")  # how `linkwatch matrix` names a failure
_NARROW = 3  # columns beside the names, up to which a table may be a long one


def ask_about_marks(table: Signatures, cells: Cells) -> None:
    """Whether a symbol means "unseen": it fills most cells, or no cell is left unseen."""
    counts = np.bincount(table.codes.data, minlength=len(table.symbols) + 1)[1:].tolist()
    share = dict(zip(table.symbols, np.array(counts) / np.prod(table.codes.shape), strict=True))
    if len(share) < 2 or cells.layout == "relation":
        return
    ranked, is_full = sorted(share, key=lambda s: -share[s]), sum(share.values()) > 0.95
    words = [symbol for symbol in ranked if isinstance(symbol, str)]
    suspects: list[Symbol] = [w for w in words if _BLANK_MARK.fullmatch(w) and "+" not in share]
    suspects += [word for word in words if is_full or share[word] > 1 / 2]
    if is_full and not words and not all(_LINK.fullmatch(str(f)) for f in table.failures[:20]):
        # A program's own array is known to have 0 for unseen, unless a number stands apart.
        can_tell = cells.layout != "bare" and table.codes.nnz >= 9
        suspects += [s for s in ranked if _is_apart(s, table.symbols)]
        suspects += [s for s in ranked if share[s] > 0.66 and (can_tell or s == -1)]
        suspects += ranked * (can_tell and len(ranked) == 2)
    if suspects:
        others = ", ".join(str(symbol) for symbol in ranked[:6] if symbol != suspects[0])
        raise cells.source.error(
            f"which symbol means that a site sees nothing? {suspects[0]!r} fills "
            f"{share[suspects[0]]:.0%} of the cells, beside {others}. Name it with "
            f"{option('unseen')}, "
            f"or say {option('unseen', [0])} if each is a reading"
        )


def _is_apart(symbol: Any, symbols: Sequence[Any]) -> bool:
    """As -1 is from 1, 2 and 3, or 999 is."""
    others = [other for other in symbols if other != symbol]
    if re.fullmatch(r"-?99+", str(symbol)):
        return bool(abs(symbol) > 2 * max(map(abs, others)))
    return symbol == -1 and len(others) > 1 and min(others) > 0


def ask_about_labels(cells: Cells, values: dict[int, Value], seen: set[int], hints: Hints) -> None:
    """Whether a row or column of a wide table is a label, a rate, a cost, an index or a total.

    `values` are those of the codes, and `seen` are the codes that do not mean unseen.
    """
    if cells.layout != "wide":
        return
    seen = {code for code in seen if not _BLANK_MARK.fullmatch(cells.texts[code])}
    sites = Lines.of_sites(cells, values, seen, hints.needs_values)
    for kind, lines in (("site", sites), ("failure", sites.crosswise(cells.failures))):
        for line, likeness in lines.suspects():
            if (name := str(lines.names[line])) not in hints.use:
                is_narrow = len(lines.names) <= _NARROW and likeness == LABEL
                long = (
                    f"; for a row for each reading, say {option('columns', like='FAILURE,SENSOR')}"
                    * is_narrow
                )
                raise cells.source.error(_question(name, kind, likeness) + long)


def about_a_union(table: Signatures, cells: Cells, hints: Hints) -> dict[int, str]:
    """A last site that sees just what the others see together may be their total, or the best site.

    That is asked only when sensors are placed, since a cost for it shows that it is a site.
    """
    last, name = len(table.nodes) - 1, str(table.nodes[-1])
    if cells.layout != "wide" or last < 2 or name in hints.use or are_serial(table.nodes)[last]:
        return {}
    own, others = np.split(table.codes.indices, [table.codes.indptr[last]])[::-1]
    is_union = np.array_equal(np.sort(own), np.flatnonzero(np.bincount(others)))
    if not is_union or row_lengths(table.codes)[:last].max() == len(own):
        return {}
    return {last: str(cells.source.error(_question(name, "site", "the union of the others")))}


def _question(name: str, kind: str, likeness: str) -> str:
    return (
        f"{name!r} seems to be no site and no failure, but {likeness}. Leave it out with "
        f"{option('skip', [name])}, or say {option('use', [name])} if it is a {kind}"
    )
