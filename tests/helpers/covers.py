"""Small seeded covers with structure, and their optima by brute force."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
from scipy import sparse

from linkwatch.core.prices import summable
from linkwatch.milp.cover import Cover


def _neighbourhoods(graph):
    return nx.to_numpy_array(graph, dtype=bool) | np.eye(len(graph), dtype=bool)


def _rows(sets, width):
    return np.array([[column in members for column in range(width)] for members in sets])


def _scattered(chance):
    matrix = chance.random((14, 9)) < 0.35
    matrix[np.arange(14), chance.integers(9, size=14)] = True
    return matrix


def _cyclic(chance):
    """Every rotation of a few rows."""
    width = int(chance.integers(5, 12))
    firsts = [chance.choice(width, chance.integers(2, 5), replace=False) for _ in range(2)]
    return _rows([set((first + k) % width) for first in firsts for k in range(width)], width)


def _complete(chance):
    width = int(chance.integers(4, 8))
    return _rows(list(combinations(range(width), int(chance.integers(2, 4)))), width)


def _regular(chance):
    """All columns look alike to colour refinement, and yet few are."""
    return _neighbourhoods(nx.random_regular_graph(3, 12, seed=int(chance.integers(10**6))))


def _rings(chance):
    """Independent parts, again with columns that only look alike."""
    return _neighbourhoods(nx.disjoint_union_all(map(nx.cycle_graph, chance.integers(3, 7, 2))))


def _local(chance):
    """Short rows of near neighbours, as a network's are. These fold."""
    width = int(chance.integers(7, 13))
    rows = [s + chance.choice(4, chance.integers(2, 4), replace=False) for s in range(width)]
    return _rows([set(row % width) for row in rows], width)


def _edges(chance):
    """Rows of two, which form cliques, and one long row."""
    graph = nx.gnm_random_graph(9, chance.integers(5, 22), seed=int(chance.integers(10**6)))
    return _rows([*graph.edges, range(8)], 9)


def _tall(chance):
    """More rows than a machine word has bits, and an optimum of many columns."""
    return _rows([chance.choice(12, 4, replace=False) for _ in range(140)], 12)


def _settled(chance):
    """Every column is forced, so nothing is left to choose."""
    width = int(chance.integers(1, 5))
    return _rows([*({c} for c in range(width)), range(width)], width)


SHAPES = [_scattered, _cyclic, _complete, _regular, _rings, _local, _edges, _tall, _settled]

COSTS = {
    "equal": lambda chance, width: [2] * width,
    "tied": lambda chance, width: chance.integers(2, 4, width).tolist(),
    "varied": lambda chance, width: chance.integers(1, 30, width).tolist(),
    "zero": lambda chance, width: chance.integers(0, 3, width).tolist(),
    "large": lambda chance, width: (10**9 + chance.integers(-2, 3, width)).tolist(),
    "huge": lambda chance, width: [10**24 + int(k) for k in chance.integers(3, size=width)],
}


def _plain(cover, chance):
    return cover


def _with_a_hub(cover, chance):
    """One more column meets every row, at about the cost of the best of the others."""
    rows = sparse.csr_array(np.c_[cover.rows.toarray(), np.ones(len(cover.need), dtype=bool)])
    price = max(least_cost(cover) + int(chance.choice([-1, -1, 0, 1])), 0)
    return Cover.plain(rows, cover.need, _whole([*cover.costs.tolist(), price]))


def _with_redundancy(cover, chance):
    wanted = chance.integers(1, 4, len(cover.need)) if chance.random() < 0.5 else 2
    return replace(cover, need=np.minimum(cover.rows.sum(axis=1), wanted))


