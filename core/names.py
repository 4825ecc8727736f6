"""Node names at the edges of the program: in sentences and in JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias, TypeVar

Node: TypeAlias = Hashable
Link: TypeAlias = tuple[Node, Node]
Failure: TypeAlias = Any  # a Link, or the name of any other failure
Groups: TypeAlias = tuple[tuple[Failure, ...], ...]
T = TypeVar("T")
_FORMULA = re.compile(r"'*\s*[-=+@]")
HARD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")


class NodeIndex:
    """Finds nodes by name, or by how the name prints: files and flags hold only text."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._by_name = {node: i for i, node in enumerate(nodes)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {_spelling(node): i for node, i in self._by_name.items()}

    def find(self, name: object) -> int | None:
        """The node's position, or None. True equals 1 in Python, but is no name for node 1."""
        if type(name).__name__ in ("bool", "bool_"):
            return self._by_text.get(str(name))
        try:
            return self._by_name[name]
        except (KeyError, TypeError):
            return self._by_text.get(_spelling(name))

    def __len__(self) -> int:
        return len(self._by_name)

    def __contains__(self, name: object) -> bool:
        return self.find(name) is not None

    def cell_name(self, cell: str) -> str:
        """The name that a table's cell stands for."""
        return known_spelling(cell, self.__contains__)


def known_spelling(cell: str, is_known: Callable[[str], bool]) -> str:
    """A cell's name, without the guard that `for_spreadsheet` may have added. A whole number
    may have been saved as a float, here or where the known names come from."""
    if is_known(plain := from_spreadsheet(cell)):
        return str(plain)
    spellings = [plain, cell]
    if whole := re.fullmatch(r"(-?\d+)([.,]0)?", cell):
        spellings.append(whole[1] if whole[2] else f"{cell}.0")
    return next((name for name in spellings if is_known(name)), spellings[0])


def _spelling(node: object) -> str:
    """An accented letter can be typed as one character or as two, and a space be a hard one."""
    if (text := str(node)).isascii():
        return text
    return HARD_SPACE.sub(" ", unicodedata.normalize("NFC", text))


def to_json(value: Any) -> Any:
    """Numbers and text stay, tuples become lists, a dictionary's keys become text, and so does any
    other name."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    if isinstance(value, dict):  # as pairs, if two keys have one text
        by_text = {str(key): to_json(item) for key, item in value.items()}
        return by_text if len(by_text) == len(value) else to_json(list(value.items()))
    return str(value)


def json_text(name: Any) -> str:
    return json.dumps(to_json(name))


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
    return f"'{text}" if _FORMULA.match(text) else text


def from_spreadsheet(cell: Any) -> Any:
    """Undo `for_spreadsheet`, where there is no list of names to go by."""
    is_guarded = isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell)
    return cell[1:] if is_guarded else cell


def link_text(link: Link, model: str) -> str:
    return f"{node_text(link[0])}{'--' if model == 'two-way' else '->'}{node_text(link[1])}"


def failure_text(failure: Failure, model: str) -> str:
    is_link = isinstance(failure, tuple) and len(failure) == 2
    return link_text(failure, model) if is_link else node_text(failure)


def listing(items: Sequence[T], text: Callable[[T], str], most: int, unlisted: int = 0) -> str:
    """The first `most` items, and how many more there are."""
    shown = ", ".join(text(item) for item in items[:most])
    more = max(len(items) - most, 0) + unlisted
    return f"{shown} and {more:,} more" if more else shown


def nodes_text(nodes: Sequence[Node], most: int = 60) -> str:
    """Numbered nodes in numerical order, and others in the given one."""
    if all(str(node).isdecimal() for node in nodes):
        nodes = sorted(nodes, key=lambda node: (len(str(node)), str(node)))
    return listing(nodes, node_text, most)


def failures_text(failures: Sequence[Failure], model: str, most: int = 6) -> str:
    return listing(failures, lambda failure: failure_text(failure, model), most)


def groups_text(
    groups: Sequence[Sequence[Failure]], model: str, most: int = 3, unlisted: int = 0
) -> str:
    return listing(groups, lambda group: f"{{{failures_text(group, model, 4)}}}", most, unlisted)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def lookalikes(names: Iterable[object]) -> list[str]:
    """A note, if some names differ only in case or in white space. They are kept apart."""
    spellings: dict[str, dict[str, None]] = {}
    for name in (name for name in names if isinstance(name, str)):
        spellings.setdefault("".join(name.casefold().split()), {})[name] = None
    twins = [" and ".join(map(repr, same)) for same in spellings.values() if len(same) > 1]
    note = f"names that differ only in case or spaces are kept apart: {listing(twins, str, 3)}"
    return [note] * bool(twins)


class Terms(NamedTuple):
    """The words for a result's subject, which a stored result knows only by its `model`."""

    subject: str
    site: str
    reading: str
    has_dynamics: bool


def terms_of(model: str) -> Terms:
    if model == "signatures":
        return Terms("table", "site", "symbol", has_dynamics=False)
    if model == "system":
        return Terms("system", "site", "jump order", has_dynamics=False)
    return Terms("network", "node", "jump order", has_dynamics=True)
