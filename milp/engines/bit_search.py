"""The inner loop of the branch and bound: a depth-first search on bit masks.

A column's *gain* is the number of open rows that it is in, and its *rate* is that gain for the cost
of the cheapest column, rounded up. The money left must buy gains that add up to all that the open
rows lack. That is a knapsack problem, and its linear bound both ends a branch and drops the columns
that cannot do their share.

A node branches either on its best candidates, of which one must be the best of any choice, or on
those of one row, whichever are fewer. A branch that has been tried is barred from the later ones.

Each depth has a table of its own, with a line for each word of 64 rows and a place for each
candidate, so that the loops run along the candidates, several at a time. The first places hold the
open rows: place k marks those that lack more than k columns.
"""

from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints
from linkwatch.core.compiled import bit_count

RATE_BITS = 20  # of the fixed-point factor that turns a gain into a rate
_DEALT_AT = 2  # the depth whose branches are dealt out to the threads; there are thousands
_MANY_BRANCHES = 10  # with more, it pays to look for a row that has fewer candidates
_ROWS_TRIED = 4  # in that look, times the cube of how many columns the money buys
_WORTH_PACKING = 3  # columns still to buy, from which a node's subtree repays packing its rows

WORDS, END, BRANCHES, NEXT, SPENT, LACK, BY_ROW = range(7)  # the fields of a frame
LIMIT, FOUND, STOP = range(3)  # those of `signals`


class Tree(NamedTuple):
    """The state of one thread. The first six arrays start with an axis for the depth."""

    masks: Ints  # then word and place
    columns: Ints  # then place, as have the next three
    costs: Ints
    factors: Ints
    rates: Ints
    frames: Ints
    open_rows: Ints  # by level and word: those of the node at hand
    new_rates: Ints  # by the parent's place: at the node at hand
    order: Ints  # the parent's places that the node keeps
    spare: Ints
    money_at: Ints  # by rate: the cost of all the candidates that have it
    place_at: Ints  # by rate: where the next such candidate goes
    best: Ints  # the length of the best choice, and its columns
    signals: Ints  # the most that a choice may cost, the cost of `best`, and a call to stop


def search(t: Tree, cheapest: int, thread: int, threads: int) -> bool:
    """Search this thread's share of the tree below depth 0. False if it was told to stop.

    With the limit fixed, all threads see the same tree down to where it is dealt out. So a thread
    returns at its first choice, and a lower limit needs a new search.
    """
    depth, dealt = 0, 0
    while depth >= 0 and not t.signals[STOP]:
        place = t.frames[depth, NEXT]
        if place >= t.frames[depth, BRANCHES]:
            depth -= 1
            continue
        t.frames[depth, NEXT] += 1
        spent = t.frames[depth, SPENT] + t.costs[depth, place]
        money = t.signals[LIMIT] - spent
        dealt += depth == _DEALT_AT
        if money < 0 or (depth == _DEALT_AT and dealt % threads != thread):
            continue
        lack = _take(t, depth, place)
        if not lack:
            for level in range(depth):
                t.best[level + 1] = t.columns[level + 1, t.frames[level + 1, NEXT] - 1]
            t.best[0], t.signals[FOUND] = depth, spent
            return False
        stop = _end_of_useful(t, depth, place, money, lack * cheapest, cheapest)
        top = _rate(t, depth, place + 1, stop)
        if money >= cheapest and top * money >= lack * cheapest:
            count = _shortlist(t, depth, place + 1, stop, top, money, lack * cheapest)
            if count:
                depth += 1
                t.frames[depth, SPENT], t.frames[depth, LACK] = spent, lack
                _fill(t, depth, count)
                _choose_branches(t, depth, money, cheapest)
    return depth < 0


