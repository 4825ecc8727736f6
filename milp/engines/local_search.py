"""Row-weighting local search: stay just below the best cost, and make unmet rows weigh more.

Each step meets one unmet row with its best column, then drops the columns that are missed least
until the choice is again cheaper than the best one and within the capacity.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Ints, Mask
from ...core.compiled import compiled
from ..model.cover import Cover
from ..processes.job import Job, News, Report

_SCAN = 1024  # up to this many chosen columns are all compared for a removal
_SAMPLE = 64  # chosen columns compared otherwise, and unmet rows weighted in one step
_PATIENCE = 10**6  # steps without a gain before the first attempt at a large job ends
_BITS = 40  # costs and sizes are cut to this length, so that their sums fit 64 bits


class _Model(NamedTuple):
    row_starts: Ints
    row_columns: Ints
    column_starts: Ints
    column_rows: Ints
    need: Ints
    waiver: Mask
    prices: Ints  # two rows: the columns' costs and their sizes


class _State(NamedTuple):
    """A list here is an array whose length is in `lengths`, with each member's position in it."""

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
    chosen_at: Ints
    unmet: Ints
    unmet_at: Ints
    unsaved: Ints  # the columns flipped since `best` was last brought up to date
    is_unsaved: Mask
    lengths: Ints  # of chosen, unmet and unsaved


def solve(job: Job, report: Report) -> None:
    """Search until a long run of steps brings nothing. Later attempts are more patient."""
    model, state = _prepare(job)
    patience = min(_PATIENCE, 2000 * len(job.costs)) * 2**job.attempt
    stride = max(len(job.costs) * 4, 20_000)
    step, last_gain = 0, 0
    flips = np.array(job.start or [], dtype=np.int64)
    search: Callable[..., bool] = _search  # the compiled loop takes its arrays one by one
    while step - last_gain < patience:
        if search(*model, *state, flips, step, step + stride, job.attempt):
            last_gain = step + stride
            report(News(np.flatnonzero(state.best).tolist()))
        step, flips = step + stride, flips[:0]


