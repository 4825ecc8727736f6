"""Routine 1: add the site that detects the most failures not yet detected."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.relation.base import Relation


def detect(relation: Relation, start: Mask, costs: Floats) -> Iterator[int]:
    """The sites to add to `start`, in the order picked, until every visible failure is seen."""
    missed = relation.count(start, relation.all_failures) == 0
    gains = _tally(relation, np.flatnonzero(missed))
    while gains.any():
        yield (site := best_buy(gains, costs))
        failures = relation.seen_by(site)[0]
        failures = failures[missed[failures]]
        missed[failures] = False
        for _, sites, _ in relation.entries(failures):
            np.subtract.at(gains, sites, 1)


def best_buy(gains: Ints | Floats, costs: Floats) -> int:
    """The first site with the most gain for its cost. A free site with any gain wins."""
    with np.errstate(over="ignore"):
        return int(np.argmax(gains / np.maximum(costs, 1e-200)))


def _tally(relation: Relation, failures: Ints) -> Ints:
    counts = np.zeros(relation.site_count, dtype=np.int64)
    for _, sites, _ in relation.entries(failures):
        counts += np.bincount(sites, minlength=len(counts))
    return counts
