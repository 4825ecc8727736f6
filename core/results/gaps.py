"""The statistics of a study's records, for its tables and its charts."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import special

Record = dict[str, Any]
Span = tuple[float, float]
K = TypeVar("K", bound=Hashable)
LEAST_NETWORKS = 8  # for an interval
_RESAMPLES = 4000


def grouped(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def by_method(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped(records, lambda record: str(record["method"]))


def by_size(records: Iterable[Record]) -> dict[float, list[Record]]:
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


def is_valid(record: Record) -> bool:
    return record["status"] in ("optimal", "feasible")


def instance_of(record: Record) -> tuple[Any, ...]:
    problem = record["model"], record["goal"], record["order"], record.get("objective")
    return record["instance"], *problem, budget_text(record)


def has_budgets(records: Iterable[Record]) -> bool:
    return any(record.get("objective") for record in records)


def aim_text(record: Record) -> str:
    """`covered` means one thing under each goal."""
    objective = str(record["objective"])
    return f"covered, {record['goal']}" if objective == "covered" else objective


def budget_text(record: Record) -> str:
    return str(record.get("share") or record.get("budget"))


def standing(record: Record) -> float:
    """Less is better, among the answers for one instance."""
    if not is_valid(record):
        return math.inf
    return float(record["gap_low"] or 0 if record.get("objective") else record["cost"])


def interval(values: Sequence[tuple[str, float]]) -> Span | None:
    """A 95% interval for the mean of (network, value) pairs, or None for too few networks.

    The problems on one network are not independent, so whole networks are resampled. The
    percentiles are widened for a small sample, as Hesterberg proposes, and never leave the range
    of the values.
    """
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
    """One method's results. `mean` and `interval` are over the `proved` instances, and the mean
    over all its valid answers must lie in `span`."""

    runs: int
    invalid: int
    errors: int
    proved: list[float]
    mean: float | None
    interval: Span | None
    span: Span | None

    @classmethod
    def of(cls, runs: Sequence[Record]) -> "Gaps":
        proved = [(run["instance"], run["gap"]) for run in runs if run["gap"] is not None]
        valid = [run for run in runs if is_valid(run)]
        # With no bound at all, the optimum is still at least one sensor.
        highs = [
            max(run["cost"] - 1, 0) if run["gap_high"] is None else run["gap_high"] for run in valid
        ]
        lows = [run["gap_low"] or 0 for run in valid]
        return cls(
            runs=len(runs),
            invalid=sum(run["status"] == "invalid" for run in runs),
            errors=sum(run["status"] == "error" for run in runs),
            proved=[gap for _, gap in proved],
            mean=statistics.fmean(gap for _, gap in proved) if proved else None,
            interval=interval(proved),
            span=(statistics.fmean(lows), statistics.fmean(highs)) if valid else None,
        )


@dataclass(frozen=True)
class Duel:
    """One method against another. A valid answer beats none. The `difference` is between their
    gaps to the best known, where both are valid; it is negative if the first is better."""

    wins: int
    ties: int
    losses: int
    difference: float | None
    interval: Span | None

    @classmethod
    def of(cls, first: Sequence[Record], second: Sequence[Record]) -> "Duel":
        others = {instance_of(run): run for run in second}
        pairs = [(run, others[instance_of(run)]) for run in first if instance_of(run) in others]
        costs = [(standing(a), standing(b)) for a, b in pairs]
        differences = [
            (a["instance"], a["gap_low"] - b["gap_low"])
            for a, b in pairs
            if a["gap_low"] is not None and b["gap_low"] is not None
        ]
        return cls(
            wins=sum(a < b for a, b in costs),
            ties=sum(a == b for a, b in costs),
            losses=sum(a > b for a, b in costs),
            difference=statistics.fmean(d for _, d in differences) if differences else None,
            interval=interval(differences),
        )
