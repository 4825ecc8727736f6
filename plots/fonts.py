"""Fonts for names in scripts that Matplotlib's own lacks, such as Chinese and Japanese."""

import contextlib
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text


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
