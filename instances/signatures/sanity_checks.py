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
from linkwatch.core.failures.reals import Reals
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.wording import option

from .hints import Hints
from .site_cells import Cells
from .stray_lines import LABEL, Lines, are_serial, suspects_by_name

_BLANK_MARK = re.compile(r"[-\u2010-\u2015\u2212._?/\u00b7]+|pass(ed)?|ok|n\.?[ad]\.?", re.I)
_LINK = re.compile(r".+(->|--).+|node .+")  # how `linkwatch matrix` names a failure
_HEALTHY = re.compile(
    r"no[ _-]?(leak|fault|failure|outage|event)s?|base[ _-]?(line|case)?|normal|nominal|healthy",
    re.IGNORECASE,
)
_STEADY = 0.1  # a site's levels stay within this share of their size, where changes do not
_SAMPLE = 500  # failures, by which that is judged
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


def ask_about_levels(cells: Cells, reals: Reals, hints: Hints) -> None:
    """Whether real readings are levels, such as pressures, and not their changes. Every failure
    would then seem to be detected everywhere."""
    codes, (count, width) = reals.codes, reals.codes.shape
    if hints.baseline is not None or hints.unseen or cells.layout == "relation" or width < 2:
        return
    healthy = [e for e, name in enumerate(cells.failures) if _HEALTHY.fullmatch(str(name))]
    healthy = [e for e in healthy if str(cells.failures[e]) not in hints.use and codes[:, [e]].nnz]
    is_steady = np.zeros(count, dtype=bool)
    if cells.layout != "bare" and codes.nnz >= max(0.9 * count * width, 6):
        readings = reals.floats[codes[:, :_SAMPLE].toarray()]
        is_steady = np.ptp(readings, axis=1) < _STEADY * abs(readings).max(axis=1)
    if healthy or (is_steady.mean() >= 0.8 and len(reals.values) > count + 1):
        name = str(cells.failures[healthy[0]]) if healthy else None
        baseline = option("baseline", name) if name else option("baseline", like="NAME")
        raise cells.source.error(
            "these readings look like levels, where changes from no failure are needed. Name the "
            f"case of no failure with {baseline}, or say {option('unseen', [0])} if these are "
            "changes"
        )


def ask_about_labels(cells: Cells, values: dict[int, Value], seen: set[int], hints: Hints) -> None:
    """Whether a row or column is a label, a probability, a cost, an index or a total.

    `values` are those of the codes, and `seen` are the codes that do not mean unseen. One stray
    line can make sound ones look odd, so the question is about the most suspect.
    """
    suspects = []
    if cells.layout in ("wide", "long"):
        for kind, names in (("site", cells.sites), ("failure", cells.failures)):
            by_name = suspects_by_name(names, cells.layout == "wide")
            suspects += [(suspect, kind, names) for suspect in by_name]
    if cells.layout == "wide":
        seen = {code for code in seen if not _BLANK_MARK.fullmatch(cells.texts[code])}
        sites = Lines.of_sites(cells, values, seen, hints.needs_values)
        for kind, lines in (("site", sites), ("failure", sites.crosswise(cells.failures))):
            suspects += [(suspect, kind, lines.names) for suspect in lines.suspects()]
    for suspect, kind, names in sorted(suspects, key=lambda found: -found[0].surprise):
        if (name := str(names[suspect.line])) not in hints.use:
            cause = stray_question(name, kind, suspect.likeness)
            if len(names) <= _NARROW and suspect.likeness == LABEL:
                cause += (
                    f"; for a row for each reading, say {option('columns', like='FAILURE,SENSOR')}"
                )
            raise cells.source.error(cause)


def about_a_union(table: Signatures, cells: Cells, hints: Hints) -> dict[int, str]:
    """A first or last site that sees just what the others see together may be their total, or the
    best site.

    That is asked only when sensors are placed, since a cost for it shows that it is a site.
    """
    if cells.layout != "wide" or len(table.nodes) < 3:
        return {}
    lengths, is_serial = row_lengths(table.codes), are_serial(table.nodes)
    holders = np.bincount(table.codes.indices)
    for site in (len(table.nodes) - 1, 0):
        if (name := str(table.nodes[site])) in hints.use or is_serial[site]:
            continue
        is_union = lengths[site] == np.count_nonzero(holders) and (holders != 1).all()
        # A first site is often the hub of a network, so it must also be unlike the others.
        is_odd = site > 0 or is_serial[1:].all()
        if is_union and is_odd and np.count_nonzero(lengths == lengths[site]) == 1:
            cause = stray_question(name, "site", "the union of the others")
            return {site: str(cells.source.error(cause))}
    return {}


def stray_question(name: str, kind: str, likeness: str) -> str:
    return (
        f"{name!r} seems to be no site and no failure, but {likeness}. Leave it out with "
        f"{option('skip', [name])}, or say {option('use', [name])} if it is a {kind}"
    )
