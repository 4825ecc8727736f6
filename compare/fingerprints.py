"""Digests that change when linkwatch, a user's function or a network does."""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import networkx as nx
import numpy as np

from linkwatch.core.failures.linear import LinearSystem
from linkwatch.core.failures.signatures import Signatures
from linkwatch.instances.networks.formats import node_link
from linkwatch.instances.signatures.long_layout import long_table

_DECISIVE = ("core", "greedy", "milp", "planning", "instances")  # for a study's results
_PACKAGE = __name__.partition(".")[0]


def network_fingerprint(graph: Any, weight: str | None) -> str:
    if isinstance(graph, dict):  # of topologies
        return code_digest({name: network_fingerprint(own, weight) for name, own in graph.items()})
    if isinstance(graph, LinearSystem):
        return code_digest(
            [graph.nodes, graph.order, graph._equations.content(np.arange(len(graph)))]
        )
    text = long_table(graph) if isinstance(graph, Signatures) else node_link.write(graph, weight)
    return hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def code_fingerprint() -> str:
    """NetworkX's version counts too, since it draws the random families."""
    digest = hashlib.sha256(nx.__version__.encode())
    for name in _DECISIVE:
        folder = Path(str(resources.files(f"{_PACKAGE}.{name}")))
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def code_digest(value: object) -> str:
    """Of any value. For a function, of its code and of all that it names: helpers, constants and
    the user's own modules."""
    digest = hashlib.sha256()
    for piece in _pieces(value, {}):
        digest.update(piece.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def is_users_own(module: str | None) -> bool:
    """Neither installed, nor part of Python or linkwatch."""
    if module is None or module.partition(".")[0] in (_PACKAGE, *sys.stdlib_module_names):
        return module is None
    return _is_users_file(getattr(sys.modules.get(module), "__file__", None) or "")


def _is_users_file(file: str) -> bool:
    installed = "site-packages" in file or "dist-packages" in file
    return not installed and not file.startswith(sysconfig.get_path("stdlib"))


def _pieces(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if value is None or isinstance(value, str | bytes | int | float | complex | Path):
        yield repr(value)
        return
    yield type(value).__qualname__
    if id(value) in seen:
        return
    seen[id(value)] = value  # which also keeps its id from being used again
    for part in _parts(value):
        yield from _pieces(part, seen)


def _parts(value: Any) -> list[Any]:
    """What a value is made of, in an order that is the same in every run."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return [part for item in value.items() for part in item]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, ModuleType):
        return _module_parts(value.__name__)
    if isinstance(value, FunctionType | type) and not is_users_own(value.__module__):
        return [
            value.__qualname__,
            *_module_parts(value.__module__),
            getattr(value, "__wrapped__", None),
        ]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        members = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
        return [members, value.__bases__]
    if (wrapped := getattr(value, "__wrapped__", None)) is not None:  # cached, compiled or static
        return [wrapped]
    if is_users_own(type(value).__module__) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    with contextlib.suppress(Exception):
        return [hashlib.sha256(pickle.dumps(value)).digest()]
    return []


def _function_parts(function: FunctionType) -> list[Any]:
    parts: list[Any] = [function.__code__, function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # an empty cell
            parts.append(cell.cell_contents)
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                parts.append(function.__globals__.get(step.argval))
            elif step.opname == "IMPORT_NAME":
                parts.append(_module_parts(step.argval, is_loaded=False))
    return parts


def _module_parts(name: str, is_loaded: bool = True) -> list[Any]:
    """The text of a user's module, and the user's modules that it imports; or else a version."""
    with contextlib.suppress(ImportError, ValueError, OSError, AttributeError):
        spec = importlib.util.find_spec(name)
        if spec and spec.has_location and _is_users_file(str(spec.origin)) and is_users_own(name):
            members = vars(sys.modules[name]).values() if is_loaded else ()
            used = [m for m in members if isinstance(m, ModuleType | FunctionType)]
            return [Path(str(spec.origin)).read_bytes(), *used]
    top = sys.modules.get(name.partition(".")[0]) if is_loaded else None
    return [name, str(getattr(top, "__version__", ""))]
