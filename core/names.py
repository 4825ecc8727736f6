"""Node names at the edges of the program: in sentences and in JSON."""

import math
from collections.abc import Callable, Hashable, Sequence
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

Node: TypeAlias = Hashable
Link: TypeAlias = tuple[Node, Node]
T = TypeVar("T")


def to_json(value: Any) -> Any:
    """Numbers and text stay, tuples and lists become lists, and any other name becomes text."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    return str(value)


def from_json(value: Any) -> Any:
    """Undo `to_json` as far as JSON allows: lists become tuples."""
    return tuple(from_json(item) for item in value) if isinstance(value, list) else value


def node_text(node: Node) -> str:
    """A name as one printable line, so that it cannot steer a terminal."""
    text = str(node)
    return text if text.isprintable() else repr(text)


def for_spreadsheet(value: object) -> object:
    """A CSV cell. A leading apostrophe stops a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = node_text(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def link_text(link: Link, model: str) -> str:
    return f"{node_text(link[0])}{'--' if model == 'two-way' else '->'}{node_text(link[1])}"


def listing(items: Sequence[T], text: Callable[[T], str], most: int) -> str:
    """The first `most` items, and how many more there are."""
    shown = ", ".join(text(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def links_text(links: Sequence[Link], model: str, most: int = 6) -> str:
    return listing(links, lambda link: link_text(link, model), most)


def groups_text(groups: Sequence[Sequence[Link]], model: str, most: int = 3) -> str:
    return listing(groups, lambda group: f"{{{links_text(group, model, 4)}}}", most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
