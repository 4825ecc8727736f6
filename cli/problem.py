"""The flags that state a problem. They are made from the fields of `Problem`, and its docstring."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from linkwatch._problem import CHOICE, OPTIONS, READINGS, VERDICT, Problem

from .options import exact, given, option, split
from .sources import NetworkOptions

T = TypeVar("T")
_TYPES = {"whole": int, "names": list[str]}  # by an option's form. The others arrive as text.
_PANELS = {READINGS: "The problem", VERDICT: "The problem", CHOICE: "Planning"}


class ProblemFlags:
    """A group for `with_groups`. Each flag is None unless it was given."""

    def options(self, source: NetworkOptions) -> dict[str, Any]:
        """As keywords of the library."""
        forms = {declared.name: declared.metadata["form"] for declared in OPTIONS}
        flags = given(**vars(self))
        values = {name: _value(name, forms[name], text, source) for name, text in flags.items()}
        return values | given(weight=source.weight, undetected=source.network_undetected())


def _value(name: str, form: str, text: Any, source: NetworkOptions) -> Any:
    if form == "names":
        return split(text)
    if form == "decimal":
        return exact(f"--{name}", text)
    return table_or_word(text, source) if form == "table" else text


def table_or_word(text: str, source: NetworkOptions) -> Any:
    """A file wins over an attribute of the same name, but not over a keyword such as `nodes`."""
    from linkwatch.core.failures.stating import KINDS
    from linkwatch.instances.source import names_a_file

    is_file = text == "-" or (names_a_file(text) and text not in KINDS)
    return source.table_file(text) if is_file else text


def _help(name: str) -> str:
    """The first sentence of the option's entry under Attributes."""
    entry = re.search(rf"^ *{name}: (.+?\.)\s", Problem.__doc__ or "", re.MULTILINE | re.DOTALL)
    text = " ".join(entry[1].split()) if entry else ""
    return text[:1].upper() + text[1:]


def _with_flags(most: int) -> Callable[[type[T]], type[T]]:
    """Give a class the options that bear on no more than this. The reading options have some."""

    def add_fields(group: type[T]) -> type[T]:
        group.__annotations__ = {}
        for name, facts in ((declared.name, declared.metadata) for declared in OPTIONS):
            if facts["bears_on"] <= most and facts["form"] != "reading":
                flag = option(
                    f"--{name.replace('_', '-')}",
                    facts["metavar"],
                    _help(name),
                    _PANELS[facts["bears_on"]],
                )
                kind: Any = _TYPES.get(facts["form"], str)
                group.__annotations__[name] = Annotated[kind | None, flag]
                setattr(group, name, None)
        return dataclass(frozen=True)(group)

    return add_fields


@_with_flags(READINGS)
class ReadingFlags(ProblemFlags):
    """What the sites read."""


@_with_flags(VERDICT)
class VerdictFlags(ProblemFlags):
    """Those, and what decides whether given sensors are enough."""


@_with_flags(CHOICE)
class PlanFlags(ProblemFlags):
    """All of them."""
