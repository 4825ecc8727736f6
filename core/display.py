"""How results show as plain text, in a notebook, and as data frames."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from .errors import InputError


def summary_html(summary: str) -> str:
    """A summary with its first line, the answer, in bold."""
    headline, *rest = (escape(line) for line in summary.split("\n"))
    # MathJax would otherwise set the text between two dollar signs in names as mathematics.
    lines = "<br>".join([f"<b>{headline}</b>", *rest])
    return f'<div class="tex2jax_ignore mathjax_ignore">{lines}</div>'


def table_html(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = line(header, "th") + "".join(line(row, "td") for row in rows)
    return f'{summary_html(caption)}<table class="tex2jax_ignore mathjax_ignore">{lines}</table>'


def table_text(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are text and the others figures."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return "  ".join(padded).rstrip()

    return "\n".join(map(line, lines))


def load_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: pip install pandas") from None
    return pandas


class Summarised:
    """A result that a notebook shows by its summary."""

    def summary(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return summary_html(self.summary())
