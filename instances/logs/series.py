"""Check that a node's rows are one series: of one quantity, in one run, on one clock."""

from collections import Counter
from itertools import pairwise

import numpy as np

from linkwatch.core.arrays import Floats, Ints
from linkwatch.core.wording import option
from linkwatch.instances.tables.table import Row, Table, column_key

# Columns that tell series apart, and not readings.
_SPLITTING = (
    "field measurement metric quantity variable unit run runid trial iteration seed".split()
)
_STRAY = 5  # rows: a few may arrive late, and more than that are on another clock
_FEW = 12  # values, in a column that could tell series apart


def check_series(
    table: Table,
    header: Row,
    others: list[int],
    node: str,
    rows: Ints,
    times: Floats,
    values: Floats,
) -> None:
    """`rows` are the node's places in the table, with its `times` and `values` in the file's
    order. `others` are the columns that were not read."""
    order = np.argsort(times, kind="stable")
    clashes = np.flatnonzero((np.diff(times[order]) == 0) & (np.diff(values[order]) != 0))
    for column in others:
        cells = [table.rows[row].get(column) for row in rows[order].tolist()]
        if _splits(column_key(name := header.cells[column]), cells, clashes):
            kinds = list(dict.fromkeys(cells))
            raise table.source.error(
                f"the readings of node {node} are of several series, by {name}: "
                f"{', '.join(kinds[:_FEW])}. Choose with {option('rows', {name: kinds[:1]})}"
            )
    if (back := _turn_back(times)) is not None:
        raise table.source.error(
            "the clock goes back here, as when summer time ends or another run begins; mend the "
            "times, or sort the rows if their order means nothing",
            table.rows[rows[back]].line,
        )
    if len(clashes):
        first, second = (table.rows[rows[order[clashes[0] + i]]].line for i in (0, 1))
        cause = f"node {node} has another reading at this very time, on line {first}; keep one"
        raise table.source.error(f"{cause}, or write the times with more digits", second)


def _splits(key: str, cells: list[str], clashes: Ints) -> bool:
    counts = Counter(cells)
    if len(counts) < 2 or (len(counts) > _FEW and not len(clashes)):
        return False
    if len(clashes):
        is_label = 2 * len(counts) <= len(cells)
        return is_label and all(cells[place] != cells[place + 1] for place in clashes.tolist())
    takes_turns = 2 * sum(a != b for a, b in pairwise(cells)) > len(cells)
    return key in _SPLITTING or takes_turns


def _turn_back(times: Floats) -> int | None:
    """Where a log that is otherwise in order, either way, goes back and stays back."""
    steps = np.diff(times)
    times = times if (steps < 0).sum() <= (steps > 0).sum() else -times
    turns = np.flatnonzero(np.diff(times) < 0) + 1
    if len(turns) > max(1, len(times) // (4 * _STRAY)):
        return None  # it is in no order at all
    for turn in turns[(turns >= _STRAY) & (turns + _STRAY <= len(times))].tolist():
        if times[turn] < times[turn - _STRAY] and times[turn + _STRAY - 1] <= times[turn - 1]:
            return int(turn)
    return None
