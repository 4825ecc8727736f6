"""Greedy against exact, on one problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

from linkwatch._problem import AS_STATED, Options, Unstated, stated
from linkwatch.core.deadline import Deadline
from linkwatch.core.results.claim import Claim, checked_placement
from linkwatch.core.results.comparison import Comparison
from linkwatch.core.results.records import Record, is_valid
from linkwatch.core.values import one_of, whole
from linkwatch.core.wording import option
from linkwatch.greedy.heuristics import HEURISTICS
from linkwatch.planning.methods import METHODS, tie_seed

from .contest import Contest, Heuristic, exact_result, own_heuristics
from .settings import Settings

_COLUMNS = (
    "status", "sensors", "cost", "lower_bound", "score", "score_bound", "gap", "gap_low",
    "gap_high", "gap_mean", "gap_best", "gap_worst", "gap_mean_low", "gap_mean_high", "tie_values",
    "seconds", "note",
)  # fmt: skip


def compare_methods(
    graph: Any,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    *,
    heuristics: Mapping[str, Heuristic] | None = None,
    methods: Iterable[str] | None = None,
    ties: int | None = None,
    tie_breaks: int = 0,
    solver: str = "auto",
    time_limit: float | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Solve one problem exactly and with each heuristic, and set the answers side by side.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        heuristics: your own, by name, as for `run_study`. They run in this process, with no limit
            on their time.
        methods: the built-in heuristics to run. By default they are "greedy", "pruned" and "pairs"
            and, under a budget or an objective, "greedy-objective".
        ties: a seed. The heuristics then break ties in a random order of the nodes.
        tie_breaks: also run each heuristic under the seeds from 0 up to this many, and show the
            spread of its gap.
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: in seconds, for each run of a method and for the linear bound.
        **options: any other option of `Problem`.

    Returns:
        Each method's checked `Placement`, by its name. A heuristic that fails, or whose answer the
        checker refuses, has none, and the table says why.

    Raises:
        InputError: if the network or an option cannot be used.
        SolverError: if the solver is missing.

    Examples:
        >>> found = compare_methods(linkwatch.read_network("ieee118"), "isolate")
        >>> {method: placement.cost for method, placement in found.items()}
        {'exact': 42, 'greedy': 45, 'pruned': 42, 'pairs': 43}
    """
    problem, own = stated(graph, goal=goal, order=order, **options), own_heuristics(heuristics)
    usual = [name for name in HEURISTICS if name in Settings.methods or problem._posed.is_scored]
    wanted = usual if methods is None else [methods] if isinstance(methods, str) else methods
    built_in = [one_of(option("method"), method, METHODS) for method in wanted]
    count = whole(option("tie_breaks"), tie_breaks, 0)
    contest = Contest(problem, time_limit, count, tie_seed(ties))
    placements = {"exact": contest.exact(solver)}
    results = {"exact": exact_result(placements["exact"])}
    results |= {method: contest.built_in(method) for method in built_in if method != "exact"}
    results |= {name: contest.own(heuristic) for name, heuristic in own.items()}
    records: dict[str, Record] = {
        name: dict.fromkeys(_COLUMNS) | result for name, result in results.items()
    }
    contest.add_gaps(list(records.values()))
    posed = contest.problem
    for name, record in records.items():
        if name != "exact" and is_valid(record):
            claim = Claim(posed.sites.mask(record["sensors"], "the answer"), posed.least_cost)
            placement = checked_placement(posed, claim, name, Deadline())
            placements[name] = replace(placement, seconds=record["seconds"])
    return Comparison(placements, records, contest.lp_bound())
