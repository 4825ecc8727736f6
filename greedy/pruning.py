"""Drop the sensors that the others make redundant."""

from collections import Counter

import numpy as np

from ..core.arrays import Ints
from ..core.relation.base import Relation, reading_hashes


def prune(relation: Relation, sensors: list[int], optional: list[int], isolate: bool) -> list[int]:
    """Try each of `optional` in turn, and drop it if the goal holds without it."""
    is_first = np.ones(len(relation.all_failures), dtype=bool)
    if isolate:
        is_first = relation.group == relation.all_failures

    def share(site: int) -> tuple[Ints, Ints]:
        """The failures that a sensor sees, and its term in their signatures' hashes."""
        failures, orders = relation.seen_by(site)
        keep = is_first[failures]
        return failures[keep], reading_hashes(site, orders[keep])

    hashes = np.zeros(len(is_first), dtype=np.int64)  # 0 is the empty signature
    for site in sensors:
        failures, terms = share(site)
        hashes[failures] += terms
    taken = Counter(hashes.tolist())
    dropped = set()
    for site in optional:
        failures, terms = share(site)
        before, after = hashes[failures], hashes[failures] - terms
        if not after.all():
            continue
        if isolate:
            # No old hash of these failures can equal a new one: only the old ones hold the term.
            new = after.tolist()
            if len(set(new)) < len(new) or any(taken[value] for value in new):
                continue
            taken.subtract(before.tolist())
            taken.update(new)
        hashes[failures] = after
        dropped.add(site)
    return [site for site in sensors if site not in dropped]
