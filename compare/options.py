"""The options of `Problem` that a study gives to every instance, such as costs or redundancy."""

import contextlib
import hashlib
import os
import random
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkwatch._problem import OPTIONS, frozen, thawed
from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.instances.source import split_choices

from .fingerprints import code_digest
from .user_code import Packed

# Those that a study's own settings state.
_SWEPT = {"goal": "goals", "order": "orders", "model": "models", "budget": "budgets"}
_SWEPT |= {"objective": "objectives"}
SHARED = tuple(
    declared.name
    for declared in OPTIONS
    if declared.name not in (*_SWEPT, "weight", "failures", "simultaneous")
)


@dataclass(frozen=True)
class _File:
    """An option's file, with its content.

    It travels with the task, so that workers need none of the user's files.
    """

    name: str
    content: bytes
    choices: str  # what followed its path, such as ::sheet=costs


@dataclass(frozen=True)
class _RandomCosts:
    """Draws a whole cost for each node of an instance."""

    least: int
    most: int

    def __call__(self, graph: Any, seed: int) -> dict[Any, int]:
        chance = random.Random(f"costs {seed}")  # not the stream that made the network
        return {node: chance.randint(self.least, self.most) for node in graph}


@dataclass(frozen=True)
class SharedOptions:
    """A value that is a function is *drawn*: it is called as `f(graph, seed)` for each instance."""

    values: Mapping[str, Any]
    identity: Mapping[str, Any]  # for the manifest: each value, or its digest

    @classmethod
    def create(cls, given: Mapping[str, Any]) -> "SharedOptions":
        values, identity = {}, {}
        for name, value in given.items():
            value = identity[name] = thawed(frozen(value))
            is_path = isinstance(value, str | os.PathLike)
            if is_path and os.path.isfile(path := split_choices(value)[0]):
                choices = os.fspath(value).removeprefix(path)
                value = _File(Path(path).name, Path(path).read_bytes(), choices)
                identity[name] = hashlib.sha256(value.content).hexdigest() + choices
            elif isinstance(value, str) and name == "costs" and value.startswith("random:"):
                value = Packed.of(_random_costs(value))
            elif not isinstance(value, str | int | float):
                identity[name] = code_digest(os.fspath(value) if is_path else value)
                is_drawn = callable(value) and not hasattr(value, "dt")  # as a system's model is
                value = Packed.of(value) if is_drawn else value
            values[name] = value
        return cls(values, identity)

    @property
    def are_drawn(self) -> bool:
        return any(isinstance(value, Packed) for value in self.values.values())

    @contextlib.contextmanager
    def for_instance(self, graph: Any, seed: int | None) -> Iterator[dict[str, Any]]:
        """As keywords of `Problem`. Their files last as long as the block."""
        with contextlib.ExitStack() as stack:
            keywords = dict(self.values)
            for name, value in self.values.items():
                if isinstance(value, Packed):
                    keywords[name] = value.unpacked()(graph, seed)
                elif isinstance(value, _File):
                    folder = stack.enter_context(tempfile.TemporaryDirectory())
                    Path(folder, value.name).write_bytes(value.content)
                    keywords[name] = f"{Path(folder, value.name)}{value.choices}"
            yield keywords


def refuse_unknown(name: str, settings: list[str]) -> InputError:
    if name in _SWEPT:
        return InputError(f"a study takes a list of {_SWEPT[name]}, and not one {name}")
    return InputError(f"unknown study setting {name!r}; use {', '.join([*settings, *SHARED])}")


def _random_costs(text: str) -> _RandomCosts:
    found = re.fullmatch(r"random:(\d{1,15})-(\d{1,15})", text)
    if not found or int(found[1]) > int(found[2]):
        form = option("costs", "random:1-100")
        raise InputError(f"random costs are whole numbers in a range, as in {form}, not {text!r}")
    return _RandomCosts(int(found[1]), int(found[2]))
