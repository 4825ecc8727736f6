"""From a public function's arguments to a validated problem."""

import inspect
import os
from collections.abc import Mapping
from typing import Any

from .core.problem import Problem
from .instances.agent_files import read_agent
from .instances.objects import as_graph

_SETTINGS = [*inspect.signature(Problem.create).parameters][1:]


def pose(arguments: Mapping[str, Any]) -> Problem:
    """Takes `graph`, and those of the arguments that define a problem. Others are ignored."""
    settings = {name: arguments[name] for name in _SETTINGS if name in arguments}
    if isinstance(settings.get("agent"), str | os.PathLike):
        settings["agent"] = read_agent(settings["agent"])
    return Problem.create(as_graph(arguments["graph"]), **settings)
