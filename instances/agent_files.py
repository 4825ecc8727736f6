"""An agent's matrices from a JSON, .mat or .npz file."""

from typing import Any

from ..core.agent import Agent
from ..core.errors import InputError
from ..core.output import PathLike
from ..core.relation.degree import relative_degree
from .formats import matlab, numpy_arrays
from .nesting import read_json
from .source import read_source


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
        relative_degree(Agent.create(fields))
    except InputError as error:
        raise source.error(str(error)) from None
    return fields
