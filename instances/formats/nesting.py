"""The limit on nested brackets, for GML and JSON, checked before a recursive parser runs."""

import re

from ..limits import MAX_DEPTH
from ..source import Source


def check_brackets(source: Source, ignored: str) -> None:
    """`ignored` matches the strings and comments, whose brackets do not count."""
    depth = 0
    for token in re.finditer(rf"{ignored}|([\[{{])|([\]}}])", source.text):
        depth = max(depth + (token[1] is not None) - (token[2] is not None), 0)
        if depth > MAX_DEPTH:
            cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
            raise source.error(cause, source.line_at(token.start()))