def _take(t: Tree, depth: int, place: int) -> int:
    """Work out the rows that stay open once this candidate is taken, and how much they lack."""
    lack, levels = 0, t.open_rows.shape[0]
    for level in range(levels):
        for word in range(t.frames[depth, WORDS]):
            left = t.masks[depth, word, level] & ~t.masks[depth, word, place]
            if level + 1 < levels:
                left |= t.masks[depth, word, level + 1]
            t.open_rows[level, word] = left
            lack += bit_count(left)
    return lack


def _end_of_useful(t: Tree, depth: int, place: int, money: int, wanted: int, cheapest: int) -> int:
    """Gains only fall with depth. So the parent's own rates, which are in order unless it branches
    on a row, already rule out its last candidates."""
    end, rates = t.frames[depth, END], t.rates[depth]
    if t.frames[depth, BY_ROW]:
        return int(end)
    worth, later = 0, place + 1
    while later < end and money > t.costs[depth, later]:
        worth, money = worth + rates[later] * t.costs[depth, later], money - t.costs[depth, later]
        later += 1
    if later >= end:
        return int(end)
    excess, low = worth + rates[later] * money - wanted, place + 1
    while low < end:  # bisect for the first whose loss against the marginal rate is too great
        middle = (low + end) >> 1
        if excess >= 0 and (rates[later] - rates[middle]) * cheapest <= excess:
            low = middle + 1
        else:
            end = middle
    return int(end)


def _rate(t: Tree, depth: int, start: int, stop: int) -> int:
    """The rates of these candidates on the open rows, and the highest of them."""
    rates, factors, top = t.new_rates[start:stop], t.factors[depth, start:stop], 0
    for i in range(len(rates)):
        rates[i] = 0
    for word in range(t.frames[depth, WORDS]):
        rows, masks = t.open_rows[0, word], t.masks[depth, word, start:stop]
        for i in range(len(rates)):
            rates[i] += bit_count(masks[i] & rows)
    for i in range(len(rates)):
        rates[i] = (rates[i] * factors[i] + (1 << RATE_BITS) - 1) >> RATE_BITS
        top = max(top, rates[i])
    return top


def _shortlist(
    t: Tree, depth: int, start: int, stop: int, top: int, money: int, wanted: int
) -> int:
    """Put the candidates that could be in a choice into `order`, best first, and count them."""
    rates, costs = t.new_rates[start:stop], t.costs[depth, start:stop]
    for rate in range(top + 1):
        t.money_at[rate] = 0
    for i in range(len(rates)):
        t.money_at[rates[i]] += costs[i]
    marginal, left, excess = top, money, -wanted
    while marginal > 0 and left > t.money_at[marginal]:
        excess, left = excess + marginal * t.money_at[marginal], left - t.money_at[marginal]
        marginal -= 1
    excess += marginal * left
    if excess < 0:
        return 0
    for rate in range(top + 1):
        t.place_at[rate] = 0
    count = 0
    for i in range(len(rates)):
        t.spare[count] = i
        count += (rates[i] > 0) & ((marginal - rates[i]) * costs[i] <= excess) & (costs[i] <= money)
    for k in range(count):
        t.place_at[rates[t.spare[k]]] += 1
    before = 0
    for rate in range(top, 0, -1):
        t.place_at[rate], before = before, before + t.place_at[rate]
    for k in range(count):
        rate = rates[t.spare[k]]
        t.order[t.place_at[rate]] = start + t.spare[k]
        t.place_at[rate] += 1
    return count


def _fill(t: Tree, depth: int, count: int) -> None:
    """Make the table of a new node, from its parent's places in `order`."""
    levels, words, order = t.open_rows.shape[0], t.frames[depth - 1, WORDS], t.order[:count]
    for word in range(words):
        old, new = t.masks[depth - 1, word], t.masks[depth, word, levels:]
        for k in range(count):
            new[k] = old[np.uint64(order[k])]
        for level in range(levels):
            t.masks[depth, word, level] = t.open_rows[level, word]
    for k in range(count):
        t.columns[depth, levels + k] = t.columns[depth - 1, order[k]]
        t.costs[depth, levels + k] = t.costs[depth - 1, order[k]]
        t.factors[depth, levels + k] = t.factors[depth - 1, order[k]]
        t.rates[depth, levels + k] = t.new_rates[order[k]]
    t.frames[depth, WORDS], t.frames[depth, END] = words, levels + count


