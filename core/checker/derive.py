"""The checker's table of the kinds of failure."""

from collections.abc import Callable
from typing import Any

from ..failures.base import Failures
from ..problem import PosedProblem
from .arithmetic import order_limit
from .kinds.base import Derivation
from .kinds.one_way import OneWay
from .kinds.paper import Paper
from .kinds.sets import Sets
from .kinds.signatures import TableDerivation
from .kinds.two_way import TwoWay

_KINDS: dict[str, Callable[[Any, int], Derivation]] = {
    "paper": Paper,
    "one-way": OneWay,
    "two-way": TwoWay,
    "sets": Sets,
    "signatures": TableDerivation,
}


def derive(problem: PosedProblem) -> Derivation:
    return derivation(problem.failures, order_limit(problem))


def derivation(failures: Failures, limit: int) -> Derivation:
    return _KINDS[failures.kind](failures, limit)
