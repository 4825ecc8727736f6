"""Exhaustive search, for covers in which few columns are chosen.

With long rows and few sensors, as in metric-dimension problems or under a small budget, linear
bounds are useless and cores are huge, but there are few enough small sets to try. Rows and columns
are bit masks.
"""

import math
from collections import defaultdict

import numpy as np

from ..model.cover import Cover
from ..model.job import Job, Report, Update

_LOOKAHEAD = 12  # unmet rows compared when choosing one to branch on


def has_a_chance(cover: Cover, cost: int) -> bool:
    sensors = ~cover.slack
    if cover.capacity is None and ((cover.need > 1).any() or np.ptp(cover.costs)):
        return False
    most = int((np.cumsum(np.sort(cover.costs[sensors])) <= cost).sum())
    if cover.capacity is None:  # the last column of a set is deduced, not tried
        return most < 40 and math.comb(cover.width, most - 1) <= 10**9
    most = min(most, int((np.cumsum(np.sort(cover.sizes[sensors])) <= cover.capacity).sum()))
    sets = (math.comb(int(sensors.sum()), size) for size in range(most + 1))
    return most < 40 and sum(sets) <= 10**7


def solve(job: Job, report: Report) -> None:
    """Without a capacity, every row must need one column, and all columns must cost the same."""
    chosen = _fewest(job, report) if job.capacity is None else _best_within(job, job.capacity)
    report(Update(chosen, optimal=True))


def _missed_by(rows: list[list[int]], width: int) -> list[int]:
    """For each column, the non-empty rows that it is not in."""
    every_row = sum(1 << r for r, row in enumerate(rows) if row)
    missed_by = [every_row] * width
    for r, row in enumerate(rows):
        for column in row:
            missed_by[column] ^= 1 << r
    return missed_by


def _fewest(job: Job, report: Report) -> list[int]:
    rows = sorted(job.rows(), key=len, reverse=True)  # the top bit is the cheapest to find
    columns_of = [sum(1 << column for column in row) for row in rows]
    missed_by = _missed_by(rows, len(job.costs))

    def search(unmet: int, free: int, size: int) -> list[int] | None:
        """At most `size` of the `free` columns that meet the `unmet` rows."""
        if not unmet:
            return []
        if size == 1:
            while free:
                column = free.bit_length() - 1
                if not (left := unmet & missed_by[column]):
                    return [column]
                free &= columns_of[left.bit_length() - 1]
            return None
        options, rest = free, unmet
        for _ in range(_LOOKAHEAD):
            r = rest.bit_length() - 1
            options = min(options, free & columns_of[r], key=int.bit_count)
            if not (rest := rest ^ 1 << r):
                break
        while options:
            column = options.bit_length() - 1
            options ^= 1 << column
            free ^= 1 << column  # later branches need not try it again
            if (found := search(unmet & missed_by[column], free, size - 1)) is not None:
                return [column, *found]
        return None

    size = 1
    while (chosen := search((1 << len(rows)) - 1, (1 << len(job.costs)) - 1, size)) is None:
        size += 1
        report(Update(bound=size * job.costs[0]))
    return chosen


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
