"""What a placement achieves under a budget, worked out from its signatures in exact numbers."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse, is_shared, row_lengths, spans
from linkwatch.core.failures.signatures import Impacts
from linkwatch.core.objectives import entry_for, undetected_impacts
from linkwatch.core.problem import ProblemData
from linkwatch.core.values import plain

from .arithmetic import agent_degree
from .kinds.base import Derivation, only_at
from .margins import MarginComparator, partners
from .screening import first_equal

_UNSEEN = -1
_CONTRIBUTORS = 5
_BLOCK = 2**22  # readings handled at once


class Scores(NamedTuple):
    """What a placement achieves, by each measure."""

    score: Fraction
    detected: int
    pairs_told_apart: float  # a share of the pairs of cases: the failures and "no failure"
    largest_group: int  # of failures with one signature, be it the empty one
    impacts: list[Fraction]  # of each failure, if the objective has any


Parts = Sequence[tuple[ProblemData, Derivation]]  # the topologies, or else the one problem


class _Likeness(NamedTuple):
    unseen: int
    largest_group: int
    pairs: int  # of cases
    alike_pairs: int
    alike_weight: int


def scores(problem: ProblemData, parts: Parts, sensors: Mask, covered: Fraction) -> Scores:
    """`covered` is the importance that the sensors cover."""
    each = [_likeness(part, source, sensors) for part, source in parts]
    total = _Likeness(*map(sum, zip(*each, strict=True)))
    harms = impacts(parts, sensors) if problem.objective.needs_impacts else []
    by_objective: dict[str, Callable[[], Fraction]] = {
        "covered": lambda: covered,
        "pairs": lambda: total.alike_weight * problem.importance.unit**2,
        "impact": lambda: _mean(problem, harms),
        "worst": lambda: _worst(problem, harms),
    }
    score = entry_for(problem.objective, by_objective, "the checker")()
    share = 1 - Fraction(total.alike_pairs, max(total.pairs, 1))
    largest = max(one.largest_group for one in each)
    return Scores(score, len(problem.failures) - total.unseen, float(share), largest, harms)


def _likeness(problem: ProblemData, source: Derivation, sensors: Mask) -> _Likeness:
    count, weights = len(problem.failures), problem.importance.whole.tolist()
    weights.append(min((weight for weight in weights if weight), default=0))  # of no failure
    if (reals := problem.failures.reals) is None:
        labels = _signature_labels(source, sensors).tolist()
        sizes, cases = Counter(labels), [*labels, _UNSEEN]
        unseen, largest = sizes[_UNSEEN], max(sizes.values(), default=0)
        alike, confused = _pairs_alike(cases, [1] * len(cases)), _pairs_alike(cases, weights)
    else:  # a group is then all the failures that are alike to one case
        others, confused = partners(
            comparator := MarginComparator.of(reals), sensors, problem.importance.whole
        )
        is_unseen = comparator.watchers(sensors) == 0
        unseen = int(is_unseen.sum())
        alike, largest = unseen + int(others.sum()) // 2, max(unseen, int(others.max()) + 1)
        confused += weights[-1] * sum(compress(weights, is_unseen))
    return _Likeness(unseen, largest, count * (count + 1) // 2, alike, confused)


def _signature_labels(source: Derivation, sensors: Mask) -> Ints:
    """For each failure, one with the same signature, or _UNSEEN."""

    def in_doubt(readings: Sparse) -> Mask:
        return np.asarray(is_shared(first_equal(readings)) | (row_lengths(readings) == 0))

    failures = source.screen(np.unique(source.stand_ins), sensors, in_doubt)
    signatures = source.signatures(failures, sensors)
    labels = np.arange(len(source.stand_ins))
    labels[failures] = np.where(row_lengths(signatures), failures[first_equal(signatures)], _UNSEEN)
    return labels[source.stand_ins]


def _pairs_alike(labels: list[int], weights: list[int]) -> int:
    """The sum of the products of the weights, over the pairs with one label."""
    total, so_far = 0, Counter[int]()
    for label, weight in zip(labels, weights, strict=True):
        total += weight * so_far[label]
        so_far[label] += weight
    return total


def impacts(parts: Parts, sensors: Mask) -> list[Fraction]:
    """Each failure's: the least at a sensor that sees it, and of what it does if undetected."""
    stated = [
        impact
        for problem, _ in parts
        for impact in undetected_impacts(problem.failures, problem.undetected, problem.allowed)
    ]
    seen = [impact for part in parts for impact in least_readings(*part, sensors)]
    default = max(_highest_reading(*part) for part in parts) + 1 if None in stated else Fraction(0)
    undetected = (default if impact is None else impact for impact in stated)
    return [
        most if own is None else min(own, most) for own, most in zip(seen, undetected, strict=True)
    ]


def least_readings(
    problem: ProblemData, source: Derivation, sensors: Mask
) -> Iterator[Fraction | None]:
    table, degree = problem.failures.table, agent_degree(problem.agent)
    if isinstance(table, Impacts):
        readings = only_at(table.ranks.T.tocsr(), sensors)
    else:
        readings = source.signatures(np.arange(len(problem.failures)), sensors)
    for start, stop in pairwise(readings.indptr.tolist()):
        if not (least := int(readings.data[start:stop].min()) if start < stop else 0):
            yield None
        else:
            yield Fraction(
                table.values[least - 1] if isinstance(table, Impacts) else least * degree
            )


def _highest_reading(problem: ProblemData, source: Derivation) -> Fraction:
    """At any site, be it forbidden."""
    if isinstance(table := problem.failures.table, Impacts):
        return Fraction(max(table.values, default=0))
    failures, everywhere = np.arange(len(problem.failures)), np.ones_like(problem.allowed)
    parts = spans(len(failures), _BLOCK // max(len(everywhere), 1))
    blocks = (source.signatures(failures[part], everywhere) for part in parts)
    highest = max((int(block.data.max(initial=0)) for block in blocks), default=0)
    return Fraction(highest * agent_degree(problem.agent))


def impact_fields(problem: ProblemData, harms: list[Fraction]) -> dict[str, Any]:
    """Those of a report."""
    if not problem.objective.needs_impacts:
        return {}
    parts = [w * harm for w, harm in zip(problem.importance.whole.tolist(), harms, strict=True)]
    most, total = heapq.nlargest(_CONTRIBUTORS, range(len(parts)), parts.__getitem__), sum(parts)
    return {
        "mean_impact": plain(_mean(problem, harms)),
        "worst_impact": plain(_worst(problem, harms)),
        "contributors": tuple(
            (problem.failures.name(e), plain(harms[e]), float(parts[e] / total))
            for e in most
            if parts[e]
        ),
    }


def _worst(problem: ProblemData, values: list[Fraction]) -> Fraction:
    return max(compress(values, problem.importance.whole), default=Fraction(0))


def _mean(problem: ProblemData, values: list[Fraction]) -> Fraction:
    weights = problem.importance.whole.tolist()
    total = sum((w * value for w, value in zip(weights, values, strict=True)), Fraction(0))
    return total / max(int(sum(weights)), 1)
