"""Branch and bound on the classes of equal signature, for a budget that buys few sensors.

Rows describe a few sensors badly: half a sensor on each of two sites meets a row in full. But one
pass over a site's readings tells what it would gain, and bounds what it can ever gain.
A branch ends when the highest such bounds that the money can buy fall short. For `pairs` the bound
is the gain, which only shrinks. For `covered` it is all the uncovered importance that it touches.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, totals_by
from linkwatch.core.compiled import compiled
from linkwatch.core.problem import BASIC_FEATURES

from .bounds import ClassLoss, most_sensors

_HANDLED = BASIC_FEATURES | {"isolate", "budget", "pairs"}
_TINY = 150_000  # readings visited in trying every set: Python takes a tenth of a second
_WITHIN_REACH = 10**11  # such readings; pruning spares `pairs` all but a small part of them
_PRUNED = 10**4

# A frame has the node's candidates, the next of them to branch on, its loss, cost and classes.
_COUNT, _NEXT, _LOSS, _SPENT, _CLASSES = range(5)
_DEPTH, _BEST_LOSS, _BEST_COST, _MONEY, _CHEAPEST, _IS_PAIRS, _STAMP, _FOUND = range(8)  # `state`


class ClassTree(NamedTuple):
    """A site's readings lie together, sorted by symbol. A 2-D array has a row per depth."""

    starts: Ints
    members: Ints
    symbols: Ints
    weights: Ints
    prices: Ints
    classes: Ints
    sizes: Ints  # of the classes. The unseen one counts 2 more, since it is never singled out.
    totals: Ints  # their importance
    candidates: Ints
    gain_bounds: Ints
    frames: Ints
    picks: Ints
    rests: Ints  # for each class: a stamp, and the size and total that the site does not see
    parts: Ints  # the same for what it sees with the current symbol
    state: Ints


