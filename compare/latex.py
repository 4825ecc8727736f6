"""Tables for a paper. They need only booktabs, and fit one column or span two."""

import re
import unicodedata

from .markup import Bold, Cells, SummaryTable

_SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {mark: "\\" + mark for mark in "&%$#_{}"}
_ACCENTED = re.compile(
    "[A-Za-z][\u0300-\u0303\u0308\u030a\u030c\u0327]|[\u00df\u00e6\u00c6\u00f8\u00d8]"
)
_ROWS = 40  # that a page has room for
_LONGEST_NAME = 48


def latex(tables: list[SummaryTable], own_pages: bool = False) -> str:
    """A table that is too long for a page is continued in another."""
    floats = [
        _float(table, lines, is_continued=bool(number))
        for table in tables
        for number, lines in enumerate(_pages(table))
    ]
    between = "\n\\clearpage\n" if own_pages else "\n\n"
    return "% Needs \\usepackage{booktabs}\n" + between.join(floats) + "\n"


def _pages(table: SummaryTable) -> list[list[str]]:
    pages, used, width = list[list[str]](), _ROWS, len(_kept(table, table.header))
    for title, rows in table.groups.items():
        used = _ROWS if used + len(rows) + 2 > _ROWS else used
        for number, row in enumerate(rows):
            if is_new := used >= _ROWS:
                pages.append([])
                used = 0
            if title and (is_new or not number):
                heading = (
                    rf"\multicolumn{{{width}}}{{@{{}}l}}{{\itshape {_text(title[:_LONGEST_NAME])}}}"
                )
                pages[-1].append(("" if is_new else r"\addlinespace ") + heading + r" \\")
                used += 2
            names = [_name(name) for name in row[: table.names]]
            pages[-1].append(
                " & ".join([*names, *map(_figure, _kept(table, row)[table.names :])]) + r" \\"
            )
            used += 1 + min(max(map(len, row[: table.names])), _LONGEST_NAME) // 12
    return pages


def _kept(table: SummaryTable, row: Cells) -> Cells:
    """For want of room the times are left out, and so are counts of faults that are all 0."""
    rows = [row for group in table.groups.values() for row in group]
    return tuple(
        cell
        for i, (name, cell) in enumerate(zip(table.header, row, strict=True))
        if name != "median ms"
        if name not in ("invalid", "errors") or any(other[i] != "0" for other in rows)
    )


def _float(table: SummaryTable, lines: list[str], is_continued: bool) -> str:
    header = _kept(table, table.header)
    width = 6.5 if len(header) > 7 or table.names > 1 else 10
    padding = 2 if len(header) > 7 else 3.5
    columns = rf"p{{{width}em}}" * table.names + "r" * (len(header) - table.names)
    stacked = [(" " + name).rpartition(" ") if len(name) > 7 else ("", "", name) for name in header]
    stacked = [
        name.partition(" ") if name.endswith("%") else parts
        for name, parts in zip(header, stacked, strict=True)
    ]
    return "\n".join(
        [
            r"\begin{table*}",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{padding}pt}}",
            _caption(table, is_continued),
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            r"\toprule",
            *(
                " & ".join(_text(parts[line].strip()) for parts in stacked) + r" \\"
                for line in (0, 2)
            ),
            r"\midrule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table*}",
        ]
    )


def _caption(table: SummaryTable, is_continued: bool) -> str:
    title = table.caption.partition(". ")[0]
    if is_continued:
        return rf"\caption{{{_text(title)}, continued}}\smallskip"
    label = "-".join(re.findall("[a-z0-9]+", (table.label or title).lower().replace("%", "pc")))
    return rf"\caption{{{_text(table.caption)}}}\label{{tab:{label}}}\smallskip"


def _name(name: str) -> str:
    """It may break after every few letters, so that no name overflows its column."""
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
    pieces = [name] if len(name) <= 6 else [name[i : i + 4] for i in range(0, len(name), 4)]
    return r"\raggedright " + r"\allowbreak{}".join(map(_text, pieces))


def _figure(cell: str) -> str:
    if isinstance(cell, Bold):
        return rf"\textbf{{{_figure(str(cell))}}}"
    return (
        f"${cell.replace(',', '{,}').replace(' to ', '$ to $')}$"
        if "-" in cell
        else cell.replace(" to ", "--")
    )


def _text(text: str) -> str:
    """Plain LaTeX has no glyphs beyond the Western European ones, so others become ?."""

    def character(letter: str) -> str:
        is_known = letter.isascii() or _ACCENTED.fullmatch(unicodedata.normalize("NFD", letter))
        return _SPECIAL.get(letter, letter) if is_known and ord(letter) < 0x180 else "?"

    return "".join(map(character, text))
