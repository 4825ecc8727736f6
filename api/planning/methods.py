"""Run a method by name and return its checked placement."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.deadline import Deadline
from ..core.errors import InputError
from ..core.interrupts import ctrl_c_after_imports
from ..core.names import nodes_text
from ..core.output import PathLike
from ..core.problem import PosedProblem
from ..core.results.claim import Claim, checked_placement, searching_time
from ..core.results.placement import Placement
from ..core.values import one_of, positive
from ..core.wording import option
from ..greedy.methods import HEURISTICS, solve_greedy
from ..milp.searcher import Callback
from ..milp.solver import Solve
from .hairs import hair_notes
from .optima import Optima

METHODS = ("exact", *HEURISTICS)


@ctrl_c_after_imports()
def solve(
    problem: PosedProblem,
    method: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    callback: Callback | None = None,
    clock: Deadline | None = None,
    keep: Mask | None = None,
    certificate: PathLike | None = None,
) -> Placement:
    """`clock` has been running since the caller began, and that time counts against the limit."""
    clock = clock or Deadline()
    deadline = search_deadline(problem, time_limit, clock)
    if one_of(option("method"), method, METHODS) != "exact":
        if keep is not None or certificate is not None:
            raise InputError(
                f"{option('keep')} and {option('certificate')} need the exact method, not {method}"
            )
        return _checked(problem, solve_greedy(problem, method, deadline), method, clock)
    if certificate is not None:
        from . import certificates  # brings the SAT solver into this process

        certificates.check_request(problem, certificate)
        deadline = search_deadline(problem, time_limit, clock, certificates.SOLVING_SHARE)
    with Solve(problem, solver, deadline, callback) as search:
        search.run()
        claim = search.claim() if keep is None else _keeping(search, keep)
    placement = _checked(problem, claim, method, clock)
    if certificate is not None:
        rest = Deadline(None if time_limit is None else time_limit - clock.elapsed)
        placement = certificates.write(certificate, search, placement, rest)
    return placement


def search_deadline(
    problem: PosedProblem, time_limit: float | None, clock: Deadline, share: float = 1.0
) -> Deadline:
    """When searching must end, to leave time for the check. Every search starts here."""
    problem.require_settled()
    if time_limit is None:
        return Deadline()
    left = positive(option("time_limit"), time_limit) - clock.elapsed
    return Deadline(share * searching_time(problem, left))


def _checked(problem: PosedProblem, claim: Claim, method: str, clock: Deadline) -> Placement:
    if claim.sensors is not None:
        claim = replace(claim, notes=claim.notes + hair_notes(problem, claim.sensors))
    try:
        return checked_placement(problem, claim, method, clock)
    except KeyboardInterrupt:  # the answer is all but ready, so finish; a second one gives up
        return checked_placement(problem, replace(claim, stopped="interrupt"), method, clock)


def _keeping(search: Solve, keep: Mask) -> Claim:
    """Among the optima, one with the most of `keep`."""
    claim, base, problem = search.claim(), search.costing, search.problem
    if search.stopped is None and base is not None:
        optima = Optima(search, base)
        with search.until_stopped():
            optima.preferring(keep & problem.allowed, np.zeros_like(keep))
        claim = replace(search.claim(), sensors=optima.best_so_far)
    if claim.sensors is None:
        return claim
    kept, dropped = keep & claim.sensors, problem.sites.names(keep & ~claim.sensors)
    note = f"keeps {kept.sum():,} of the {keep.sum():,} sensors given"
    if search.stopped is not None:
        note += ", which is not proved to be the most"
    elif dropped:
        note += ", and no optimum keeps more"
    note += f"; it drops {nodes_text(dropped, 20)}" if dropped else ""
    return replace(claim, notes=(*claim.notes, note))
