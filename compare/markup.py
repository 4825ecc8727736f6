"""A study's tables as Markdown and HTML."""

import re
from dataclasses import dataclass
from html import escape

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
