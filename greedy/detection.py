"""Routine 1: add the node that detects the most failures not yet detected."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.relation.base import Relation


def detect(relation: Relation, start: Mask, costs: Floats) -> Iterator[int]:
    """The nodes to add to `start`, in the order picked, until every visible failure is seen."""
    missed = relation.count(start, relation.all_failures) == 0
    gains = _tally(relation, np.flatnonzero(missed))
    while gains.any():
        yield (node := best_buy(gains, costs))
        failures = relation.seen_by(node)[0]
        failures = failures[missed[failures]]
        missed[failures] = False
        for _, nodes, _ in relation.entries(failures):
            np.subtract.at(gains, nodes, 1)


def best_buy(gains: Ints, costs: Floats) -> int:
    """The first node with the most gain for its cost. A free node with any gain wins."""
    with np.errstate(over="ignore"):
        return int(np.argmax(gains / np.maximum(costs, 1e-200)))


def _tally(relation: Relation, failures: Ints) -> Ints:
    counts = np.zeros(relation.network.size, dtype=np.int64)
    for _, nodes, _ in relation.entries(failures):
        counts += np.bincount(nodes, minlength=len(counts))
    return counts
