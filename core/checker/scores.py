"""What a placement achieves under a budget, worked out from its signatures in exact numbers."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, Mask, Sparse, is_shared, row_lengths, spans
from ..failures.signatures import Impacts
from ..objectives import entry_for, undetected_impacts
from ..problem import PosedProblem
from .arithmetic import agent_degree
from .kinds.base import Derivation, only_at
from .likeness import first_equal
from .margins import Gauge, alike_pairs

_UNSEEN = -1
_BLOCK = 2**22  # readings handled at once


class Scores(NamedTuple):
    score: Fraction
    detected: int
    pairs_told_apart: float  # a share of the pairs of cases: the failures and "no failure"
    largest_group: int  # of failures with one signature, be it the empty one


def scores(problem: PosedProblem, source: Derivation, sensors: Mask, covered: Fraction) -> Scores:
    """`covered` is the importance that the sensors cover."""
    count, weights = len(problem.failures), problem.importance.whole.tolist()
    weights.append(min((weight for weight in weights if weight), default=0))  # of no failure
    if (reals := problem.failures.reals) is None:
        labels = _signature_labels(source, sensors).tolist()
        sizes, cases = Counter(labels), [*labels, _UNSEEN]
        unseen, largest = sizes[_UNSEEN], max(sizes.values(), default=0)
        alike, confused = _pairs_alike(cases, [1] * len(cases)), _pairs_alike(cases, weights)
    else:  # a group is then all the failures that are alike to one case
        pairs = alike_pairs(Gauge(reals), sensors)
        unseen, alike = int((pairs[:, 1] == count).sum()), len(pairs)
        partners = np.bincount(pairs[pairs[:, 1] < count].ravel(), minlength=count)
        largest = max(unseen, int(partners.max(initial=-1)) + 1)
        confused = sum(weights[e] * weights[f] for e, f in pairs.tolist())
    by_objective: dict[str, Callable[[], Fraction]] = {
        "covered": lambda: covered,
        "pairs": lambda: confused * problem.importance.unit**2,
        "impact": lambda: _mean_impact(problem, source, sensors),
    }
    score = entry_for(problem.objective, by_objective, "the checker")()
    share = 1 - Fraction(alike, max(count * (count + 1) // 2, 1))
    return Scores(score, count - unseen, float(share), largest)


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


def _mean_impact(problem: PosedProblem, source: Derivation, sensors: Mask) -> Fraction:
    failures, size = problem.failures, problem.sites.size
    undetected = undetected_impacts(failures, problem.undetected, problem.allowed)
    if isinstance(table := failures.table, Impacts):
        readings, highest = only_at(table.ranks.T.tocsr(), sensors), len(table.values)
        impacts = [Fraction(0), *map(Fraction, table.values)]
    else:
        readings, highest = source.signatures(np.arange(len(failures)), sensors), 0
        for part in spans(len(failures) * (None in undetected), _BLOCK // max(size, 1)):
            orders = source.signatures(np.arange(len(failures))[part], np.ones(size, dtype=bool))
            highest = max(highest, int(orders.data.max(initial=0)))
        degree = agent_degree(problem.agent)
        impacts = [Fraction(hops * degree) for hops in range(size + 1)]
    total, weights = Fraction(0), problem.importance.whole.tolist()
    for e, weight in enumerate(weights):
        impact = impacts[highest] + 1 if (given := undetected[e]) is None else given
        if len(seen := readings.data[readings.indptr[e] : readings.indptr[e + 1]]):
            impact = min(impact, impacts[seen.min()])
        total += weight * impact
    return total / max(sum(weights), 1)
