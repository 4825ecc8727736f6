"""The inner loops of `lagrangian.py`, which Numba compiles.

Give each row a multiplier u >= 0. A column's *reduced cost* is its cost less the multipliers of its
rows. No solution costs less than the sum of need times u, plus all the reduced costs below 0. One
that takes a column of positive reduced cost, or leaves one of negative, costs that much more again.

Multipliers are whole numbers, in a unit much finer than the costs'. Floats only choose them, and
the order of the search. So every bound is exact.
"""

from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Ints

HEIGHT, WIDTH, SPENT, BOUND, BRANCHES, NEXT, PICK = range(7)  # the cells of a frame
DEPTH, LIMIT, SCALE, WORK = range(4)  # those of `state`
FINISHED, FOUND, PAUSED = range(3)
FRESH = -1  # as NEXT: the node has not been bounded yet
BARRED = 2**62  # as a reduced cost: an earlier branch has taken the column

_NODE_STEPS, _NODE_PACE, _NODE_DECAY = 24, 1.2, 0.93
_MEMORY = 0.75  # how much of its direction a step keeps from the last
_AIM = 1.5  # steps aim at so many times the gap


class PricedTree(NamedTuple):
    """A depth-first search. Each depth has its own copy of what is left of the cover, by columns,
    and these arrays have a row for it."""

    starts: Ints
    entries: Ints  # the columns' rows
    columns: Ints  # their numbers at the root
    costs: Ints  # times the scale
    reduced: Ints
    need: Ints
    multipliers: Ints
    branches: Ints
    frames: Ints
    # The rest are shared by all depths.
    state: Ints
    trial: Ints  # multipliers
    shortfall: Ints
    direction: Floats
    places: Ints
    sums: Ints
    negative: Ints


def advance(tree: PricedTree, work: int) -> int:
    """Go on to the next choice within the limit, which is then the PICK of each frame down to the
    DEPTH. Or pause, once so many entries have been visited."""
    state = tree.state
    state[WORK] = work
    while state[DEPTH] >= 0:
        if state[WORK] < 0:
            return PAUSED
        depth = state[DEPTH]
        frame, reduced = tree.frames[depth], tree.reduced[depth]
        room = state[LIMIT] * state[SCALE] - frame[SPENT]
        if frame[NEXT] == FRESH:
            frame[NEXT] = frame[BRANCHES] = 0
            if not frame[HEIGHT] and room >= 0:
                state[LIMIT], state[DEPTH] = frame[SPENT] // state[SCALE] - 1, depth - 1
                return FOUND
            if ascend(tree, depth, _NODE_STEPS, _NODE_PACE, _NODE_DECAY) <= room:
                _choose_branches(tree, depth, room - frame[BOUND])
        gap = room - frame[BOUND]
        if gap < 0 or frame[NEXT] == frame[BRANCHES]:
            state[DEPTH] -= 1
            continue
        column = tree.branches[depth][frame[NEXT]]
        extra, reduced[column] = reduced[column], BARRED
        frame[NEXT] += 1
        frame[BOUND] -= min(extra, 0)  # for the later branches, which leave it
        if extra <= gap:
            _descend(tree, depth, column, gap - max(extra, 0))
    return FINISHED


def ascend(tree: PricedTree, depth: Any, steps: Any, pace: Any, decay: Any) -> Any:
    """Raise a node's bound by subgradient steps, until it exceeds the limit. The pace decays
    at each step. The node keeps the best multipliers, and their reduced costs."""
    frame, trial, direction = tree.frames[depth], tree.trial, tree.direction
    best, height, shortfall = tree.multipliers[depth], frame[HEIGHT], tree.shortfall
    room = tree.state[LIMIT] * tree.state[SCALE] - frame[SPENT]
    for row in range(height):
        trial[row], direction[row] = best[row], 0.0
    highest, target = -BARRED, 0.0
    for step in range(steps):
        bound = _evaluate(tree, depth, trial)
        if not step:
            target = bound + _AIM * (room + tree.state[SCALE] - bound)
        if bound > highest:
            highest = bound
            for row in range(height):
                best[row] = trial[row]
            if bound > room:
                frame[BOUND] = bound
                return bound
        norm = 1e-9
        for row in range(height):
            move = _MEMORY * direction[row] + (1 - _MEMORY) * shortfall[row]
            direction[row] = move = move if trial[row] or move > 0 else 0.0
            norm += move * move
        stride, pace = pace * (1 - _MEMORY) * (target - bound) / norm, pace * decay
        for row in range(height):
            trial[row] = int(min(max(trial[row] + stride * direction[row], 0), room))
    frame[BOUND] = _evaluate(tree, depth, best)
    return frame[BOUND]


def _evaluate(tree: PricedTree, depth: Any, multipliers: Ints) -> Any:
    """The bound. It also sets the reduced costs, and by how much the negative ones miss each
    row."""
    starts, entries, costs = tree.starts[depth], tree.entries[depth], tree.costs[depth]
    need, reduced, shortfall = tree.need[depth], tree.reduced[depth], tree.shortfall
    bound, width = 0, tree.frames[depth][WIDTH]
    for row in range(tree.frames[depth][HEIGHT]):
        shortfall[row] = need[row]
        bound += need[row] * multipliers[row]
    # Running sums and a list spare the processor a guess at each column's length and sign.
    sums, negative, total, count = tree.sums, tree.negative, 0, np.uint32(0)
    for place in range(starts[width]):
        total += multipliers[entries[place]]
        sums[place + 1] = total
    for column in range(width):
        reduced[column] = cost = costs[column] - sums[starts[column + 1]] + sums[starts[column]]
        negative[count] = column
        count += np.uint32(cost < 0)
    for column in negative[:count]:
        bound += reduced[column]
        for place in range(starts[column], starts[column + 1]):
            shortfall[entries[place]] -= 1
    tree.state[WORK] -= np.int64(starts[width]) + 50
    return bound


