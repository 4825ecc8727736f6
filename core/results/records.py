"""A study's records, which are plain dictionaries, and their statistics."""

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from linkwatch.core.errors import InputError

# A study's records: one plain dictionary for each instance and method.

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


# The statistics of a study's records, for its tables and its charts.

Span = tuple[float, float]
LEAST_NETWORKS = 8  # for an interval
_RESAMPLES = 4000


def by_size(records: Sequence[Record]) -> dict[float, list[Record]]:
    """By the size that was asked for. If no network has one, `by_node_count`."""
    sized = grouped((record for record in records if record["size"]), lambda r: r["size"])
    return dict(sorted(sized.items())) or by_node_count(records)


def by_node_count(records: Iterable[Record]) -> dict[float, list[Record]]:
    """By mean node count. Counts within half a doubling are pooled, and a pool that is far
    smaller than the largest, such as one odd network's, joins its nearer neighbour."""
    pools: list[list[Record]] = []
    for record in sorted((r for r in records if r["nodes"]), key=lambda r: r["nodes"]):
        if not pools or record["nodes"] > 1.41 * pools[-1][0]["nodes"]:
            pools.append([])
        pools[-1].append(record)
    largest = max(map(len, pools), default=0)
    full = {_mean_size(pool): list(pool) for pool in pools if 6 * len(pool) > largest}
    for pool in pools:
        if (size := _mean_size(pool)) not in full:
            nearest = min(full, key=lambda other: abs(math.log(other / size)))
            full.setdefault(nearest if 0.6 < nearest / size < 1 / 0.6 else size, []).extend(pool)
    return {_mean_size(pool): pool for _, pool in sorted(full.items())}


def _mean_size(records: list[Record]) -> float:
    return statistics.fmean(record["nodes"] for record in records)


def standing(record: Record) -> float:
    """Less is better, among the answers for one instance. It goes by the mean of the tie-breaks."""
    if not is_always_valid(record):
        return math.inf
    if record["objective"]:
        return round(float(record["gap_mean_low"] or 0), 12)
    return statistics.fmean(record["tie_values"] or [record["cost"]])


def best_of(values: Sequence[float], draws: int) -> float:
    """The mean, over all ways to draw so many of the values, of the least that is drawn."""
    count = len(values)
    ways = (math.comb(count - 1 - rank, draws - 1) for rank in range(count))
    return sum(w * value for w, value in zip(ways, sorted(values), strict=True)) / math.comb(
        count, draws
    )


def interval(values: Sequence[tuple[str, float]]) -> Span | None:
    """A 95% interval for the mean of (network, value) pairs, or None for too few networks.

    The problems on one network are not independent, so whole networks are resampled. The
    percentiles are widened for a small sample, as Hesterberg proposes, and never leave the range
    of the values.
    """
    from scipy import special  # slow to load, and `place` does without it

    totals: dict[str, list[float]] = defaultdict(list)
    for network, value in sorted(values):
        totals[network].append(value)
    if (count := len(totals)) < LEAST_NETWORKS:
        return None
    sums, sizes = np.array([(sum(part), len(part)) for part in totals.values()]).T
    times = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    tail = special.ndtr(math.sqrt(count / (count - 1)) * special.stdtrit(count - 1, 0.025))
    low, high = np.quantile(times @ sums / (times @ sizes), [tail, 1 - tail])
    return float(low), float(high)


@dataclass(frozen=True)
class Gaps:
    """One method's results, where an instance's gap is the mean over its tie-breaks.

    `mean`, `interval` and `spread` are over the `proved` instances. The `spread` runs from the mean
    of the best tie-breaks to that of the worst. The mean over all valid answers must lie in `span`.
    """

    runs: int
    invalid: int
    errors: int
    proved: list[float]
    mean: float | None
    interval: Span | None
    spread: Span | None
    span: Span | None

    @classmethod
    def of(cls, runs: Sequence[Record]) -> "Gaps":
        proved = [run for run in runs if run["gap_mean"] is not None]
        valid = [run for run in runs if is_always_valid(run)]
        invalid = sum(run["status"] == "invalid" for run in runs)
        infeasible = sum(run["status"] == "infeasible" for run in runs)
        lows = [run["gap_mean_low"] or 0 for run in valid]
        highs = [run["gap_mean_high"] for run in valid]

        def mean(column: str) -> float:
            return statistics.fmean(run[column] for run in proved)

        return cls(
            runs=len(runs),
            invalid=invalid,
            errors=len(runs) - len(valid) - invalid - infeasible,
            proved=[run["gap_mean"] for run in proved],
            mean=mean("gap_mean") if proved else None,
            interval=interval([(run["instance"], run["gap_mean"]) for run in proved]),
            spread=(mean("gap_best"), mean("gap_worst")) if proved else None,
            span=(statistics.fmean(lows), math.inf if None in highs else statistics.fmean(highs))
            if valid
            else None,
        )


@dataclass(frozen=True)
class PairedComparison:
    """One method against another. A valid answer beats none. The `difference` is between their
    gaps to the best known, where both are valid; it is negative if the first is better."""

    wins: int
    ties: int
    losses: int
    difference: float | None
    interval: Span | None

    @classmethod
    def of(cls, first: Sequence[Record], second: Sequence[Record]) -> "PairedComparison":
        others = {instance_of(run): run for run in second}
        pairs = [(run, others[instance_of(run)]) for run in first if instance_of(run) in others]
        costs = [(standing(a), standing(b)) for a, b in pairs]
        differences = [
            (a["instance"], a["gap_mean_low"] - b["gap_mean_low"])
            for a, b in pairs
            if a["gap_mean_low"] is not None and b["gap_mean_low"] is not None
        ]
        return cls(
            wins=sum(a < b for a, b in costs),
            ties=sum(a == b for a, b in costs),
            losses=sum(a > b for a, b in costs),
            difference=statistics.fmean(d for _, d in differences) if differences else None,
            interval=interval(differences),
        )
