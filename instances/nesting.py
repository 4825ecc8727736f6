"""The limit on nested brackets, checked before a recursive parser runs, and JSON read within it."""

import json
import re
from typing import Any

from .limits import MAX_DEPTH
from .source import Source


def check_brackets(source: Source, ignored: str) -> None:
    """`ignored` matches the strings and comments, whose brackets do not count."""
    depth = 0
    for token in re.finditer(rf"{ignored}|([\[{{])|([\]}}])", source.text):
        depth = max(depth + (token[1] is not None) - (token[2] is not None), 0)
        if depth > MAX_DEPTH:
            cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
            raise source.error(cause, source.line_at(token.start()))


def read_json(source: Source) -> Any:
    check_brackets(source, r'"(?:[^"\\]++|\\.)*+"?')
    try:
        return json.loads(source.text)
    except ValueError as error:
        cause = f"invalid JSON: {getattr(error, 'msg', error)}"
        raise source.error(cause, getattr(error, "lineno", None)) from None
