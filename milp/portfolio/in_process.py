"""Short searches in this process, which close most everyday parts before a worker could start."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import PLAIN, Cover
from linkwatch.milp.engines.floating_point import solve_job
from linkwatch.milp.engines.lagrangian import LagrangianSearch
from linkwatch.milp.engines.maxsat import CoreSearch, Hooks, InterruptibleGlucose, OptimaSearch
from linkwatch.milp.job import Report, Update

from .parts import Part

_RATION = 6000  # conflicts for all the parts of a round: about a tenth of a second
_RATION_FOR_OPTIMA = 200_000  # each optimum that it finds spares a whole search
_USUAL_ROW = 25  # entries: among longer rows a conflict takes longer, so the ration is smaller
_CALL = 4  # conflicts that a call of the SAT solver counts for
_LARGEST = 100_000  # entries in all the parts
_LARGEST_FOR_HIGHS = 30_000
_HIGHS_SECONDS = 1.5  # for a part. Not even Ctrl-C can stop it sooner.
_LARGEST_DENSE = 10**6  # entries
_STRIDES = 150  # of the Lagrangian search: about a second and a half
_TIME_TO_LOAD = 2.0  # seconds that must be left, since loading Numba cannot be cut short


def solve_in_process(parts: list[Part], deadline: Deadline) -> bool:
    """Whether it proved them all. What it found for the others stays with them."""
    entries = sum(part.cover.rows.nnz for part in parts)
    rows = sum(len(part.cover.need) for part in parts)
    ration = min(_RATION, _RATION * _USUAL_ROW * rows // max(entries, 1))
    for part in parts:
        deadline.check()
        if not part.cover.uses_only(PLAIN):
            return False
        if part.has_few_costs and entries <= _LARGEST:
            ration = _try_cores(part, ration, deadline)
        if part.proved_by is None and part.suits_multipliers:
            _try_multipliers(part, deadline)
        elif not part.has_few_costs and entries <= _LARGEST_FOR_HIGHS:
            _try_highs(part, deadline)
        if part.proved_by is None:
            return False
    return True


def other_optima(
    cover: Cover, optimum: int, wishes: Iterable[tuple[int, bool]], deadline: Deadline
) -> Iterator[Mask]:
    """For each column and whether it should be chosen, an optimum if one is found on a ration of
    work. One core-guided search serves them all."""
    if cover.rows.nnz > _LARGEST:
        return
    with _RationedSolver(_RATION_FOR_OPTIMA) as sat, contextlib.suppress(_RationSpent):
        search = OptimaSearch(cover.to_job(optimum), sat, lambda _: None, 1, Hooks(deadline.check))
        search.run()
        for wish in wishes:
            if (chosen := search.holding(*wish)) is not None:
                yield np.isin(np.arange(cover.width), chosen)


def _reporter(part: Part, engine: str) -> Report:
    """The part tests each update. A faulty one proves nothing, which leaves the part to the
    race."""

    def report(update: Update) -> None:
        part.apply_update(engine, update)
        for liar in part.disproved():
            del part.bounds[liar]

    return report


def _try_cores(part: Part, ration: int, deadline: Deadline) -> int:
    """The core-guided engine, on a ration of conflicts. Returns what is left of it."""
    report = _reporter(part, "maxsat")
    with _RationedSolver(ration) as sat, contextlib.suppress(_RationSpent):
        search = CoreSearch(part.current_job(), sat, report, 0, Hooks(deadline.check))
        report(Update(search.run(), optimal=True))
        return int(sat.left)
    return 0


def _try_highs(part: Part, deadline: Deadline) -> None:
    from linkwatch.milp.engines import scipy_highs  # slow to import

    if scipy_highs.is_trusted():
        seconds = min(_HIGHS_SECONDS, deadline.remaining)
        job = replace(part.current_job(), seconds=seconds, readings=())
        with contextlib.suppress(RuntimeError):
            solve_job(job, scipy_highs.run, _reporter(part, "highs"))


def _try_multipliers(part: Part, deadline: Deadline) -> None:
    """Only with machine code from the cache. Compiling is left to a worker, which can be
    stopped."""

    def give_up() -> None:
        raise _RationSpent

    if part.cover.rows.nnz <= _LARGEST_DENSE and deadline.remaining > _TIME_TO_LOAD:
        with contextlib.suppress(_RationSpent, ImportError):
            search = LagrangianSearch(part.current_job(), _reporter(part, "lagrangian"), give_up)
            search.work_at_the_root()
            search.within(search.ceiling - 1, _STRIDES, deadline.check)
            search.finish()


class _RationSpent(Exception):
    pass


class _RationedSolver(InterruptibleGlucose):
    """Glucose, with a limit on its conflicts in all."""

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
