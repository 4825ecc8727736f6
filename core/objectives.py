"""What a budget can be spent on, and what each objective needs of a problem."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Mask
from .errors import InputError
from .failures.base import Failures
from .failures.signatures import Impacts
from .names import failure_text
from .values import amount, one_of
from .wording import option

OBJECTIVES = ("covered", "pairs", "impact")
GOAL_OF = {"pairs": "isolate", "impact": "detect"}


def settled_objective(objective: str, goal: str, redundancy: int, failures: Failures) -> str:
    if one_of(option("objective"), objective, OBJECTIVES) == "covered":
        return objective
    if goal != GOAL_OF[objective]:
        raise InputError(
            f"{option('objective', objective)} needs {option('goal', GOAL_OF[objective])}"
        )
    if redundancy:
        raise InputError(
            f"{option('redundancy')} has no meaning under {option('objective', objective)}"
        )
    is_symbols = failures.table is not None and not isinstance(failures.table, Impacts)
    if objective == "impact" and is_symbols:
        raise InputError(
            "symbols are no impacts, nor are readings; read the table with "
            f"{option('format', 'impacts')}"
        )
    return objective


def stated_undetected(failures: Failures, given: Any) -> Fraction | dict[int, Fraction] | None:
    """The option `undetected`: one impact for all failures, or one for each that it names."""
    if not isinstance(given, Mapping):
        return None if given is None else amount(option("undetected"), given)
    return amounts_by_failure(failures, given, "impact", option("undetected"))


def amounts_by_failure(
    failures: Failures, given: Mapping[Any, Any], what: str, flag: str
) -> dict[int, Fraction]:
    amounts: dict[int, Fraction] = {}
    for name, value in given.items():
        text = failure_text(name, failures.model)
        if (e := failures.find(name)) is None:
            raise InputError(f"unknown failure {text!r} in {flag}")
        number = amount(f"the {what} of {text}", value)
        if amounts.setdefault(e, number) != number:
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