def _prepare(job: Job) -> tuple[_Model, _State]:
    """Sizes are rounded up, so whatever fits here truly fits. The solver tests the true cost."""
    cover, ceiling = Cover.from_job(job), job.ceiling
    capacity = job.capacity or 0
    cost_unit, size_unit = (1 << max(n.bit_length() - _BITS, 0) for n in (ceiling, capacity))
    costs = [min(cost, ceiling + 1) // cost_unit for cost in job.costs]
    largest = 0 if job.capacity is None else capacity + 1
    sizes = [-(-min(size, largest) // size_unit) for size in job.sizes]
    most = ceiling // cost_unit if job.start is None else sum(costs[c] for c in job.start) - 1
    by_column = cover.rows.T.tocsr()
    lists = cover.rows.indptr, cover.rows.indices, by_column.indptr, by_column.indices, cover.need
    row_starts, row_columns, column_starts, column_rows, need = (a.astype(np.int32) for a in lists)
    prices = np.array([costs, sizes], dtype=np.int64)
    height, width = cover.rows.shape

    def zeros(length: int, dtype: Any = np.int64) -> Any:
        return np.zeros(length, dtype=dtype)

    state = _State(
        limits=np.array([most, capacity // size_unit]),
        totals=zeros(2),
        taken=zeros(width, bool),
        best=zeros(width, bool),
        score=np.where(cover.waiver, by_column @ cover.need, np.diff(column_starts)).astype("i8"),
        flipped_at=zeros(width),
        may_enter=np.ones(width, dtype=bool),
        held=zeros(height, np.int32),
        holder=zeros(height, np.int32),
        weight=zeros(height) + 1,
        chosen=zeros(width),
        chosen_at=zeros(width),
        unmet=np.arange(height),
        unmet_at=np.arange(height),
        unsaved=zeros(width),
        is_unsaved=zeros(width, bool),
        lengths=np.array([0, height, 0]),
    )
    model = _Model(row_starts, row_columns, column_starts, column_rows, need, cover.waiver, prices)
    return model, state


@compiled
def _search(
    row_starts: Ints, row_columns: Ints, column_starts: Ints, column_rows: Ints, need: Ints,
    waiver: Mask, prices: Ints, limits: Ints, totals: Ints, taken: Mask, best: Mask, score: Ints,
    flipped_at: Ints, may_enter: Mask, held: Ints, holder: Ints, weight: Ints, chosen: Ints,
    chosen_at: Ints, unmet: Ints, unmet_at: Ints, unsaved: Ints, is_unsaved: Mask, lengths: Ints,
    flips: Ints, step: int, last_step: int, seed: int,
) -> bool:  # fmt: skip
    """Make the given flips, then search up to the last step. True if `best` has improved.

    The helpers are closures because Numba inlines those, with no cost for passing arrays.
    """
    dice = np.full(1, 88172645463325252 + 7919 * seed + step)
    freed = np.zeros(_SAMPLE, dtype=np.int64)  # columns that lately became easier to drop

    def below(count: Any) -> Any:
        dice[0] = dice[0] * 6364136223846793005 + 1442695040888963407
        return (dice[0] >> 33 & 0x7FFFFFFF) * count >> 31

    def worth(column: Any, missing: Any, row: Any) -> Any:
        """What flipping a column changes in a row that lacks `missing` (negative for spares)."""
        amount = need[row] if waiver[column] else 1
        return max(min(amount, missing + amount if taken[column] else missing), 0)

    def flip(column: Any) -> None:
        sign, own, count = -1 if taken[column] else 1, score[column], below(_SAMPLE)
        for row in column_rows[column_starts[column] : column_starts[column + 1]]:
            before = need[row] - held[row]
            after = before - sign * (need[row] if waiver[column] else 1)
            held[row] = need[row] - after
            holder[row] ^= column
            lacking = max(before, after)
            if need[row] == 1 and lacking == 0:  # the one other column gains or loses a stand-in
                other = holder[row] ^ column if sign > 0 else holder[row]
                score[other] -= sign * weight[row]
                count += 1
                freed[count % _SAMPLE] = other
            elif need[row] == 1 and lacking == 1:
                change = sign * weight[row]
                for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                    score[other] -= change
                    may_enter[other] = True
            elif lacking + need[row] > 1:
                for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                    change = worth(other, after, row) - worth(other, before, row)
                    score[other] += change * weight[row]
                    may_enter[other] |= change != 0
            if before > 0 >= after:
                lengths[1] -= 1
                unmet[unmet_at[row]] = unmet[lengths[1]]
                unmet_at[unmet[lengths[1]]] = unmet_at[row]
            elif after > 0 >= before:
                unmet[lengths[1]], unmet_at[row] = row, lengths[1]
                lengths[1] += 1
        score[column] = own  # what it gained is what it would now lose
        taken[column], may_enter[column] = sign > 0, False
        totals[0] += sign * prices[0, column]
        totals[1] += sign * prices[1, column]
        if sign > 0:
            chosen[lengths[0]], chosen_at[column] = column, lengths[0]
            lengths[0] += 1
        else:
            lengths[0] -= 1
            chosen[chosen_at[column]] = chosen[lengths[0]]
            chosen_at[chosen[lengths[0]]] = chosen_at[column]
        if not is_unsaved[column]:
            unsaved[lengths[2]], is_unsaved[column] = column, True
            lengths[2] += 1

    def least_missed(kind: Any, newest: Any) -> Any:
        """The column to drop to lower the cost (kind 0) or the size (kind 1)."""
        found, least = newest, np.inf
        scan = lengths[0] <= _SCAN
        for i in range(lengths[0] if scan else 2 * _SAMPLE):
            place = i if scan else below(lengths[0])
            column = chosen[place] if scan or i >= _SAMPLE else freed[i]
            price = prices[kind, column]
            if score[column] <= least * price and price and taken[column] and column != newest:
                loss = score[column] / price
                if loss < least or flipped_at[column] < flipped_at[found]:
                    found, least = column, loss
        return found if least < np.inf or (newest >= 0 and taken[newest]) else -1

    def most_wanted(row: Any) -> Any:
        """The column to add to a row, by its score for its share of both limits."""
        found, most = -1, -1.0
        for column in row_columns[row_starts[row] : row_starts[row + 1]]:
            cost, size = prices[0, column], prices[1, column]
            if not taken[column] and cost <= limits[0] and size <= limits[1]:
                share = cost / (limits[0] + 1) + size / (limits[1] + 1) + 1e-18
                gain = score[column] / share if may_enter[column] else 0.0
                if gain > most or (gain == most and flipped_at[column] < flipped_at[found]):
                    found, most = column, gain
        return found

    def raise_weights() -> None:
        for i in range(min(lengths[1], _SAMPLE)):
            row = unmet[i if lengths[1] <= _SAMPLE else below(lengths[1])]
            weight[row] += 1
            for column in row_columns[row_starts[row] : row_starts[row + 1]]:
                score[column] += 1 if need[row] == 1 else worth(column, need[row] - held[row], row)

    improved, newest, given = False, -1, 0
    while step < last_step and limits[0] >= 0:
        step += 1
        if given < len(flips):
            column, given, step = flips[given], given + 1, step - 1
        elif totals[0] > limits[0] or totals[1] > limits[1]:
            column = least_missed(0 if totals[0] > limits[0] else 1, newest)
        elif lengths[1]:
            raise_weights()
            column = newest = most_wanted(unmet[below(lengths[1])])
        else:
            for column in unsaved[: lengths[2]]:
                best[column], is_unsaved[column] = taken[column], False
            improved, lengths[2], limits[0] = True, 0, totals[0] - 1
            continue
        if column >= 0:
            flip(column)
            flipped_at[column] = step
    return improved
