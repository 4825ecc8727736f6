"""How results show in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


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


class Summarised:
    """A result that a notebook shows by its summary."""

    def summary(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return summary_html(self.summary())
