"""Name an option in a message as its reader would write it: as a flag, or as a keyword."""

import re
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

in_command = ContextVar("in_command", default=False)

# In place of a format.
_READERS = {"signatures": "read_signatures", "impacts": "read_impacts", "system": "read_system"}
_SWITCHED_OFF = {"header": "--no-header", "match_case": "--ignore-case"}


def option(keyword: str, value: Any = None, *, like: str | None = None) -> str:
    """`option("model", "one-way")` is `--model one-way` in a command, and else `model="one-way"`.

    `like` shows the form of a value that the reader must fill in, such as "TAIL,HEAD". The answer
    depends on who is calling, so ask when the message is made, and not when a module is loaded.
    """
    if in_command.get():
        return _as_flag(keyword, value, like)
    return _as_keyword(keyword, value, like)


def _as_flag(keyword: str, value: Any, like: str | None) -> str:
    flag = f"--{keyword.replace('_', '-')}"
    if value is False:
        return _SWITCHED_OFF[keyword]
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {name}={as_typed(values)}" for name, values in value.items())
    if like is not None:
        return f"{flag} {like}"
    return flag if value is None or value is True else f"{flag} {as_typed(value)}"


def as_typed(value: Any) -> str:
    """As it is typed in a shell."""
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return f'"{text}"' if re.search(r"[\s#;|&<>()$*?]", text) else text


def _as_keyword(keyword: str, value: Any, like: str | None) -> str:
    if like is not None:
        return f"{keyword}=[{like.replace(',', ', ')}]" if "," in like else f"{keyword}={like}"
    if value is None:
        return keyword
    if keyword == "format" and value in _READERS:
        return _READERS[value]
    return f"{keyword}={_in_python(value)}"


def _in_python(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f'"{k}": {_in_python(v)}' for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_in_python, value))}]"
    return f'"{value}"' if isinstance(value, str) else str(value)