def _choose_branches(t: Tree, depth: int, money: int, cheapest: int) -> None:
    levels, frame = t.open_rows.shape[0], t.frames[depth]
    buys = min(money // cheapest, 100)
    if buys >= _WORTH_PACKING and frame[LACK] <= 40 * frame[WORDS] and frame[WORDS] > 1:
        _pack(t, depth)
    # From each place on, the best that the money buys must still be enough.
    rates, costs, wanted = t.rates[depth], t.costs[depth], frame[LACK] * cheapest
    first, last, worth, price = levels, levels, 0, 0
    while first < frame[END]:
        while last < frame[END] and (last == first or price + costs[last] <= money):
            worth, price, last = worth + rates[last] * costs[last], price + costs[last], last + 1
        if worth + (rates[last] * (money - price) if last < frame[END] else 0) < wanted:
            break
        worth, price, first = worth - rates[first] * costs[first], price - costs[first], first + 1
    frame[NEXT], frame[BRANCHES], frame[BY_ROW] = levels, first, 0
    if first - levels > _MANY_BRANCHES and buys > 1:
        word, bit, count = _shortest_row(t, depth, _ROWS_TRIED * buys**3)
        if count < first - levels:
            _bring_forward(t, depth, word, bit)
            frame[BRANCHES], frame[BY_ROW] = levels + count, 1


def _pack(t: Tree, depth: int) -> None:
    """Close the gaps that the met rows have left, so that the subtree has fewer words to read."""
    end, packed, line = t.frames[depth, END], 0, t.spare
    for i in range(end):
        line[i] = 0
    for word in range(t.frames[depth, WORDS]):
        masks = t.masks[depth, word, :end]
        rows = masks[0]
        while rows:
            bit = bit_count((rows & -rows) - 1)
            rows &= rows - 1
            for i in range(len(masks)):
                line[i] |= (masks[i] >> bit & 1) << (packed & 63)
            packed += 1
            if not packed & 63:  # the new word replaces one that has been read to its end
                _flush(line, t.masks[depth, (packed >> 6) - 1, :end])
    if packed & 63:
        _flush(line, t.masks[depth, packed >> 6, :end])
    t.frames[depth, WORDS] = (packed + 63) >> 6


def _flush(line: Ints, masks: Ints) -> None:
    for i in range(len(masks)):
        masks[i], line[i] = line[i], 0


def _shortest_row(t: Tree, depth: int, tries: int) -> tuple[int, int, int]:
    """Of the first few open rows, that with the fewest candidates: its word, bit and count."""
    levels, end = t.open_rows.shape[0], t.frames[depth, END]
    best_word, best_bit, least = 0, 0, end
    for word in range(t.frames[depth, WORDS]):
        rows, masks = t.masks[depth, word, 0], t.masks[depth, word, levels:end]
        while rows and tries:
            bit, count = bit_count((rows & -rows) - 1), 0
            rows, tries = rows & rows - 1, tries - 1
            for i in range(len(masks)):
                count += masks[i] >> bit & 1
            if count < least:
                best_word, best_bit, least = word, bit, count
    return best_word, best_bit, least


def _bring_forward(t: Tree, depth: int, word: int, bit: int) -> None:
    """Move the candidates of one row to the front."""
    front = t.open_rows.shape[0]
    for place in range(front, t.frames[depth, END]):
        if t.masks[depth, word, place] >> bit & 1:
            for line in range(t.frames[depth, WORDS]):
                _swap(t.masks[depth, line], front, place)
            _swap(t.columns[depth], front, place)
            _swap(t.costs[depth], front, place)
            _swap(t.factors[depth], front, place)
            front += 1


def _swap(line: Ints, a: int, b: int) -> None:
    line[a], line[b] = line[b], line[a]
