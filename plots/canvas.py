"""What the figures share: colours, new axes, plain-text labels and saving."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from linkwatch.core.errors import InputError
from linkwatch.core.names import node_text
from linkwatch.core.output import PathLike, check_output, whole_file
from linkwatch.core.threads import no_warnings

SUFFIXES = (".png", ".svg", ".pdf")
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
CRIMSON = "#A50F15"  # far darker than the orange beside it
GREY, DARK = "#9AA0A6", "#5F6368"


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # picks a window system, which saving a file never needs

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def panels_or_new(
    axes: Axes | Sequence[Axes] | None, count: int, columns: int | None = None
) -> list[Axes]:
    if axes is None:
        from matplotlib import pyplot

        return panels_on(pyplot.figure(layout="constrained"), count, columns)
    if isinstance(axes, Axes):  # they are divided
        if count == 1:
            return [axes]
        axes.set_axis_off()
        return [axes.inset_axes((k / count, 0.15, 0.95 / count, 0.7)) for k in range(count)]
    axes = np.ravel(np.array(axes, dtype=object)).tolist()
    if len(axes) != count:
        raise InputError(f"this figure needs {count} axes, not {len(axes)}")
    return list(axes)


def panels_on(figure: Figure, count: int, columns: int | None = None) -> list[Axes]:
    """Size an empty figure for so many maps. Two side by side fit the width of a page."""
    columns = columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    figure.set_size_inches(3.5 * max(columns, 2), 4.2 * rows)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def new_figure(size: tuple[float, float]) -> Figure:
    return Figure(figsize=size, layout="constrained")


def label(name: object, most: int = 28) -> str:
    """A user's name as literal text: Matplotlib reads $...$ as mathematics."""
    text = node_text(name)
    if len(text) > most:  # names of one kind mostly differ at their end
        text = text[: most // 3] + "\u2026" + text[most // 3 - most + 1 :]
    return text.replace("$", r"\$")


def distinct_labels(names: Iterable[object], most: int) -> list[str]:
    """Shortened so that no two look alike: by dropping a start that they share, or else less."""
    texts = list(map(node_text, names))
    long = [text for text in texts if len(text) > most]
    folders = (found.end() for found in re.finditer(r"[/\\:]", long[0] if len(long) > 1 else ""))
    if end := max((end for end in folders if len({text[:end] for text in long}) == 1), default=0):
        texts = ["\u2026" + text[end:] if text in long else text for text in texts]
    while len(set(labels := [label(text, most) for text in texts])) < len(set(texts)):
        most += 2
    return labels


def save(figure: Figure, path: PathLike, dpi: int = 160) -> str | None:
    """Returns a remark if some names could not be drawn."""
    with (
        whole_file(check_output(path, SUFFIXES)) as draft,
        no_warnings("Glyph .* missing"),
        rc_context({"pdf.fonttype": 42}),  # publishers refuse Type 3 fonts
    ):
        figure.savefig(draft, dpi=dpi)
    if missing := missing_characters(figure):
        return (
            f"no installed font has {missing[:8]}, which show as boxes; install one, such as Noto"
        )
    return None


# Fonts for names in scripts that Matplotlib's own lacks, such as Chinese and Japanese.


def with_fonts(ax: Axes) -> Axes:
    """Give each text the installed fonts that its characters need."""
    for text in _unusual_texts(ax):
        extra = dict.fromkeys(filter(None, map(_family_with, _lacking(text))))
        text.set_fontfamily([*text.get_fontfamily(), *extra])
    return ax


def missing_characters(figure: Artist) -> str:
    """Those that no installed font has, and that are drawn as boxes."""
    lacking = (character for text in _unusual_texts(figure) for character in _lacking(text))
    return "".join(character for character in dict.fromkeys(lacking) if not _family_with(character))


def _unusual_texts(artist: Artist) -> list[Text]:
    texts = artist.findobj(Text)
    return [text for text in texts if isinstance(text, Text) and not text.get_text().isascii()]


def _lacking(text: Text) -> list[str]:
    usual = _characters(font_manager.findfont(text.get_fontproperties()))
    return [
        character
        for character in text.get_text()
        if ord(character) not in usual and character != "\n"
    ]


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Matplotlib's list is made once, and misses the fonts that were installed later."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    fonts = [
        font
        for font in manager.ttflist
        if font.style == "normal" and "Last Resort" not in font.name
    ]
    return sorted(fonts, key=lambda font: ("Mono" in font.name, "Sans" not in font.name, font.name))


@cache
def _family_with(character: str) -> str | None:
    return next((f.name for f in _installed() if ord(character) in _characters(f.fname)), None)
