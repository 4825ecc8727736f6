"""Which engines should be at work, by the table of engines and the largest open part."""

from collections.abc import Collection

import numpy as np

from linkwatch.core.processes.worker import why_no_workers
from linkwatch.milp.engines.table import ENGINES, Engine, Situation, engine_named

from .parts import Part

_HEAD_START = 0.1  # seconds that the first engine has a small part to itself
_SMALL = 300  # columns: a larger part will not close within the head start
_SETTLED = 4.0  # seconds after which the engines' bounds show which kind suits a part
_ALONE_AT_MOST = 600.0  # seconds: CBC shows no bound as it goes, and may yet be the better
_NEARLY = 97  # percent of the linear bound, from which cores may yet overtake it
_BRANCHABLE = 6  # cheapest columns: branching on linear bounds seldom closes a wider gap


def schedule(solver: str, part: Part, age: float, failed: Collection[str]) -> list[Engine]:
    """The engines for a race that is `age` seconds old. None if no prover is left."""
    now = _situation(part, age, solver != "auto")

    def can_work(engine: Engine) -> bool:
        return engine.name not in failed and part.cover.uses_only(engine.handles)

    usable = list(filter(can_work, usable_engines()))
    if solver == "auto":
        ranked = [engine for engine in usable if engine.rank(now) is not None]
        ranked.sort(key=lambda engine: engine.rank(now) or 0)
        provers = ranked[: 1 if now.wants_one_prover else 2]
        if provers and provers[0].uses_all_cores:
            provers, usable = provers[:1], [engine for engine in usable if not engine.proves]
    else:
        provers = list(filter(can_work, [engine_named(solver)]))
        usable = [engine for engine in usable if not engine.proves]
    if not provers or (age < _HEAD_START and part.cover.width < _SMALL):
        return provers[:1]
    return provers + [engine for engine in usable if engine.joins(now) and engine not in provers]


def usable_engines() -> list[Engine]:
    return [e for e in ENGINES.values() if e.runs_a_program or not why_no_workers()]


def _situation(part: Part, age: float, is_named: bool) -> Situation:
    best = dict.fromkeys(("linear", "cores", "branching", "multipliers", None), 0)
    for name, bound in part.bounds.items():
        best[engine_named(name).bound] = max(best[engine_named(name).bound], bound)
    cores, branching, multipliers = best["cores"], best["branching"], best["multipliers"]
    linear = max(best["linear"], multipliers)
    has_capacity, is_settled = part.cover.capacity is not None, age > _SETTLED
    has_had_time = age > 3 * _SETTLED or not part.suits_multipliers  # which start slowly
    is_wide = part.cost - linear >= _BRANCHABLE * int(np.min(part.cover.costs))
    return Situation(
        age=age,
        is_named=is_named,
        is_settled=is_settled,
        is_plain=part.cover.is_plain,
        has_capacity=has_capacity,
        is_small=part.cover.width < _SMALL and not is_settled,
        has_redundancy=part.has_redundancy,
        suits_cores=not has_capacity and part.has_few_costs,
        suits_multipliers=part.suits_multipliers,
        cores_trail=is_settled and 100 * cores < _NEARLY * linear,
        multipliers_lead=is_settled and multipliers > best["linear"] and age < _ALONE_AT_MOST,
        cores_lead=is_settled and linear > 0 and is_wide and 2 * cores >= part.cost + linear,
        branching_leads=has_had_time and 0 < linear < branching >= cores and age < _ALONE_AT_MOST,
        branching_trails=is_settled and 0 < branching < max(linear, cores, multipliers + 1),
    )
