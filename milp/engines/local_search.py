"""Row-weighting local search: stay just below the best cost, and make unmet rows weigh more.

Each step meets one unmet row with its best column, then drops the columns that are missed least
until the choice is again cheaper than the best one and within the capacity. After Gao, Yao, Weise
and Li, "An efficient local search heuristic with row weighting for the unicost set covering
problem" (2015). It finds solutions, and proves nothing.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.compiled import compiled, load_compiler
from linkwatch.milp.cover import Cover
from linkwatch.milp.job import Job, Report, Update

_SCAN = 1024  # up to this many chosen columns are all compared for a removal
_SAMPLE = 64  # chosen columns compared otherwise, and unmet rows weighted in one step
_PATIENCE = 10**6  # steps without a gain before the first attempt at a large job ends
_STRIDE = 20_000  # steps, at least, between two reports
_BITS = 40  # costs and sizes are cut to this length, so that their sums fit 64 bits

# The first steps gain most. So where the machine code is not yet cached, Python takes them first.
_INTERPRETED_SECONDS = 0.8  # of processor time: half of what compiling takes
_INTERPRETED_ENTRIES = 10**6  # on a larger cover it would get nowhere in that time

_COST, _SIZE = 0, 1

load_compiler()  # only a worker imports this, and it may be started long before its job


class _Search(NamedTuple):
    """The cover and the state of its search.

    `chosen`, `unmet` and `unsaved` are lists whose last cell holds their length.
    """

    row_starts: Ints
    row_columns: Ints
    column_starts: Ints
    column_rows: Ints
    need: Ints
    slack: Mask
    prices: Ints  # the columns' costs, and then their sizes
    limits: Ints  # the most that costs and sizes may sum to
    totals: Ints  # what they do sum to
    taken: Mask
    best: Mask
    score: Ints  # the weighted shortfall that flipping a column would remove or add
    flipped_at: Ints
    may_enter: Mask  # a column that left stays out until one of its rows changes
    held: Ints  # how much of each row's need is met
    holder: Ints  # the exclusive-or of a row's chosen columns, which names a lone one
    weight: Ints
    chosen: Ints
    chosen_at: Ints  # each column's position in `chosen`
    unmet: Ints
    unmet_at: Ints
    unsaved: Ints  # the columns flipped since `best` was last brought up to date
    is_unsaved: Mask
    freed: Ints  # columns that lately became easier to drop
    dice: Ints  # the state of the random numbers


def solve(job: Job, report: Report) -> None:
    """Search until a long run of steps brings nothing. Later attempts are more patient."""
    search, step = _prepare(job), 0
    flips = np.array(job.start or [], dtype=np.int64)

    def advance(steps: Callable[..., bool], state: Any, stride: int) -> bool:
        nonlocal flips, step
        if improved := steps(
            state, flips if state is search else flips.tolist(), step, step + stride
        ):
            report(Update(np.flatnonzero(state.best).tolist()))
        step, flips = step + stride, flips[:0]
        return improved

    def begin_in_python() -> None:
        report(Update(compiling=True))
        if len(job.columns) <= _INTERPRETED_ENTRIES:
            lists, began = _Search(*(array.tolist() for array in search)), time.process_time()
            while time.process_time() - began < _INTERPRETED_SECONDS:
                advance(_take_steps, lists, 100)
            for array, values in zip(search, lists, strict=True):
                array[:] = values

    steps = compiled(_take_steps, begin_in_python)
    steps(search, flips[:0], 0, 0)
    report(Update(compiling=False))
    patience = min(_PATIENCE, 2000 * len(job.costs)) * 2**job.attempt
    last_gain = step
    while step - last_gain < patience:
        if advance(steps, search, max(len(job.costs) * 4, _STRIDE)):
            last_gain = step


def _prepare(job: Job) -> _Search:
    """Sizes are rounded up, so whatever fits here truly fits. The solver tests the true cost."""
    cover, ceiling = Cover.from_job(job), job.ceiling
    capacity = job.capacity or 0
    cost_unit, size_unit = (1 << max(n.bit_length() - _BITS, 0) for n in (ceiling, capacity))
    costs = [min(cost, ceiling + 1) // cost_unit for cost in job.costs]
    largest = 0 if job.capacity is None else capacity + 1
    sizes = [-(-min(size, largest) // size_unit) for size in job.sizes]
    most = ceiling // cost_unit if job.start is None else sum(costs[c] for c in job.start) - 1
    by_column = cover.rows.T.tocsr()
    height, width = cover.rows.shape

    def zeros(length: int, dtype: Any = np.int64) -> Any:
        return np.zeros(length, dtype=dtype)

    score = np.where(cover.slack, by_column @ cover.need, np.diff(by_column.indptr))
    return _Search(
        row_starts=cover.rows.indptr.astype(np.uint32),
        row_columns=cover.rows.indices.astype(np.uint32),
        column_starts=by_column.indptr.astype(np.uint32),
        column_rows=by_column.indices.astype(np.uint32),
        need=cover.need.astype(np.int32),
        slack=cover.slack,
        prices=np.array(costs + sizes, dtype=np.int64),
        limits=np.array([most, capacity // size_unit]),
        totals=zeros(2),
        taken=zeros(width, bool),
        best=zeros(width, bool),
        score=score.astype(np.int64),
        flipped_at=zeros(width),
        may_enter=np.ones(width, dtype=bool),
        held=zeros(height, np.int32),
        holder=zeros(height, np.int32),
        weight=zeros(height) + 1,
        chosen=zeros(width + 1),
        chosen_at=zeros(width),
        unmet=np.arange(height + 1),
        unmet_at=np.arange(height),
        unsaved=zeros(width + 1),
        is_unsaved=zeros(width, bool),
        freed=zeros(_SAMPLE),
        dice=np.array([88172645463325252 + 7919 * job.attempt]),
    )


def _take_steps(s: _Search, flips: Ints, step: int, last_step: int) -> bool:
    """Make the given flips, then search up to the last step. True if `best` has improved."""
    improved, given = False, 0
    newest: Any = np.int64(-1)  # for a plain -1, Numba would compile its callees twice
    while step < last_step and s.limits[_COST] >= 0:
        step += 1
        if given < len(flips):
            column, given, step = flips[given], given + 1, step - 1
        elif s.totals[_COST] > s.limits[_COST] or s.totals[_SIZE] > s.limits[_SIZE]:
            column = _least_missed(s, int(s.totals[_COST] <= s.limits[_COST]), newest)
        elif s.unmet[-1]:
            _raise_weights(s)
            column = newest = _most_wanted(s, s.unmet[_below(s.dice, s.unmet[-1])])
        else:
            for i in range(s.unsaved[-1]):
                column = s.unsaved[i]
                s.best[column], s.is_unsaved[column] = s.taken[column], False
            improved, s.unsaved[-1], s.limits[_COST] = True, 0, s.totals[_COST] - 1
            continue
        if column >= 0:
            _update_rows(s, column)
            _flip(s, column)
            s.flipped_at[column] = step
    return improved


def _below(dice: Ints, count: Any) -> Any:
    """A random number below `count`, from Knuth's linear congruential generator."""
    dice[0] = (dice[0] * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF
    return (dice[0] >> 32) * count >> 31


def _worth(need: Any, is_slack: Any, is_taken: Any, missing: Any) -> Any:
    """What flipping a column changes in a row that lacks `missing` (negative for spares)."""
    amount = need if is_slack else 1
    return max(min(amount, missing + amount if is_taken else missing), 0)


def _update_rows(s: _Search, column: Any) -> None:
    """Bring the rows of a column that is about to flip up to date, and their columns' scores."""
    score, may_enter, row_columns, starts = s.score, s.may_enter, s.row_columns, s.row_starts
    needs, held, holder, weights = s.need, s.held, s.holder, s.weight
    sign, own, count = -1 if s.taken[column] else 1, score[column], s.dice[0] >> 40
    meets_all = s.slack[column]
    for row in s.column_rows[s.column_starts[column] : s.column_starts[column + 1]]:
        need = needs[row]
        before = need - held[row]
        after = before - sign * (need if meets_all else 1)
        held[row] = need - after
        holder[row] ^= column
        lacking = before if sign > 0 else after
        if lacking + need <= 0:  # the row has spares to spare
            continue
        weight = weights[row]
        if need == 1 and lacking == 0:  # the one other column gains or loses a stand-in
            lone = holder[row] ^ column if sign > 0 else holder[row]
            score[lone] -= sign * weight
            count += 1
            s.freed[count % _SAMPLE] = lone
        elif need == 1 and lacking == 1:
            change = sign * weight
            for other in row_columns[starts[row] : starts[row + 1]]:
                score[other] -= change
                may_enter[other] = True
        elif lacking + need > 1:
            for other in row_columns[starts[row] : starts[row + 1]]:
                is_slack, is_taken = s.slack[other], s.taken[other]
                change = _worth(need, is_slack, is_taken, after)
                change -= _worth(need, is_slack, is_taken, before)
                score[other] += change * weight
                may_enter[other] |= change != 0
        if (before > 0) != (after > 0):
            _list(s.unmet, s.unmet_at, np.int64(row), after > 0)
    score[column] = own  # what it gained is what it would now lose


def _flip(s: _Search, column: Any) -> None:
    sign = -1 if s.taken[column] else 1
    s.taken[column], s.may_enter[column] = sign > 0, False
    s.totals[_COST] += sign * s.prices[column]
    s.totals[_SIZE] += sign * s.prices[len(s.taken) + column]
    _list(s.chosen, s.chosen_at, column, sign > 0)
    if not s.is_unsaved[column]:
        s.unsaved[s.unsaved[-1]], s.is_unsaved[column] = column, True
        s.unsaved[-1] += 1


def _list(members: Ints, at: Ints, item: Any, joins: Any) -> None:
    """Add an item to a list, or let the last one take its place."""
    if joins:
        members[members[-1]], at[item] = item, members[-1]
        members[-1] += 1
    else:
        members[-1] -= 1
        last = members[members[-1]]
        members[at[item]], at[last] = last, at[item]


def _least_missed(s: _Search, kind: int, newest: Any) -> Any:
    """The column to drop to lower the cost (kind 0) or the size (kind 1)."""
    found, least, count, first = newest, np.inf, s.chosen[-1], kind * len(s.taken)
    for i in range(count if count <= _SCAN else 2 * _SAMPLE):
        if count <= _SCAN:
            column = s.chosen[i]
        else:
            column = s.freed[i] if i < _SAMPLE else s.chosen[_below(s.dice, count)]
        price = s.prices[first + column]
        if s.score[column] <= least * price and price and s.taken[column] and column != newest:
            loss = s.score[column] / price
            if loss < least or s.flipped_at[column] < s.flipped_at[found]:
                found, least = column, loss
    return found if least < np.inf or (newest >= 0 and s.taken[newest]) else -1


def _most_wanted(s: _Search, row: Any) -> Any:
    """The column to add to a row, by its score for its share of both limits."""
    found, most = -1, -1.0
    for i in range(s.row_starts[row], s.row_starts[row + 1]):
        column = s.row_columns[i]
        cost, size = s.prices[column], s.prices[len(s.taken) + column]
        if not s.taken[column] and cost <= s.limits[_COST] and size <= s.limits[_SIZE]:
            share = cost / (s.limits[_COST] + 1) + size / (s.limits[_SIZE] + 1) + 1e-18
            gain = s.score[column] / share if s.may_enter[column] else 0.0
            if gain > most or (gain == most and s.flipped_at[column] < s.flipped_at[found]):
                found, most = column, gain
    return found


def _raise_weights(s: _Search) -> None:
    count = s.unmet[-1]
    for i in range(min(count, _SAMPLE)):
        row = s.unmet[i if count <= _SAMPLE else _below(s.dice, count)]
        need, missing = s.need[row], s.need[row] - s.held[row]
        s.weight[row] += 1
        for place in range(s.row_starts[row], s.row_starts[row + 1]):
            column = s.row_columns[place]
            s.score[column] += (
                1 if need == 1 else _worth(need, s.slack[column], s.taken[column], missing)
            )
