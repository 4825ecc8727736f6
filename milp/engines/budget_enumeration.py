"""Try every affordable set of sensors, for a cover with a capacity that buys very few.

Counting rules nothing out there, since any row can be given up. A set of rows is one long integer.
"""

import math
from collections import defaultdict

import numpy as np

from linkwatch.milp.cover import Cover
from linkwatch.milp.job import Job, Report, Update

_MOST_SETS = 10**7  # half a minute's worth


def suits(cover: Cover, cost: int) -> bool:
    if cover.capacity is None:
        return False
    limits = (cover.costs, cost), (cover.sizes, cover.capacity)
    most = min(
        int((np.cumsum(np.sort(each[~cover.slack])) <= limit).sum()) for each, limit in limits
    )
    sensors = int((~cover.slack).sum())
    return sum(math.comb(sensors, size) for size in range(min(most, 40) + 1)) <= _MOST_SETS


def solve(job: Job, report: Report) -> None:
    report(Update(_best_within(job, job.capacity or 0), optimal=True))


def _missed_by(rows: list[list[int]], width: int) -> list[int]:
    """For each column, the non-empty rows that it is not in."""
    every_row = sum(1 << r for r, row in enumerate(rows) if row)
    missed_by = [every_row] * width
    for r, row in enumerate(rows):
        for column in row:
            missed_by[column] ^= 1 << r
    return missed_by


def _best_within(job: Job, capacity: int) -> list[int]:
    """Try every affordable set of sensors, with the slacks of the rows that it leaves unmet.

    Each slack's rows lie side by side, below one spare bit. Adding the mask of all rows to the
    unmet ones carries into exactly the spare bits of the slacks that are needed.
    """
    owned: defaultdict[int | None, list[tuple[list[int], int]]] = defaultdict(list)
    for row, need in zip(job.rows(), job.need, strict=True):
        owned[next((column for column in row if job.slack[column]), None)].append((row, need))
    rows: list[tuple[list[int], int]] = []
    spare_bit: dict[int, int] = {}
    by_price: defaultdict[tuple[int, int], int] = defaultdict(int)
    for slack, members in owned.items():
        rows += [*members, ([], 0)]
        bit = 1 << len(rows) - 1
        if slack is None:
            by_price[0, capacity + 1] |= bit  # these rows cannot be waived
        else:
            by_price[job.costs[slack], job.sizes[slack]] |= bit
            spare_bit[slack] = bit
    # Mask k holds the rows that still need more than k columns.
    needy = [sum(1 << r for r, (_, n) in enumerate(rows) if n > k) for k in range(max(job.need))]
    every_row, missed_by = needy[0], _missed_by([row for row, _ in rows], len(job.costs))
    sensors = [column for column, slack in enumerate(job.slack) if not slack]
    least = job.ceiling + 1
    best: list[int] | None = None

    def search(chosen: list[int], first: int, unmet: list[int], cost: int, size: int) -> None:
        nonlocal least, best
        needed, total_cost, total_size = unmet[0] + every_row, cost, size
        for (each_cost, each_size), bits in by_price.items():
            slacks = (needed & bits).bit_count()
            total_cost += slacks * each_cost
            total_size += slacks * each_size
        if total_cost < least and total_size <= capacity:
            least, best = total_cost, chosen + [w for w, bit in spare_bit.items() if needed & bit]
        for after, column in enumerate(sensors[first:], first + 1):
            more_cost, more_size = cost + job.costs[column], size + job.sizes[column]
            if more_cost < least and more_size <= capacity:
                left = [mask & missed_by[column] for mask in unmet]
                for k in range(1, len(unmet)):
                    left[k - 1] |= unmet[k]
                search([*chosen, column], after, left, more_cost, more_size)

    search([], 0, needy, 0, 0)
    if best is None:
        raise RuntimeError("it found the model infeasible")
    return best
