"""A study's tables as Markdown, HTML and LaTeX."""

import re
import unicodedata
from dataclasses import dataclass
from html import escape

# A study's tables as Markdown and HTML.

Cells = tuple[str, ...]


class Bold(str):
    """A cell that stands out, such as the best of its row."""


@dataclass(frozen=True)
class SummaryTable:
    """Plain text cells, in titled groups of rows. A row starts with `names` names, then figures."""

    caption: str
    header: Cells
    groups: dict[str, list[Cells]]
    group_name: str = ""
    names: int = 1
    label: str = ""  # for LaTeX, if the caption is too long to make one

    def flat(self) -> tuple[Cells, list[Cells]]:
        """The header and the rows, with any group's title as a first column."""
        if not self.group_name:
            return self.header, [row for rows in self.groups.values() for row in rows]
        titled = self.groups.items()
        rows = [("" if i else title, *row) for title, rows in titled for i, row in enumerate(rows)]
        return (self.group_name, *self.header), rows

    @property
    def flat_names(self) -> int:
        return self.names + bool(self.group_name)


def markdown_text(text: str) -> str:
    plain = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    plain = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", plain)
    return f"**{plain}**" if isinstance(text, Bold) else plain


def markdown(table: SummaryTable) -> str:
    header, rows = table.flat()
    rule = ["---" if i < table.flat_names else "---:" for i in range(len(header))]
    lines = [[*map(markdown_text, header)], rule, *([*map(markdown_text, row)] for row in rows)]
    title, _, more = markdown_text(table.caption).partition(". ")
    heading = f"## {title}\n" + f"\n{more}\n" * bool(more)
    return "\n".join([heading, *(f"| {' | '.join(line)} |" for line in lines)])


def html(table: SummaryTable) -> str:
    def line(row: Cells, tag: str) -> str:
        starts = [f'<{tag} class="name">'] * table.flat_names + [f"<{tag}>"] * len(row)
        texts = (
            f"<b>{escape(cell)}</b>" if isinstance(cell, Bold) else escape(cell) for cell in row
        )
        cells = "".join(f"{s}{text}</{tag}>" for s, text in zip(starts, texts, strict=False))
        return f'<tr class="first">{cells}</tr>' if row[0] else f"<tr>{cells}</tr>"

    header, rows = table.flat()
    lines = "\n".join([line(header, "th"), *(line(row, "td") for row in rows)])
    title, _, more = escape(table.caption).partition(". ")
    return (
        f"<details open><summary>{title}</summary>{f'<p>{more}</p>' * bool(more)}"
        f'<div class="scroll"><table>{lines}</table></div></details>'
    )


# Tables for a paper. They need only booktabs, and fit one column or span two.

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
