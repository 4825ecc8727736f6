"""Judge many placements for one problem, such as a heuristic's answers under its tie-breaks."""

from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.problem import BASIC_FEATURES, PosedProblem

from .derive import derive
from .verdict import check_sensors

_TABLED = 10**6  # readings: up to here, all are written down once


class BatchChecker:
    """Gives `CheckReport.ok` for one placement after another.

    On a small, plain problem it works from the definition: the sensors must see as many failures as
    all allowed sites do and, for isolation, give as many distinct signatures.
    """

    def __init__(self, problem: PosedProblem) -> None:
        self._problem = problem
        is_small = 0 < len(problem.failures) * problem.sites.size <= _TABLED
        self._is_tabled = is_small and problem.uses_only(BASIC_FEATURES | {"isolate"})
        self._is_tabled &= problem.sites.per_node == 1

    def is_enough(self, sensors: Mask) -> bool:
        if self._is_tabled and not (sensors & ~self._problem.allowed).any():
            return self._counts(sensors) == self._most
        return check_sensors(self._problem, sensors).ok

    @cached_property
    def _readings(self) -> Ints:
        failures = np.arange(len(self._problem.failures))
        signatures = derive(self._problem).signatures(failures, self._problem.allowed)
        return np.asarray(signatures.toarray())

    @cached_property
    def _most(self) -> tuple[int, int]:
        return self._counts(self._problem.allowed)

    def _counts(self, sensors: Mask) -> tuple[int, int]:
        signatures = np.ascontiguousarray(self._readings[:, sensors])
        distinct = set(map(bytes, signatures)) if self._problem.goal == "isolate" else ()
        return int(signatures.any(axis=1).sum()), len(distinct)
