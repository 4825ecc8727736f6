"""A study's records: one plain dictionary for each instance and method."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from linkwatch.core.errors import InputError

Record = dict[str, Any]
K = TypeVar("K", bound=Hashable)

# The columns that every study has, in three parts by when they joined the format. A family's
# parameters follow them.
_FIRST = (
    "family", "instance", "nodes", "failures", "seed", "model", "goal", "order", "method", "cost",
    "lower_bound", "gap", "status", "seconds", "gap_low", "gap_high", "routine_2_misses", "note",
)  # fmt: skip
_BUDGETS = "budget", "share", "objective", "score", "score_bound"
_TIES = (
    "size", "lp_bound", "gap_mean", "gap_best", "gap_worst", "gap_mean_low", "gap_mean_high",
    "tie_values", "sensors",
)  # fmt: skip
COLUMNS = (*_FIRST, *_BUDGETS, *_TIES)


def upgraded(record: Record) -> Record:
    """With every column. A record from before tie-breaks has the given order as its only one."""
    first = {name: record[name] for name in _FIRST}
    only_order = dict.fromkeys(["gap_mean", "gap_best", "gap_worst"], record["gap"])
    only_order |= {"gap_mean_low": record["gap_low"], "gap_mean_high": record["gap_high"]}
    only_order["tie_values"] = [] if is_valid(record) else None
    return first | dict.fromkeys(_BUDGETS + _TIES) | only_order | record


def as_records(records: Any) -> list[Record]:
    """From a list of them, or from a data frame, where a missing value is NaN."""
    if hasattr(records, "iloc"):
        records = records.reset_index(drop=records.index.names == [None])
        records = records.astype(object).where(records.notna(), None).to_dict("records")
        for record in records:  # a frame that was read from results.csv has its lists as text
            if isinstance(record.get("tie_values"), str):
                record["tie_values"] = json.loads(record["tie_values"])
    try:
        return [upgraded(record) for record in records]
    except KeyError as error:
        raise InputError(f"a study's records have a column {error}, and these do not") from None
    except TypeError:
        raise InputError("give a study's records, as a list or as a data frame") from None


def grouped(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def by_method(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped(records, lambda record: str(record["method"]))


def by_parameter(records: Iterable[Record], name: str) -> dict[Any, list[Record]]:
    """Of the instances whose family has this parameter. Numbers come in rising order."""
    groups = grouped((r for r in records if r.get(name) is not None), lambda r: r[name])
    return (
        groups if any(isinstance(value, str) for value in groups) else dict(sorted(groups.items()))
    )


def is_valid(record: Record) -> bool:
    return record["status"] in ("optimal", "feasible")


def is_always_valid(record: Record) -> bool:
    """Under every tie-break too."""
    return is_valid(record) and record["tie_values"] is not None


def instance_of(record: Record) -> tuple[Any, ...]:
    problem = record["model"], record["goal"], record["order"], record["objective"]
    return record["instance"], record["seed"], *problem, budget_text(record)


def has_budgets(records: Iterable[Record]) -> bool:
    return any(record["objective"] for record in records)


def aim_text(record: Record) -> str:
    """`covered` means one thing under each goal."""
    objective = str(record["objective"])
    return f"covered, {record['goal']}" if objective == "covered" else objective


def budget_text(record: Record) -> str:
    return str(record["share"] or record["budget"])
