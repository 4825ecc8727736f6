"""An agent's matrices from a JSON, .mat or .npz file, and kinds of agent from JSON or TOML."""

import tomllib
from typing import Any

from linkwatch.core.agent import Agent
from linkwatch.core.errors import InputError
from linkwatch.core.names import from_json
from linkwatch.core.output import PathLike

from .networks.formats import matlab, numpy_arrays
from .source import read_json, read_source


def read_agent(path: PathLike) -> dict[str, Any]:
    source = read_source(path)
    if source.data:
        is_numpy = source.data.startswith((b"PK", b"\x93"))
        fields = numpy_arrays.variables(source) if is_numpy else matlab.variables(source)
    else:
        fields = read_json(source)
    if not isinstance(fields, dict):
        raise source.error("an agent file holds A, B and C by name")
    fields = {name: v.toarray() if hasattr(v, "toarray") else v for name, v in fields.items()}
    try:
        Agent.create(fields)
    except InputError as error:
        raise source.error(str(error)) from None
    return fields


def read_agents(path: PathLike) -> dict[str, Any]:
    """Each kind by its name, with its matrices or its transfer function, and its `nodes`."""
    source = read_source(path)
    try:
        kinds = tomllib.loads(source.text) if source.suffix == "toml" else read_json(source)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise source.error(f"invalid TOML: {error}") from None
    form = 'such as {"machine": {"A": ..., "B": ..., "C": ..., "nodes": [1, 2]}}'
    if not isinstance(kinds, dict) or not kinds or {"A", "B", "C"} <= kinds.keys():
        raise source.error(f"expected kinds of agent by their names, {form}")
    for name, kind in kinds.items():
        if not isinstance(kind, dict) or "nodes" not in kind:
            raise source.error(f"the kind {name!r} does not list its nodes; expected kinds {form}")
        if isinstance(kind["nodes"], list):
            kind["nodes"] = list(map(from_json, kind["nodes"]))
    return kinds
