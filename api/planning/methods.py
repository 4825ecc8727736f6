"""Run a method by name and return its checked placement."""

from dataclasses import replace
from functools import partial

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.interrupts import ctrl_c_after_imports
from linkwatch.core.names import nodes_text
from linkwatch.core.output import PathLike
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.claim import final_placement, search_deadline
from linkwatch.core.results.placement import Placement, sites_of
from linkwatch.core.values import one_of, whole
from linkwatch.core.wording import option
from linkwatch.greedy.heuristics import HEURISTICS, solve_greedy
from linkwatch.milp.solve import Callback, ExactSolver

from .alternatives import keeping
from .near_thresholds import threshold_notes

METHODS = ("exact", *HEURISTICS)


@ctrl_c_after_imports()
def solve(
    problem: ProblemData,
    method: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    callback: Callback | None = None,
    clock: Deadline | None = None,
    keep: Mask | None = None,
    certificate: PathLike | None = None,
    ties: int | None = None,
) -> Placement:
    """`clock` has been running since the caller began, and that time counts against the limit."""
    clock = clock or Deadline()
    deadline = search_deadline(problem, time_limit, clock)
    if one_of(option("method"), method, METHODS) != "exact":
        if keep is not None or certificate is not None:
            raise InputError(
                f"{option('keep')} and {option('certificate')} need the exact method, not {method}"
            )
        claim = solve_greedy(problem, method, tie_seed(ties), deadline)
        return _with_notes(final_placement(problem, claim, method, clock), problem, None)
    if ties is not None:
        raise InputError(
            f"{option('ties')} is a heuristic's tie-break; add {option('method', 'greedy')}"
        )
    if certificate is not None:
        from . import certificates  # brings the SAT solver into this process

        certificates.check_request(problem, certificate)
        deadline = search_deadline(problem, time_limit, clock, certificates.SOLVING_SHARE)
    exact = ExactSolver(problem, solver, deadline, callback)
    placement = exact.solve(clock, None if keep is None else partial(keeping, keep))
    placement = _with_notes(placement, problem, keep)
    if certificate is not None:
        rest = Deadline(None if time_limit is None else time_limit - clock.elapsed)
        placement = certificates.write(certificate, exact, placement, rest)
    return placement


def tie_seed(ties: int | None) -> int | None:
    return None if ties is None else whole(option("ties"), ties, 0)


def _with_notes(placement: Placement, problem: ProblemData, keep: Mask | None) -> Placement:
    if placement.status == "infeasible":
        return placement
    sensors = problem.sites.mask(sites_of(placement), "the placement")
    notes = [] if keep is None else [_note_on_kept(problem, keep, sensors, placement.stopped)]
    notes += threshold_notes(problem, sensors)
    return replace(placement, notes=(*placement.notes, *notes))


def _note_on_kept(problem: ProblemData, keep: Mask, sensors: Mask, stopped: str | None) -> str:
    given, kept = map(problem.sites.node_names, (keep, keep & sensors))
    note = f"keeps {len(kept):,} of the {len(given):,} sensors given"
    dropped = [node for node in given if node not in kept]
    if stopped is not None:
        note += ", which is not proved to be the most"
    elif dropped:
        note += ", and no optimum keeps more"
    return note + (f"; it drops {nodes_text(dropped, 20)}" if dropped else "")
