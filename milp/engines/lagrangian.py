"""Branch and bound on Lagrangian bounds, for covers with long rows and many different costs.

There a general solver spends its time on simplex and cuts, while cheap bounds rule out most columns
at once. The method is Beasley's, "A Lagrangian heuristic for set-covering problems" (1990); see
also Caprara, Fischetti and Toth (1999). Its bounds are exact, for costs of up to `LARGEST_COST` in
all.

1. At the root, subgradient steps find multipliers. Greedy passes on them, shaken a little, find
   solutions. Columns whose reduced cost exceeds the gap are dropped, and this is repeated.
2. A depth-first search does the like at every node (`lagrangian_tree.py`). It is run within ever
   higher limits, so each run that finds nothing is a bound.
"""

import math
from collections.abc import Callable

import numpy as np

from linkwatch.core.arrays import Ints, row_lengths
from linkwatch.core.compiled import compiled
from linkwatch.milp.cover import Cover
from linkwatch.milp.job import Job, Report, Update

from . import lagrangian_tree as loops
from .lagrangian_tree import (
    DEPTH,
    FINISHED,
    FOUND,
    FRESH,
    HEIGHT,
    LIMIT,
    NEXT,
    PICK,
    SCALE,
    WIDTH,
    Greedy,
    PricedTree,
)

LARGEST_COST = 2**36  # of a solution, and
MOST_ENTRIES = 2**22  # of a cover: then no sum of multipliers can overflow 64 bits
MOST_ROWS = 2**16  # a row's number has 16 bits
_MOST_CELLS = 2**28  # of all depths' copies, of which a search touches few
_ROOT_ROUNDS, _ROOT_STEPS, _ROOT_DECAY = 3, 200, 0.975
_GREEDY_PASSES, _SHAKE = 50, 0.1
_STRIDE = 10**7  # entries visited between two pauses: about a hundredth of a second
_DEEPER = 0.4  # the share of the gap by which each search's limit is above the bound
_MOST_LIMITS = 10  # or else fine prices would repeat nearly the same search many times
_LONG_ROW = 15  # columns
_DENSE, _TINY = (
    0.2,
    5000,
)  # the share of a matrix that is filled; and entries that HiGHS closes at once


def suits(cover: Cover, cost: int) -> bool:
    entries = cover.rows.nnz
    if cost >= LARGEST_COST or entries >= MOST_ENTRIES or len(cover.need) > MOST_ROWS:
        return False
    return _depths(cover, cost) * int(entries) <= _MOST_CELLS


def is_dense(cover: Cover) -> bool:
    """A network's large kernel is not: it is tall and loosely joined, and there cuts do better."""
    (height, width), entries = cover.rows.shape, cover.rows.nnz
    is_wide = 2 * width >= height and entries >= _LONG_ROW * height
    return bool(entries > _TINY and (is_wide or entries >= _DENSE * height * width))


def solve(job: Job, report: Report) -> None:
    search = LagrangianSearch(job, report, lambda: report(Update(compiling=True)))
    report(Update(compiling=False))
    search.work_at_the_root()
    least_step = (search.ceiling - search.bound) // _MOST_LIMITS + 1
    while search.bound < search.ceiling:
        step = max(math.ceil(_DEEPER * (search.ceiling - search.bound)), least_step)
        search.within(min(search.bound + step, search.ceiling) - 1)
    search.finish()