def tree_size(loss: ClassLoss) -> str | None:
    """Whether to search here and now ("tiny"), or in a worker ("large"), or not at all."""
    problem = loss.problem
    if not problem.uses_only(_HANDLED) or not len(loss.weights):
        return None
    prices = problem.prices.whole[problem.allowed & ~problem.required]
    weight, most = int(loss.weights.sum()) + loss.healthy, most_sensors(problem)
    largest = max(weight, int(problem.prices.whole[problem.allowed].sum()))
    if not most or not prices.all() or largest >= 2**28:  # its products must fit 64 bits
        return None
    sets = sum(math.comb(len(prices), size) for size in range(min(most, 40) + 1))
    work = sets * max(loss.classes.readings.nnz // len(prices), 4)
    reach = _WITHIN_REACH * (_PRUNED if loss.counts_pairs else 1)
    return "tiny" if work <= _TINY else "large" if work <= reach else None


def initial_state(loss: ClassLoss, best: Mask) -> ClassTree:
    """A search for a placement with less loss than `best`, or with as little at less cost."""
    problem, readings, value = loss.problem, loss.classes.readings.T.tocsr(), loss.loss.of
    prices, required = problem.prices.whole, problem.required
    sites = np.repeat(np.arange(len(prices)), np.diff(readings.indptr))
    order = np.lexsort((readings.data, sites))
    spent, depths, count = int(prices[required].sum()), most_sensors(problem), len(loss.weights)
    candidates = np.flatnonzero(problem.allowed & ~required & (prices <= problem.money - spent))
    classes, width = loss.classes.labels(required), (depths + 1) * count + 1

    def layers(first: Any, length: int) -> Ints:
        array = np.zeros((depths, length), dtype=np.int64)
        array[0, : len(first)] = first
        return array

    cheapest = prices[candidates].min()
    state = [0, value(best), prices[best].sum(), problem.money, cheapest, loss.counts_pairs]
    tree = ClassTree(
        starts=readings.indptr.astype(np.int64),
        members=readings.indices[order].astype(np.int64),
        symbols=readings.data[order].astype(np.int64),
        weights=loss.weights.astype(np.int64),
        prices=np.where(problem.allowed, prices, 0).astype(np.int64),
        classes=layers(classes, count),
        sizes=layers(np.bincount(classes), width),
        totals=layers(totals_by(classes, loss.weights, count + 1), width),
        candidates=layers(candidates, len(candidates)),
        gain_bounds=layers([], len(candidates)),
        frames=layers([len(candidates), -1, value(required), spent, classes.max() + 1], 5),
        picks=np.zeros(depths, dtype=np.int64),
        rests=np.zeros((width, 3), dtype=np.int64),
        parts=np.zeros((width, 3), dtype=np.int64),
        state=np.array([*state, 0, 0], dtype=np.int64),
    )
    tree.sizes[0, 0] += 2
    tree.totals[0, 0] += loss.healthy
    return tree


def search_here(tree: ClassTree, report: Callable[[list[int]], object]) -> None:
    """`report` gets the sites of each better placement, besides the required ones."""
    _run(_advance, ClassTree(*(array.tolist() for array in tree)), report)


def search_compiled(tree: ClassTree, report: Callable[[list[int]], object]) -> None:
    _run(compiled(_advance), tree, report)


def _run(
    advance: Callable[[ClassTree], bool], tree: ClassTree, report: Callable[[list[int]], object]
) -> None:
    while advance(tree):
        report([int(site) for site in tree.picks[: tree.state[_FOUND]]])


def _advance(tree: ClassTree) -> bool:
    """Go on to the next better placement. False once there is none."""
    state = tree.state
    while state[_DEPTH] >= 0:
        depth = state[_DEPTH]
        frame, gain_bounds = tree.frames[depth], tree.gain_bounds[depth]
        if frame[_NEXT] < 0:
            frame[_NEXT] = 0
            if _weigh_candidates(tree, depth):
                return True
        first, left = frame[_NEXT], (state[_MONEY] - frame[_SPENT]) // state[_CHEAPEST]
        needed = frame[_LOSS] - state[_BEST_LOSS]
        if frame[_SPENT] + 2 * state[_CHEAPEST] >= state[_BEST_COST]:
            needed += 1  # a tie could not be cheaper
        for place in range(first, min(first + left - 1, frame[_COUNT])):
            needed -= gain_bounds[place]
        # The last sensor of a placement must be able to gain what is still needed.
        if (
            left < 2
            or first + 1 >= frame[_COUNT]
            or gain_bounds[min(first + left, frame[_COUNT]) - 1] < needed
        ):
            state[_DEPTH] -= 1
        else:
            frame[_NEXT] += 1
            _descend(tree, depth, first, needed)
    return False


def _penalty(is_pairs: int, size: int, total: int) -> int:
    if is_pairs:
        return total * (total - 1) // 2
    return total if size > 1 else 0


def _weigh_candidates(tree: ClassTree, depth: int) -> bool:
    """Sort them by their bounds, and say whether one of them makes a better placement."""
    state, frame, is_better = tree.state, tree.frames[depth], False
    classes, sizes, totals = tree.classes[depth], tree.sizes[depth], tree.totals[depth]
    candidates, gain_bounds, is_pairs = (
        tree.candidates[depth],
        tree.gain_bounds[depth],
        state[_IS_PAIRS],
    )
    is_last = state[_MONEY] - frame[_SPENT] < 2 * state[_CHEAPEST]
    for place in range(frame[_COUNT]):
        site, gain, gain_bound, symbol = candidates[place], 0, 0, 0
        stamp = site_stamp = state[_STAMP] + 1
        for entry in range(tree.starts[site], tree.starts[site + 1]):
            if tree.symbols[entry] != symbol:
                symbol, stamp = tree.symbols[entry], stamp + 1
            own, weight = classes[tree.members[entry]], tree.weights[tree.members[entry]]
            if sizes[own] < 2:
                continue
            rest, part = tree.rests[own], tree.parts[own]
            if rest[0] != site_stamp:
                rest[0], rest[1], rest[2] = site_stamp, sizes[own], totals[own]
                gain_bound += totals[own] if own else 0
            if part[0] != stamp:
                part[0], part[1], part[2] = stamp, 0, 0
            gain_bound += 0 if own else weight
            gain += _penalty(is_pairs, rest[1], rest[2]) + _penalty(is_pairs, part[1], part[2])
            rest[1], rest[2] = rest[1] - 1, rest[2] - weight
            part[1], part[2] = part[1] + 1, part[2] + weight
            gain -= _penalty(is_pairs, rest[1], rest[2]) + _penalty(is_pairs, part[1], part[2])
        state[_STAMP] = stamp
        loss, cost = frame[_LOSS] - gain, frame[_SPENT] + tree.prices[site]
        if loss < state[_BEST_LOSS] or (loss == state[_BEST_LOSS] and cost < state[_BEST_COST]):
            state[_BEST_LOSS], state[_BEST_COST], state[_FOUND] = loss, cost, depth + 1
            tree.picks[depth], is_better = site, True
        gain_bound, slot = gain if is_pairs else gain_bound, place
        while not is_last and slot and gain_bounds[slot - 1] < gain_bound:
            candidates[slot], gain_bounds[slot] = candidates[slot - 1], gain_bounds[slot - 1]
            slot -= 1
        candidates[slot], gain_bounds[slot] = site, gain_bound
    return is_better


def _descend(tree: ClassTree, depth: int, place: int, least_gain: int) -> None:
    """Take a candidate. Those after it stay candidates, if they could still help."""
    state, frame, site = tree.state, tree.frames[depth], tree.candidates[depth][place]
    spent, count = frame[_SPENT] + tree.prices[site], 0
    if depth + 1 == len(tree.picks):
        return
    for later in range(place + 1, frame[_COUNT]):
        other = tree.candidates[depth][later]
        if (
            tree.gain_bounds[depth][later] >= least_gain
            and spent + tree.prices[other] <= state[_MONEY]
        ):
            tree.candidates[depth + 1][count] = other
            count += 1
    if not count:
        return
    classes, sizes, totals = tree.classes[depth + 1], tree.sizes[depth + 1], tree.totals[depth + 1]
    for member in range(len(classes)):
        classes[member] = tree.classes[depth][member]
    for own in range(frame[_CLASSES]):
        sizes[own], totals[own] = tree.sizes[depth][own], tree.totals[depth][own]
    used, loss, symbol, is_pairs = frame[_CLASSES], frame[_LOSS], 0, state[_IS_PAIRS]
    for entry in range(tree.starts[site], tree.starts[site + 1]):
        if tree.symbols[entry] != symbol:
            symbol = tree.symbols[entry]
            state[_STAMP] += 1
        member = tree.members[entry]
        old, weight = classes[member], tree.weights[member]
        part = tree.parts[old]
        if part[0] != state[_STAMP]:
            part[0], part[1], sizes[used], totals[used] = state[_STAMP], used, 0, 0
            used += 1
        classes[member] = new = part[1]
        loss -= _penalty(is_pairs, sizes[old], totals[old]) + _penalty(
            is_pairs, sizes[new], totals[new]
        )
        sizes[old], totals[old] = sizes[old] - 1, totals[old] - weight
        sizes[new], totals[new] = sizes[new] + 1, totals[new] + weight
        loss += _penalty(is_pairs, sizes[old], totals[old]) + _penalty(
            is_pairs, sizes[new], totals[new]
        )
    below = tree.frames[depth + 1]
    below[_COUNT], below[_NEXT], below[_LOSS], below[_SPENT] = count, -1, loss, spent
    below[_CLASSES], tree.picks[depth], state[_DEPTH] = used, site, depth + 1
