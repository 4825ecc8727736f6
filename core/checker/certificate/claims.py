"""The problem that a certificate is about, and whether its placement is what it says."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from linkwatch.core.agent import Agent
from linkwatch.core.agents import Dynamics, from_stored
from linkwatch.core.arrays import Ints
from linkwatch.core.checker.findings import SCORES, CheckReport
from linkwatch.core.checker.margins import MarginComparator
from linkwatch.core.checker.verdict import check_sensors, really_isolated
from linkwatch.core.errors import InputError
from linkwatch.core.failures.base import Failures, Footprint
from linkwatch.core.failures.stating import stated_failures
from linkwatch.core.names import Failure, Groups, failure_text, from_json
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.placement import (
    Placement,
    exact_values,
    sites_of,
    stored_require,
    stored_types,
)
from linkwatch.core.sensor_types import stated_types
from linkwatch.core.values import plain
from linkwatch.core.wording import option

from .reading import demand, field

# The other fields of a placement are checked here, or are the question itself.
UNCHECKABLE = ("method", "solver", "seconds", "stopped", "notes")
MOST_UNIONS = 300_000  # of simultaneous failures: a tiny file can ask for all to be checked
_LONGEST_UNIT = 20_000  # bits in the costs' common denominator


def fingerprint(failures: Failures, numbers: Ints) -> str:
    """Of all that decides the relation, with site p called numbers[p]."""
    return hashlib.sha256(json.dumps(failures.content(numbers)).encode()).hexdigest()


def numbering(failures: Failures, proof: Any) -> Ints:
    """For each site, its number in the proof."""
    names, sites = field(proof, "nodes", list), failures.sites
    another = "it was made for another network"
    demand(len(names) == sites.size, f"{another}, of {len(names) // sites.per_node:,} nodes")
    positions = [sites.find(from_json(name)) for name in names]
    demand(set(positions) == set(range(sites.size)), f"{another}, with other node names")
    numbers = np.argsort(np.array(positions, dtype=np.int64))
    same = fingerprint(failures, numbers) == field(proof, "network", str)
    what = "links, directions or weights" if failures.reals is None else "readings or margins"
    demand(same, f"{another}, with other {what}")
    return numbers


def problem_of(graph: Any, placement: Placement) -> ProblemData:
    demand(placement.budget is None, "it has a budget")
    types = stated_types(stored) if (stored := stored_types(placement)) else ()
    demand(not types or types[-1].order == placement.order, "its order is not that of its types")
    dynamics = Dynamics.of(graph, Agent.create(placement.agent), from_stored(placement.agents))
    failures = stated_failures(
        graph, placement.model, placement.weight, placement.order, placement.can_fail,
        placement.simultaneous, most_unions=MOST_UNIONS, agents=dynamics.mixed,
    )  # fmt: skip
    return ProblemData.create(
        failures,
        goal=placement.goal,
        order=placement.order,
        weight=placement.weight,
        agent=dynamics.common,
        sensor_types=types,
        costs=_costs(placement),
        require=stored_require(placement) if types else placement.require,
        forbid=placement.forbid,
        redundancy=placement.redundancy,
    )


def check_failures(graph: Any, problem: ProblemData, expected: Any) -> None:
    """The certificate's failures must be the `expected` ones, name by name and link by link."""
    if problem.failures.table is not None:
        raise InputError(
            f"a signature table gives its own failures, and takes no {option('failures')}"
        )

    def footprints(which: Any) -> dict[str, Footprint]:
        model = "one-way" if problem.failures.model == "paper" else problem.failures.model
        failures = stated_failures(graph, model, None, 1, which, 1)
        names = (
            failure_text(name, failures.model) for name in failures.names(range(len(failures)))
        )
        return {name: failures.footprint(e) for e, name in enumerate(names)}

    yours, its = footprints(expected), footprints(problem.failures.which)
    for name in yours | its:
        demand(name in its, f"it was made for other failures, without {name}")
        demand(name in yours, f"it was made for other failures, which include {name}")
        demand(yours[name] == its[name], f"it was made for other failures: {name} has other links")


