"""A quick solution of a cover, by the greedy rule of Chvátal (1979).

It works in rounds that act on many columns at once. A column acts when it outranks every rival
that shares a row with it, so no two that act together interfere.
"""

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Mask, Sparse, entry_rows, keep_entries, row_lengths
from linkwatch.core.deadline import Deadline
from linkwatch.core.prices import approximate
from linkwatch.milp.cover import Cover


def greedy_solution(cover: Cover, start: Mask, keep: Mask, deadline: Deadline) -> Mask:
    """Add columns to `start` until every row is met, then drop the spare ones outside `keep`."""
    completions = _completions(cover, start, deadline)
    return min((_trim(cover, chosen, keep, deadline) for chosen in completions), key=cover.cost)


def _completions(cover: Cover, chosen: Mask, deadline: Deadline) -> list[Mask]:
    """Add the columns with the most unmet rows for their cost.

    That rule overlooks a dear column which would meet all the unmet rows alone. So the cheapest
    such ending is returned as well, if it costs less than the rule's own. Caps are kept for as
    long as any column within them helps.
    """
    appeal = 1 / np.maximum(approximate(cover.costs)[0], 1e-9)
    left, added, endings = cover, chosen, []
    while len((left := left.given(added)).need):
        deadline.check()
        gains = np.bincount(left.rows.indices, minlength=cover.width)
        rivalries = left.rows
        if left.caps is not None:
            within = gains * ~(left.caps.T @ (left.room <= 0))
            gains = within if within.any() else gains
            rivalries = sparse.vstack([rivalries, left.caps[row_lengths(left.caps) > 0]], "csr")
        if len(finishers := np.flatnonzero(gains == left.need.sum())):
            cheapest = finishers[np.argmin(cover.costs[finishers])]
            endings.append(chosen | (np.arange(cover.width) == cheapest))
        added = _winners(rivalries, gains * appeal) & (gains > 0)
        chosen = chosen | added
    cheaper = [ending for ending in endings if cover.cost(ending) < cover.cost(chosen)]
    return [chosen, *sorted(cheaper, key=cover.cost)[:1]]


def _trim(cover: Cover, chosen: Mask, keep: Mask, deadline: Deadline) -> Mask:
    """Drop columns outside `keep`, dearest first, while every row stays met."""
    chosen, costs = chosen.copy(), approximate(cover.costs)[0]
    spare = -cover.shortfall(chosen)
    loose = chosen & ~keep
    rows = keep_entries(cover.rows, loose[cover.rows.indices])
    while True:
        deadline.check()
        loose &= chosen
        loose[rows[spare == 0].indices] = False
        if not loose.any():
            return chosen
        rows = keep_entries(rows, loose[rows.indices])
        contested = row_lengths(rows) > spare
        rivals = np.bincount(rows[contested].indices, minlength=cover.width)
        dropped = loose & _winners(rows[contested], costs + 1 / (2 + rivals))
        chosen &= ~dropped
        spare -= rows @ dropped.astype(np.int64)


def _winners(rows: Sparse, scores: Floats) -> Mask:
    """The columns that have the top score in each of their rows. No row may be empty."""
    # Ties fall in a fixed scrambled order: in index order, a long path would take a round a site.
    scramble = np.arange(len(scores), dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    rank = np.empty(len(scores), dtype=np.int64)
    rank[np.lexsort((scramble, scores))] = np.arange(len(scores))
    winners = np.ones(len(scores), dtype=bool)
    if rows.nnz:
        ranks = rank[rows.indices]
        top = np.maximum.reduceat(ranks, rows.indptr[:-1])
        winners[rows.indices[ranks < top[entry_rows(rows)]]] = False
    return winners