def _choose_branches(tree: PricedTree, depth: Any, gap: Any) -> None:
    """The columns of a row with few promising ones and a high multiplier, by rising reduced
    cost."""
    frame, starts, entries = tree.frames[depth], tree.starts[depth], tree.entries[depth]
    reduced, branches, promise = tree.reduced[depth], tree.branches[depth], tree.direction
    for row in range(frame[HEIGHT]):
        promise[row] = 0.0
    for column in range(frame[WIDTH]):
        if reduced[column] <= gap:
            share = 1 - max(reduced[column], 0) / (gap + 1)
            for place in range(starts[column], starts[column + 1]):
                promise[entries[place]] += share
    chosen, least = 0, np.inf
    for row in range(frame[HEIGHT]):
        rating = promise[row] / np.sqrt(tree.multipliers[depth][row] + 1.0)
        if rating < least:
            chosen, least = row, rating
    count = 0
    for column in range(frame[WIDTH]):
        for place in range(starts[column], starts[column + 1]):
            if entries[place] == chosen and reduced[column] <= gap:
                slot, count = count, count + 1
                while slot and reduced[branches[slot - 1]] > reduced[column]:
                    branches[slot] = branches[slot - 1]
                    slot -= 1
                branches[slot] = column
    frame[BRANCHES] = count


def _descend(tree: PricedTree, depth: Any, pick: Any, gap: Any) -> None:
    """Take a column. Copy the rows that stay open, and the columns within the gap."""
    frame, starts, entries = tree.frames[depth], tree.starts[depth], tree.entries[depth]
    below, new_starts, new_entries = (
        tree.frames[depth + 1],
        tree.starts[depth + 1],
        tree.entries[depth + 1],
    )
    places, unmet, height = tree.places, tree.shortfall, 0
    spent = frame[SPENT] + tree.costs[depth][pick]
    room = tree.state[LIMIT] * tree.state[SCALE] - spent
    if room < 0:
        return
    for row in range(frame[HEIGHT]):
        places[row] = tree.need[depth][row]
    for place in range(starts[pick], starts[pick + 1]):
        places[entries[place]] -= 1
    for row in range(frame[HEIGHT]):
        need, places[row] = places[row], -1
        if need:
            tree.need[depth + 1][height], places[row] = need, height
            tree.multipliers[depth + 1][height] = tree.multipliers[depth][row]
            height += 1
    width = size = 0
    for column in range(frame[WIDTH]):
        if tree.reduced[depth][column] <= gap and tree.costs[depth][column] <= room:
            for place in range(starts[column], starts[column + 1]):
                row = places[entries[place]]
                new_entries[size] = max(row, 0)
                size += int(row >= 0)
            if size > new_starts[width]:
                tree.columns[depth + 1][width] = tree.columns[depth][column]
                tree.costs[depth + 1][width] = tree.costs[depth][column]
                width += 1
                new_starts[width] = size
    for row in range(height):
        unmet[row] = tree.need[depth + 1][row]
    for place in range(size):
        unmet[new_entries[place]] -= 1
    for row in range(height):
        if unmet[row] > 0:  # it has too few columns left
            return
    below[HEIGHT], below[WIDTH], below[SPENT], below[NEXT] = height, width, spent, FRESH
    frame[PICK], tree.state[DEPTH] = tree.columns[depth][pick], depth + 1


class Greedy(NamedTuple):
    """The root's cover by rows, and room for a greedy pass over it."""

    starts: Ints
    columns: Ints
    dearest_first: Ints
    reduced: Floats  # over the rows that are still open
    gains: Ints  # how many of those a column has
    taken: Ints


def greedy_cost(tree: PricedTree, greedy: Greedy, multipliers: Floats) -> Any:
    """Take columns by their reduced cost for each open row (Fisher and Kedia, 1990), and then drop
    the spare ones. It returns the cost of those `taken`, or BARRED if they miss a row."""
    starts, entries, costs, lack = tree.starts[0], tree.entries[0], tree.costs[0], tree.shortfall
    reduced, gains, taken = greedy.reduced, greedy.gains, greedy.taken
    still_open, total = len(multipliers), 0
    for row in range(still_open):
        lack[row] = tree.need[0][row]
    for column in range(len(taken)):
        reduced[column], gains[column], taken[column] = costs[column], 0, 0
        for place in range(starts[column], starts[column + 1]):
            reduced[column] -= multipliers[entries[place]]
            gains[column] += 1
    while still_open:
        pick, least = -1, np.inf
        for column in range(len(taken)):
            cost, gain = reduced[column], gains[column]
            if gain > 0 and (cost * gain < least if cost < 0 else cost < least * gain):
                pick, least = column, cost * gain if cost < 0 else cost / gain
        if pick < 0:
            return BARRED
        taken[pick], gains[pick], total = 1, 0, total + costs[pick]
        for row in entries[starts[pick] : starts[pick + 1]]:
            lack[row] -= 1
            if not lack[row]:
                still_open -= 1
                for column in greedy.columns[greedy.starts[row] : greedy.starts[row + 1]]:
                    reduced[column] += multipliers[row]
                    gains[column] -= 1
    for column in greedy.dearest_first:
        if taken[column]:
            is_spare = True
            for place in range(starts[column], starts[column + 1]):
                is_spare = is_spare and lack[entries[place]] < 0
            if is_spare:
                taken[column], total = 0, total - costs[column]
                for place in range(starts[column], starts[column + 1]):
                    lack[entries[place]] += 1
    return total