def check_placement(problem: ProblemData, placement: Placement) -> tuple[CheckReport, Fraction]:
    """The checker's findings and the true cost, once all that is said of the sensors holds."""
    failures, sensors = problem.failures, problem.sites.mask(sites_of(placement), "the placement")
    demand(problem.has_required(sensors), "a required node has no sensor")
    report, cost = check_sensors(problem, sensors), problem.prices.total(sensors)
    demand(report.ok, f"the sensors cover only {report.covered:,} of {report.failures:,} failures")

    def numbered(groups: Iterable[Iterable[Failure]]) -> list[list[int]]:
        found = [[failures.find(failure) for failure in group] for group in groups]
        return sorted(sorted(-1 if e is None else e for e in group) for group in found)

    def representatives(groups: Iterable[Iterable[Failure]]) -> list[list[int]]:
        """Which member stands for an ambiguous group in a pair depends on the file's order."""
        first = {e: group[0] for group in numbered(report.ambiguous) for e in group}
        return sorted(sorted(first.get(e, e) for e in group) for group in numbered(groups))

    def is_right(kind: str, summarised: Callable[[Groups], list[list[int]]]) -> bool:
        stated, found = getattr(placement, kind), getattr(report, kind)
        if failures.reals is None or not (placement.unlisted or report.unlisted):
            return not placement.unlisted and summarised(stated) == summarised(found)
        # Which pairs a long list keeps depends on the file's order, so each is judged by itself.
        groups, comparator = numbered(stated), MarginComparator.of(failures.reals)
        total = len(found) + report.unlisted.get(kind, 0)
        if len(set(map(tuple, groups))) != len(groups) or any(len(g) > 2 for g in groups):
            return False
        pairs = np.array([g for g in groups if len(g) == 2], dtype=np.int64).reshape(-1, 2)
        counts = comparator.counts(problem.allowed, *pairs.T)
        fits = counts == 0 if kind == "ambiguous" else (counts > 0) & (counts < problem.depth)
        return (
            len(groups) + placement.unlisted.get(kind, 0) == total
            and bool((fits & (pairs[:, 0] != pairs[:, 1])).all())
            and {e for g in groups for e in g} == {e for g in numbered(found) for e in g}
            and [g for g in groups if len(g) < 2] == [g for g in numbered(found) if len(g) < 2]
        )

    real = None if placement.real_isolated is None else really_isolated(problem, sensors)
    truths = {
        "cost": placement.cost == plain(cost) and 0 <= placement.lower_bound <= placement.cost,
        "status": placement.status == "feasible"
        or (placement.status, placement.lower_bound) == ("optimal", placement.cost),
        "size": (placement.nodes, placement.failures) == (problem.sites.node_count, len(failures)),
        "verdict on each topology": placement.topologies == report.topologies,
        "list of types": len(placement.types) == len(report.types)
        and len(placement.installed) == len(problem.sites.types_at(problem.required)),
        "list of sensors": len(placement.sensors) == len(report.sensors),
        "completeness": placement.complete is report.complete,
        "list of undetected failures": numbered([placement.undetected])
        == numbered([report.undetected]),
        "list of ambiguous groups": is_right("ambiguous", numbered),
        "list of fragile failures": is_right("fragile", representatives),
        "list of confused failures": not placement.confused
        and set(placement.unlisted) <= {"ambiguous", "fragile"},
        "list of weak failures": representatives(placement.weak) == representatives(report.weak),
        "coverage": {placement.covered, placement.covered_bound} == {None}
        and {placement.covered_importance, placement.importance_bound} == {None},
        "score": all(getattr(placement, name) is None for name in (*SCORES, "score_bound"))
        and placement.undetected_impact is None,
        "margin": _by_site(placement.margin) == _by_site(problem.stored_margin),
        "list of limits": placement.limits == (),
        "count of really isolated failures": (placement.real_isolated, placement.real_model)
        == (real, None if real is None else "one-way"),
    }
    for claim, is_true in truths.items():
        demand(is_true, f"the placement's {claim} is wrong")
    return report, cost


def _by_site(margin: Any) -> Any:
    return {str(site): value for site, value in margin} if isinstance(margin, tuple) else margin


def _costs(placement: Placement) -> dict[Any, Any]:
    costs, denominator = exact_values(placement.costs), 1
    demand(len(costs) == len(placement.costs), "a node has two costs")
    for cost in costs.values():
        denominator = math.lcm(denominator, getattr(cost, "denominator", 1))
        demand(denominator.bit_length() <= _LONGEST_UNIT, "its costs have too many digits")
    return costs
