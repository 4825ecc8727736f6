"""Exhaustive search for covers of a handful of equally priced columns.

With long rows and few sensors, as in metric-dimension problems, linear bounds are useless and
cores are huge, but there are few enough small sets to try. Rows and columns are bit masks.
"""

from itertools import count

from .job import Job, News, Report

_LOOKAHEAD = 12  # unmet rows compared when choosing one to branch on


def solve(job: Job, report: Report) -> None:
    """Every row must need one column, and every column must have the same cost."""
    rows = sorted(job.rows(), key=len, reverse=True)  # the top bit is the cheapest to find
    columns_of = [sum(1 << column for column in row) for row in rows]
    every_row = (1 << len(rows)) - 1
    missed_by = [every_row] * len(job.costs)
    for r, row in enumerate(rows):
        for column in row:
            missed_by[column] ^= 1 << r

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

    for size in count(1):
        if (chosen := search(every_row, (1 << len(job.costs)) - 1, size)) is not None:
            break
        report(News(bound=(size + 1) * job.costs[0]))
    report(News(chosen, optimal=True))
