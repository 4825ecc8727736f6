"""The checker's table of the kinds of failure."""

from collections.abc import Callable
from typing import Any

from linkwatch.core.failures.base import Failures
from linkwatch.core.failures.composed import Resited, TopologyFailures
from linkwatch.core.problem import ProblemData

from .arithmetic import agent_degree, order_limit
from .kinds.base import Derivation
from .kinds.composed import OfTopologies, OnOtherSites
from .kinds.linear import OfAgents, OfEquations
from .kinds.links import OneWay, Paper, TwoWay
from .kinds.sets import Sets
from .kinds.signatures import TableDerivation

_KINDS: dict[str, Callable[[Any, int], Derivation]] = {
    "paper": Paper,
    "one-way": OneWay,
    "two-way": TwoWay,
    "sets": Sets,
    "agents": OfAgents,
    "system": OfEquations,
    "signatures": TableDerivation,
}


def derive(problem: ProblemData) -> Derivation:
    return derivation(problem.failures, order_limit(problem), agent_degree(problem.agent))


def derivation(failures: Failures, limit: int, degree: int = 1) -> Derivation:
    """`limit` is in hops, each of which takes `degree` orders."""
    if isinstance(failures, TopologyFailures):
        parts = [derivation(part, limit, degree) for part in failures.parts.values()]
        return OfTopologies(failures, parts)
    if isinstance(failures, Resited):
        base = derivation(failures.base, min(limit, failures.latest))
        return OnOtherSites(failures, base, degree)
    return _KINDS[failures.kind](failures, limit)
