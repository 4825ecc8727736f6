"""Branch and bound on bit masks, for dense covers in which few columns are chosen.

There, as in metric-dimension problems, linear bounds are useless and cores are huge, but a search
can try every choice that counting does not rule out. It asks for a choice within ever higher limits
(iterative deepening: Korf, 1985). Each search that ends with none is a bound, and costs a small
part of the next. Before that it looks briefly for a cheaper choice than the best known.
"""

import contextlib
import math
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np

from linkwatch.core.arrays import Ints, Mask, row_lengths
from linkwatch.core.compiled import compiled
from linkwatch.core.deadline import Deadline
from linkwatch.core.platforms import core_count
from linkwatch.milp.cover import Cover
from linkwatch.milp.job import Job, Report, Update

from .bit_search import (
    BRANCHES,
    BY_ROW,
    END,
    FOUND,
    LIMIT,
    NEXT,
    RATE_BITS,
    SPENT,
    STOP,
    WORDS,
    Tree,
    search,
)
from .symmetry import Case, cases, whole_case

_MOST_CHOSEN = 24  # columns in the best known choice: no deeper tree is searched in any time
_MOST_BYTES = 2**28  # of one thread's tables
_LARGEST_COST = 2**36  # so that a rate times all the costs fits 64 bits
_LOOK = 0.5  # seconds for each look for a cheaper choice
_MOST_THREADS = 8


def suits(cover: Cover, cost: int) -> bool:
    if not 0 < cover.costs.min() <= cost < _LARGEST_COST:
        return False
    most = int((np.cumsum(np.sort(cover.costs)) <= cost).sum())
    size = (most + 2) * cover.width * len(cover.need) / 8
    return most <= _MOST_CHOSEN and size <= _MOST_BYTES and cover.costs.sum() < _LARGEST_COST


def solve(job: Job, report: Report) -> None:
    searcher = _Searcher(Cover.from_job(job), job.ceiling, report)
    best, ceiling = job.start, job.ceiling + (job.start is None)
    bound, step = 0, max(ceiling // _MOST_CHOSEN, math.gcd(*job.costs))

    def is_settled(limit: int, seconds: float | None) -> bool:
        """Search within the limit, and take what comes of it. False if the time ran out first."""
        nonlocal best, ceiling, bound
        chosen, is_finished = searcher.within(limit, Deadline(seconds))
        if chosen is not None:
            best, ceiling = chosen, job.cost(chosen)
            report(Update(chosen))
        elif is_finished:
            bound = limit + 1
        return is_finished or chosen is not None

    while bound < ceiling and is_settled(ceiling - 1, _LOOK):
        pass
    # The first bounds are not reported one by one: the schedule would judge the engine by them.
    while bound < ceiling and is_settled(min(bound + step, ceiling) - 1, _LOOK / 10):
        pass
    report(Update(bound=bound))
    if bound < ceiling:
        searcher.use_symmetry()
    while bound < ceiling:
        is_settled(min(bound + step, ceiling) - 1, None)
        report(Update(bound=bound))
    if best is None:
        raise RuntimeError("it found the model infeasible")
    report(Update(best, optimal=True))


class _Searcher:
    def __init__(self, cover: Cover, ceiling: int, report: Report) -> None:
        cover = cover.with_rows(np.argsort(row_lengths(cover.rows), kind="stable"))
        self.cheapest = int(cover.costs.min())
        depths = int((np.cumsum(np.sort(cover.costs)) <= ceiling).sum()) + 2
        self._trees = [_tree(cover, depths) for _ in range(min(core_count(), _MOST_THREADS))]
        self._cover, self._cases = cover, [whole_case(cover)]
        self._search = compiled(search, lambda: report(Update(compiling=True)))
        self._search(self._trees[0], self.cheapest, 0, 1)  # with no branch yet, to load the code
        report(Update(compiling=False))

    def use_symmetry(self) -> None:
        self._cases = list(cases(self._cover, whole_case(self._cover)))

    def within(self, limit: int, deadline: Deadline) -> tuple[list[int] | None, bool]:
        """A choice that costs no more, if one is found, and whether the search was finished."""
        for case in self._cases:
            _set_root(self._trees, self._cover, case, limit)
            is_finished = self._run(deadline)
            for tree in (tree for tree in self._trees if tree.signals[FOUND] >= 0):
                found = tree.best[1 : 1 + tree.best[0]]
                return [*np.flatnonzero(case.taken).tolist(), *found.tolist()], False
            if not is_finished:
                return None, False
        return None, True

    def _run(self, deadline: Deadline) -> bool:
        """Until all threads have finished, or one has found a choice, or the time is up."""
        trees = list(enumerate(self._trees))
        with ThreadPoolExecutor(len(trees)) as pool:
            runs = [pool.submit(self._search, t, self.cheapest, k, len(trees)) for k, t in trees]
            with contextlib.suppress(TimeoutError):
                seconds = None if math.isinf(deadline.remaining) else deadline.remaining
                all(run.result() for run in as_completed(runs, seconds))
            for _, tree in trees:
                tree.signals[STOP] = 1
        return all(run.result() for run in runs)


def _set_root(trees: list[Tree], cover: Cover, case: Case, limit: int) -> None:
    """A column with the factor 0 has no gain, and so is never a candidate."""
    levels, words = trees[0].open_rows.shape
    open_rows = _packed(cover.shortfall(case.taken) > np.arange(levels)[:, None], words)
    factors = -(-(cover.costs.min() << RATE_BITS) // cover.costs) * ~(case.taken | case.barred)
    for tree in trees:
        tree.masks[0, :, :levels], tree.factors[0, levels + 1 :] = open_rows, factors
        tree.frames[0, [NEXT, SPENT]] = levels, cover.cost(case.taken)
        tree.signals[[LIMIT, FOUND, STOP]] = limit, -1, 0


def _packed(marks: Mask, words: int) -> Ints:
    """From lines of marks on the rows to a column of words for each line."""
    padded = np.zeros((len(marks), 64 * words), dtype=bool)
    padded[:, : marks.shape[1]] = marks
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64).T


def _tree(cover: Cover, depths: int) -> Tree:
    """The root has one branch, an empty column, and then all the columns."""
    levels, words = int(cover.need.max()), -(-len(cover.need) // 64)
    first, places = levels + 1, levels + 1 + cover.width

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    tree = Tree(
        masks=zeros(depths, words, places),
        columns=zeros(depths, places),
        costs=zeros(depths, places),
        factors=zeros(depths, places),
        rates=zeros(depths, places),
        frames=zeros(depths, BY_ROW + 1),
        open_rows=zeros(levels, words),
        new_rates=zeros(places),
        order=zeros(places),
        spare=zeros(places),
        money_at=zeros(len(cover.need) + 2),
        place_at=zeros(len(cover.need) + 2),
        best=zeros(depths + 1),
        signals=zeros(STOP + 1),
    )
    tree.masks[0, :, first:] = _packed(cover.rows.T.toarray(), words)
    tree.columns[0, first:], tree.costs[0, first:] = np.arange(cover.width), cover.costs
    tree.frames[0, [WORDS, END, BRANCHES, NEXT, BY_ROW]] = words, places, first, first, 1
    return tree
