"""The heuristics and losses of isolation under a margin, which has pairs in place of classes."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints, Mask, totals_by
from ..core.prices import approximate, products, summable
from ..core.problem import PosedProblem
from ..core.relation.base import NO_FAILURE
from ..core.relation.margins import MarginRelation
from .detection import best_buy
from .loss import Loss


class AlikePairs(Loss):
    """The objective `pairs`."""

    def __init__(self, problem: PosedProblem, relation: MarginRelation) -> None:
        each, self._relation = problem.importance.whole, relation
        lightest = int(each[each > 0].min()) if each.any() else 0
        cases = summable(np.array([*each.tolist(), lightest], dtype=object))
        merged = totals_by(np.r_[relation.group, NO_FAILURE], cases, len(cases))
        self.weights = products(merged[relation.pairs.first], merged[relation.pairs.second])
        every_pair = (int(cases.sum()) ** 2 - int(products(cases, cases).sum())) // 2
        self.unit = problem.importance.unit**2
        self.best_score = (every_pair - int(self.weights.sum())) * self.unit

    def of(self, sensors: Mask) -> int:
        return int(self.weights[self._relation.close_pairs(sensors)].sum())

    def gains(self, sensors: Mask) -> Floats:
        close = self._relation.close_pairs(sensors)
        return _told_apart(self._relation, close, approximate(self.weights)[0][close])


class NotToldApart(Loss):
    """The objective `covered`, without redundancy."""

    def __init__(self, problem: PosedProblem, relation: MarginRelation) -> None:
        members, weights = relation.merged(relation.group, problem.importance.whole)
        self._relation = relation
        self._weights = totals_by(members, weights, len(relation.group) + 1)
        self.unit = -problem.importance.unit
        self.best_score = int(weights.sum()) * problem.importance.unit

    def of(self, sensors: Mask) -> int:
        close, (first, second, _) = self._relation.close_pairs(sensors), self._relation.pairs
        return int(self._weights[np.unique(np.r_[first[close], second[close]])].sum())

    def gains(self, sensors: Mask) -> Floats:
        """A failure with few partners left counts a little, so that a first sensor has a gain."""
        before, after = _partners(self._relation, self._relation.close_pairs(sensors))
        worth = (1.0 + after) ** -3 - (1.0 + before[:, None]) ** -3
        return np.asarray(approximate(self._weights)[0] @ worth)


def routine_2(problem: PosedProblem, relation: MarginRelation) -> Iterator[int]:
    """Lower the number of failures that are alike to another, which some site tells them from."""
    sensors, (first, second, _) = problem.required.copy(), relation.pairs
    close = relation.close_pairs(sensors)
    close = close[second[close] != NO_FAILURE]
    while len(close):
        before, after = _partners(relation, close)
        gains = (after[before > 0] == 0).sum(axis=0)
        # As printed, it takes the first site left even when no site gains anything.
        site = (
            best_buy(gains, problem.costs)
            if gains.any()
            else int(np.argmax(problem.allowed & ~sensors))
        )
        yield site
        sensors[site] = True
        close = close[~relation.differ_at(site, first[close], second[close])]


def cover_pairs(problem: PosedProblem, relation: MarginRelation) -> Iterator[int]:
    """Greedy set cover of the pairs."""
    close, (first, second, _) = relation.close_pairs(problem.required), relation.pairs
    gains = _told_apart(relation, close)
    while len(close):
        yield (site := best_buy(gains, problem.costs))
        is_told = relation.differ_at(site, first[close], second[close])
        told, close = close[is_told], close[~is_told]
        is_quicker_afresh = len(close) < len(told)
        gains = (
            _told_apart(relation, close)
            if is_quicker_afresh
            else gains - _told_apart(relation, told)
        )


def prune(relation: MarginRelation, sensors: list[int], optional: list[int]) -> list[int]:
    """Try each of `optional` in turn, and drop it if every pair is told apart without it."""
    first, second, _ = relation.pairs
    hits, kept = np.zeros(len(first), dtype=np.int32), list(sensors)
    for site in sensors:
        hits += relation.differ_at(site, first, second)
    for site in optional:
        if (fewer := hits - relation.differ_at(site, first, second)).all():
            hits = fewer
            kept.remove(site)
    return kept


def _told_apart(relation: MarginRelation, places: Ints, weights: Floats | None = None) -> Floats:
    """For each site, the number or the weight of these pairs that it tells apart."""
    totals = np.zeros(relation.site_count)
    for part, block in relation.differences(
        relation.pairs.first[places], relation.pairs.second[places]
    ):
        if weights is None:
            totals += block.view(np.uint8).sum(axis=0, dtype=np.int32)
        else:
            totals += np.einsum("r,rp->p", weights[part], block)
    return totals


def _partners(relation: MarginRelation, places: Ints) -> tuple[Ints, Ints]:
    """In how many of these pairs each case is; and cases by sites, in how many it would stay."""
    count = len(relation.group) + 1
    ends = np.array([relation.pairs.first[places], relation.pairs.second[places]])
    before = np.bincount(ends.ravel() % count, minlength=count)
    after = np.repeat(before[:, None].astype(np.int32), relation.site_count, axis=1)
    for part, block in relation.differences(*ends):
        cases = ends[:, part].T.ravel() % count
        entries = np.ones(len(cases), dtype=np.int32), cases, np.arange(0, len(cases) + 1, 2)
        after -= sparse.csc_array(entries, shape=(count, len(block))) @ block
    return before, after
