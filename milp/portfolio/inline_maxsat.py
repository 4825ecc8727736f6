"""A short search in this process, which closes most everyday parts before a worker could start.

It is the core-guided engine on a ration of work. The ration is counted in conflicts and calls, not
in seconds, so the outcome depends on no clock.
"""

import contextlib

from ...core.deadline import Deadline
from ..engines.maxsat import CoreSearch, Hooks, InterruptibleGlucose
from ..job import Update
from .parts import Part

_RATION = 6000  # conflicts for all the parts of a round: about a tenth of a second
_USUAL_ROW = 25  # entries: among longer rows a conflict takes longer, so the ration is smaller
_CALL = 4  # conflicts that a call of the SAT solver counts for
_LARGEST = 100_000  # entries in all the parts
_FEW_COSTS = 8


class _RationSpent(Exception):
    pass


class _RationedSolver(InterruptibleGlucose):
    def __init__(self, ration: int) -> None:
        super().__init__()
        self._ration = ration

    @property
    def left(self) -> int:
        return self._ration - int(self.accum_stats()["conflicts"])

    def conf_budget(self, budget: int) -> None:
        self._ration -= _CALL
        if (left := self.left) <= 0:
            raise _RationSpent
        super().conf_budget(min(budget, left))


def first_try(parts: list[Part], deadline: Deadline) -> bool:
    """Whether it proved them all. What it found for the others stays with them."""
    if (entries := sum(part.cover.rows.nnz for part in parts)) > _LARGEST:
        return False
    rows = sum(len(part.cover.need) for part in parts)
    ration = min(_RATION, _RATION * _USUAL_ROW * rows // max(entries, 1))
    for part in parts:
        if not part.cover.is_plain or part.distinct_costs > _FEW_COSTS:
            return False
        with _RationedSolver(ration) as sat, contextlib.suppress(_RationSpent):

            def report(update: Update, part: Part = part) -> None:
                part.apply_update("maxsat", update)

            search = CoreSearch(part.current_job(), sat, report, 0, Hooks(deadline.check))
            report(Update(search.run(), optimal=True))
            ration = sat.left
        if part.proved_by is None:
            return False
    return True
