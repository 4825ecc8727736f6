"""Many rows that share no column. Each needs a sensor of its own, so they make good first cores."""

import random

_STEPS_PER_COLUMN, _MOST_STEPS = 150, 500_000  # by then the count has all but stopped rising
_ROWS_PER_COLUMN = 4  # only the shortest rows stand a chance
_LONGER = 0.3  # the chance that a row gives way to one with a column more


def disjoint_rows(
    rows: list[list[int]], width: int, seed: int, walks: bool = True
) -> list[list[int]]:
    """Take the short rows greedily. The walk then lets random rows in that displace at most one,
    which crosses the plateaus on which room for a further row turns up."""
    rows, chance = sorted(rows, key=len)[: _ROWS_PER_COLUMN * width], random.Random(seed)
    holder = [-1] * width  # the row that has each column
    walk = (
        chance.choices(range(len(rows)), k=min(_STEPS_PER_COLUMN * width, _MOST_STEPS))
        if rows and walks
        else []
    )
    for step, new in enumerate([*range(len(rows)), *walk]):
        displaced = {holder[column] for column in rows[new]} - {-1}
        if len(displaced) > (step >= len(rows)):
            continue
        for old in displaced:
            if chance.random() > _LONGER ** max(len(rows[new]) - len(rows[old]), 0):
                break
            for column in rows[old]:
                holder[column] = -1
        else:
            for column in rows[new]:
                holder[column] = new
    return [rows[r] for r in sorted(set(holder) - {-1})]