def _with_a_capacity(cover, chance):
    """The two searches under a budget. Each row has one of three slacks, which waives it."""
    cover = _with_redundancy(cover, chance) if chance.random() < 0.4 else cover
    owners = np.eye(3, dtype=bool)[chance.permutation(len(cover.need)) % 3]
    rows = sparse.csr_array(np.c_[cover.rows.toarray(), owners])
    prices, slack = [*cover.costs.tolist(), 0, 0, 0], np.arange(rows.shape[1]) >= cover.width
    losses = [*[0] * cover.width, *chance.integers(1, 5, 3).tolist()]
    scale = [1, 10**6, 10**20][cover.rows.nnz % 3]  # near ties, which rounding would not settle
    long = [loss and loss * scale + place % 3 * (scale > 1) for place, loss in enumerate(losses)]
    if chance.random() < 0.5:
        budget = sum(price for price in prices if chance.random() < 0.3)
        return Cover(rows, cover.need, _whole(long), slack, _whole(prices), budget)
    return Cover(rows, cover.need, _whole(prices), slack, _whole(losses), int(chance.integers(7)))


def _with_limits(cover, chance):
    """At most so many of some columns, and either a last resort or a budget."""
    is_budget = chance.random() < 0.4
    cover = (_with_a_capacity if is_budget else chance.choice([_plain, _with_redundancy]))(
        cover, chance
    )
    if not is_budget:
        cover = cover.with_artificial_column(
            np.ones(len(cover.need), bool), int(cover.costs.sum()) + 1
        )
    caps = (chance.random((2, cover.width)) < 0.5) & ~cover.slack
    room = chance.integers(0, 3, 2)
    if is_budget:  # the capacity may demand sensors
        room = np.maximum(room, caps.astype(int) @ solutions(cover)[0])
    return replace(cover, caps=sparse.csr_array(caps), room=room)


def _isolating(cover, chance):
    """The rows become failures to be told apart, so the cover has readings to count."""
    readings = np.unique(cover.rows.toarray()[:14] * chance.integers(1, 3, cover.width), axis=0)
    rows = [*(readings > 0), *(a != b for a, b in combinations(readings, 2))]
    plain = Cover.plain(sparse.csr_array(np.array(rows)), np.ones(len(rows), int), cover.costs)
    return replace(plain, readings=sparse.csr_array(readings))


TWISTS = [_plain, _with_a_hub, _with_redundancy, _with_a_capacity, _isolating, _with_limits]


def _whole(numbers):
    return summable(np.array(numbers, dtype=object))


@cache
def structured_covers():
    """Each shape with each kind of cost and each twist, by name, and with its optimum."""
    covers = []
    for seed, (shape, costs, twist) in enumerate(product(SHAPES, COSTS, TWISTS)):
        matrix = shape(chance := np.random.default_rng(seed))
        prices = _whole(COSTS[costs](chance, matrix.shape[1]))
        cover = Cover.plain(sparse.csr_array(matrix), np.ones(len(matrix), int), prices)
        cover = twist(cover, chance)
        covers.append((f"{shape.__name__} {costs} {twist.__name__}", cover, least_cost(cover)))
    return covers


def are_solutions(cover, choices):
    """For each line of `choices`, from the definition alone."""
    rows, sensors = cover.rows.toarray().T.astype(np.float32), choices & ~cover.slack
    is_waived = (choices & cover.slack) @ rows > 0
    works = ((sensors @ rows >= cover.need) | is_waived).all(axis=1)
    if cover.caps is not None:
        works &= (choices.astype(int) @ cover.caps.toarray().T <= cover.room).all(axis=1)
    return works if cover.capacity is None else works & (choices @ cover.sizes <= cover.capacity)


def is_solution(cover, chosen):
    return bool(are_solutions(cover, chosen[None])[0])


def solutions(cover):
    choices = np.arange(2**cover.width)[:, None] >> np.arange(cover.width) & 1 == 1
    return choices[are_solutions(cover, choices)]


def best_solution(cover):
    found = solutions(cover)
    return found[np.argmin(found @ cover.costs)]


def least_cost(cover):
    return int(best_solution(cover) @ cover.costs)
