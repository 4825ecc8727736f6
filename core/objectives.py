"""What a budget can be spent on, and what each objective needs of a problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from .arrays import Mask
from .errors import InputError, SolverError
from .failures.base import Failures
from .failures.signatures import Impacts
from .names import failure_text
from .values import amount, labelled, one_of
from .wording import option

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Objective:
    """An objective's words, and the problems that it has a meaning for.

    It also has one entry in each other layer: its loss in `greedy/losses.py`, its stages in
    `milp/stages.py`, and the checker's own score in `checker/scores.py`.
    """

    name: str
    score_name: str
    goals: tuple[str, ...]
    counts_coverage: bool = False  # its score is the importance covered; any other should be low
    takes_redundancy: bool = False
    needs_impacts: bool = False


COVERED = Objective(
    name="covered",
    score_name="Importance covered",
    goals=("detect", "isolate"),
    counts_coverage=True,
    takes_redundancy=True,
)
OBJECTIVES = {
    objective.name: objective
    for objective in (
        COVERED,
        Objective(name="pairs", score_name="Confused pairs", goals=("isolate",)),
        Objective(name="impact", score_name="Mean impact", goals=("detect",), needs_impacts=True),
        Objective(name="worst", score_name="Worst impact", goals=("detect",), needs_impacts=True),
    )
}
# Of the scores that should be low, which a result states beside its coverage.
SCORE_NAMES = {name: o.score_name for name, o in OBJECTIVES.items() if not o.counts_coverage}


def entry_for(objective: Objective, table: Mapping[str, T], layer: str) -> T:
    """A layer's entry for an objective. It must never fall back on that of another."""
    if objective.name not in table:
        raise SolverError(f"the objective {objective.name!r} is unknown to {layer}")
    return table[objective.name]


def settled_objective(name: str, goal: str, redundancy: int, failures: Failures) -> Objective:
    objective = OBJECTIVES[one_of(option("objective"), name, OBJECTIVES)]
    asked = option("objective", name)
    if goal not in objective.goals:
        raise InputError(f"{asked} needs {option('goal', objective.goals[0])}")
    if redundancy and not objective.takes_redundancy:
        raise InputError(f"{option('redundancy')} has no meaning under {asked}")
    is_symbols = failures.table is not None and not isinstance(failures.table, Impacts)
    if objective.needs_impacts and is_symbols:
        raise InputError(
            "symbols are no impacts, nor are readings; read the table with "
            + option("format", "impacts")
        )
    return objective


def stated_undetected(failures: Failures, given: Any) -> Fraction | dict[int, Fraction] | None:
    """The option `undetected`: one impact for all failures, or one for each that it names."""
    if not hasattr(given, "items"):
        return None if given is None else amount(option("undetected"), given)
    return amounts_by_failure(failures, given, "impact", option("undetected"))


def amounts_by_failure(
    failures: Failures, given: Mapping[Any, Any], what: str, flag: str
) -> dict[int, Fraction]:
    amounts: dict[int, Fraction] = {}
    for name, value in labelled(given):
        text = failure_text(name, failures.model)
        if not (found := failures.find_all(name)):
            raise InputError(f"unknown failure {text!r} in {flag}")
        number = amount(f"the {what} of {text}", value)
        if any(amounts.setdefault(e, number) != number for e in found):
            raise InputError(f"the failure {text} has two {what}s")
    return amounts


def undetected_impacts(
    failures: Failures, stated: Fraction | dict[int, Fraction] | None, allowed: Mask
) -> tuple[Fraction | None, ...]:
    """Each failure's impact if no sensor sees it. None is one more than the highest reading.

    That default suits orders. A table's units are unknown, so there it serves only for a failure
    that any sensor would see.
    """
    if isinstance(stated, Fraction):
        return (stated,) * len(failures)
    impacts: list[Fraction | None] = [None] * len(failures)
    if isinstance(table := failures.table, Impacts):
        impacts = [None if value is None else Fraction(value) for value in table.undetected]
    for e, impact in (stated or {}).items():
        impacts[e] = impact
    if table is not None:
        watchers = np.bincount(table.codes[allowed].indices, minlength=len(failures))
        for e in np.flatnonzero(watchers < max(allowed.sum(), 1)).tolist():
            if impacts[e] is None:
                raise InputError(
                    f"the failure {failures.name(e)!r} can go unseen, and its impact is then "
                    f"unknown; give it with {option('undetected')}"
                )
    return tuple(impacts)