class LagrangianSearch:
    """No solution that is left to find costs less than `bound`, or as much as `ceiling`."""

    def __init__(self, job: Job, report: Report, on_compiling: Callable[[], object]) -> None:
        self.bound, self.ceiling = 0, job.ceiling + (job.start is None)
        self._best, self._job, self._report = job.start, job, report
        cover = Cover.from_job(job)
        self._columns = np.flatnonzero(cover.costs < self.ceiling)
        self._cover = cover = cover.with_columns(self._columns)
        self._scale = 2**60 // (max(self.ceiling, 1) * (cover.rows.nnz + int(cover.need.sum()) + 1))
        self._tree = tree = _tree(cover, self._scale, self.ceiling, self._first_multipliers())
        self._ascend = compiled(loops.ascend, on_compiling)
        self._greedy = compiled(loops.greedy_cost, on_compiling)
        self._advance = compiled(loops.advance, on_compiling)
        self._ascend(tree, 0, 0, 0.0, 0.0)  # these only load the code
        self._greedy(tree, _greedy(cover), np.zeros(len(cover.need)))
        self._advance(tree, -1)

    def work_at_the_root(self) -> None:
        chance = np.random.default_rng(self._job.attempt)
        for pace in 0.5 ** np.arange(_ROOT_ROUNDS):
            if self.bound < self.ceiling:
                self._bound_and_shrink(float(pace), chance)
        self._report(Update(bound=min(self.bound, self.ceiling)))

    def within(
        self, limit: int, strides: float = math.inf, poll: Callable[[], object] = lambda: None
    ) -> None:
        """Find the best solution that costs no more, unless that takes more strides. `poll` is
        called between them."""
        tree = self._tree
        tree.state[[DEPTH, LIMIT]], tree.frames[0, NEXT] = (0, limit), FRESH
        while strides > 0 and self.bound < self.ceiling:
            poll()
            outcome = self._advance(tree, _STRIDE)
            if outcome == FINISHED:
                self.bound = max(self.bound, int(tree.state[LIMIT]) + 1)
                self._report(Update(bound=min(self.bound, self.ceiling)))
                return
            if outcome == FOUND:
                self._found(tree.frames[: tree.state[DEPTH] + 1, PICK])
            else:
                strides -= 1

    def finish(self) -> None:
        """Report the optimum, if it is proved."""
        if self.bound >= self.ceiling:
            if self._best is None:
                raise RuntimeError("it found the model infeasible")
            self._report(Update(self._best, optimal=True))

    def _first_multipliers(self) -> Ints:
        """For each row, the least that any of its columns costs for each of its own rows."""
        rows = self._cover.rows
        shares = self._cover.costs / np.maximum(row_lengths(rows.T.tocsr()), 1)
        least = np.minimum.reduceat(np.r_[shares[rows.indices], self.ceiling], rows.indptr[:-1])
        return np.asarray(least.astype(float) * self._scale, dtype=np.int64)

    def _bound_and_shrink(self, pace: float, chance: np.random.Generator) -> None:
        tree, cover, scale = self._tree, self._cover, self._scale
        if (row_lengths(cover.rows) < cover.need).any():
            self.bound = self.ceiling
            return
        tree.state[LIMIT] = self.ceiling - 1
        bound = int(self._ascend(tree, 0, _ROOT_STEPS, pace, _ROOT_DECAY))
        self.bound = min(max(self.bound, -(-bound // scale)), self.ceiling)
        multipliers, greedy = tree.multipliers[0], _greedy(cover)
        for _ in range(_GREEDY_PASSES):
            shaken = multipliers * chance.uniform(1 - _SHAKE, 1 + _SHAKE, len(multipliers))
            if (
                self.bound < self.ceiling
                and self._greedy(tree, greedy, shaken) < self.ceiling * scale
            ):
                self._found(np.flatnonzero(greedy.taken))
        keep = np.flatnonzero(tree.reduced[0] <= (self.ceiling - 1) * scale - bound)
        self._columns, self._cover = self._columns[keep], cover.with_columns(keep)
        self._tree = _tree(self._cover, scale, self.ceiling, multipliers)

    def _found(self, columns: Ints) -> None:
        self._best = best = self._columns[columns].tolist()
        self.ceiling = self._job.cost(best)
        self._report(Update(best))


def _depths(cover: Cover, ceiling: int) -> int:
    """Each branch takes a column within the ceiling, and lowers some row's need."""
    affordable = int((np.cumsum(np.sort(cover.costs)) <= ceiling).sum())
    return min(affordable, int(cover.need.sum())) + 2


def _tree(cover: Cover, scale: int, ceiling: int, multipliers: Ints) -> PricedTree:
    (height, width), by_column, depths = (
        cover.rows.shape,
        cover.rows.T.tocsr(),
        _depths(cover, ceiling),
    )

    def layers(first: Ints, length: int, dtype: type = np.int64) -> Ints:
        array: Ints = np.zeros((depths, length), dtype=dtype)
        array[0, : len(first)] = first
        return array

    nothing = np.zeros(0, dtype=np.int64)
    tree = PricedTree(
        starts=layers(by_column.indptr, width + 1, np.uint32),
        entries=layers(by_column.indices, by_column.nnz + 1, np.uint16),
        columns=layers(np.arange(width), width),
        costs=layers(cover.costs * scale, width),
        reduced=layers(nothing, width),
        need=layers(cover.need, height),
        multipliers=layers(multipliers, height),
        branches=layers(nothing, width),
        frames=layers(nothing, PICK + 1),
        state=np.zeros(4, dtype=np.int64),
        trial=np.zeros(height, dtype=np.int64),
        shortfall=np.zeros(height, dtype=np.int64),
        direction=np.zeros(height),
        sums=np.zeros(by_column.nnz + 1, dtype=np.int64),
        negative=np.zeros(width + 1, dtype=np.uint32),
        places=np.zeros(height, dtype=np.int64),
    )
    tree.frames[0, [HEIGHT, WIDTH]], tree.state[SCALE] = (height, width), scale
    return tree


def _greedy(cover: Cover) -> Greedy:
    return Greedy(
        starts=cover.rows.indptr.astype(np.uint32),
        columns=cover.rows.indices.astype(np.uint32),
        dearest_first=np.argsort(-cover.costs, kind="stable"),
        reduced=np.zeros(cover.width),
        gains=np.zeros(cover.width, dtype=np.int64),
        taken=np.zeros(cover.width, dtype=np.int64),
    )
