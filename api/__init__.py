"""Provably optimal sensor placement for link failures in consensus networks.

>>> import linkwatch
>>> placement = linkwatch.place(linkwatch.read_network("ieee118"), goal="isolate")
>>> placement.cost, placement.status
(42, 'optimal')

The names in `__all__` and in `linkwatch.plots` are the public interface. They load on first use,
so that `linkwatch --help` and the solver's child processes start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._dynamics import diagnose, diagnose_jumps, simulate
    from ._inspecting import check, explain, relation_matrix
    from ._placing import export_model, place, routine_1, routine_2, tradeoff
    from .compare.running import run_study
    from .compare.store import load_study
    from .core.checker.report import CheckReport
    from .core.checker.roles import SensorRole
    from .core.errors import InputError, LinkwatchError, SolverError, TooLargeError
    from .core.relation.matrix import RelationMatrix
    from .core.results.placement import Placement
    from .core.results.trace import Trace
    from .core.results.tradeoff import Tradeoff
    from .dynamics.diagnosis import Diagnosis
    from .dynamics.jumps import Jump
    from .dynamics.simulation import Simulation
    from .instances.reading import read_network
    from .milp.solver import Progress

_HOMES = {
    "._dynamics": "diagnose diagnose_jumps simulate",
    "._inspecting": "check explain relation_matrix",
    "._placing": "export_model place routine_1 routine_2 tradeoff",
    ".compare.running": "run_study",
    ".compare.store": "load_study",
    ".core.checker.report": "CheckReport",
    ".core.checker.roles": "SensorRole",
    ".core.errors": "InputError LinkwatchError SolverError TooLargeError",
    ".core.results.placement": "Placement",
    ".core.relation.matrix": "RelationMatrix",
    ".core.results.trace": "Trace",
    ".core.results.tradeoff": "Tradeoff",
    ".dynamics.diagnosis": "Diagnosis",
    ".dynamics.jumps": "Jump",
    ".dynamics.simulation": "Simulation",
    ".instances.reading": "read_network",
    ".milp.solver": "Progress",
}

__all__ = [
    "CheckReport",
    "Diagnosis",
    "InputError",
    "Jump",
    "LinkwatchError",
    "Placement",
    "Progress",
    "RelationMatrix",
    "SensorRole",
    "Simulation",
    "SolverError",
    "TooLargeError",
    "Trace",
    "Tradeoff",
    "check",
    "diagnose",
    "diagnose_jumps",
    "explain",
    "export_model",
    "load_study",
    "place",
    "read_network",
    "relation_matrix",
    "routine_1",
    "routine_2",
    "run_study",
    "simulate",
    "tradeoff",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module, __name__), name)
    if name == "plots":
        return import_module(".plots", __name__)
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots"]
