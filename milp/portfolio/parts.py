"""The independent parts of a kernel, and what is known about each."""

import hashlib
import pickle
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines.lagrangian import is_dense
from linkwatch.milp.engines.table import engine_named
from linkwatch.milp.job import Job, Update
from linkwatch.milp.presolve.greedy_cover import greedy_solution
from linkwatch.milp.presolve.reductions import components

_TINY, _BUNDLE = 25, 250  # columns: tiny components share one engine run
_FEW_COSTS = 8  # with more distinct costs, each core raises the bound by too little


@dataclass(eq=False)
class Part:
    """A cover that shares no column with the other parts. `columns` are its own in the kernel."""

    cover: Cover
    columns: Ints
    chosen: Mask | None  # the best solution so far
    cost: int  # its cost, or else some ceiling on the optimum
    bounds: dict[str, int] = field(default_factory=dict)  # by the engine that claims them
    proved_by: str | None = None
    attempts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self._opening = self.chosen, self.cost

    @cached_property
    def opening_job(self) -> Job:
        """The job as it stood before any engine reported."""
        chosen, cost = self._opening
        return replace(self.cover.to_job(cost), start=_listed(chosen))

    def current_job(self) -> Job:
        return replace(self.opening_job, ceiling=self.cost, start=_listed(self.chosen))

    @property
    def bound(self) -> int:
        return min(max(self.bounds.values(), default=0), self.cost)

    @property
    def prover(self) -> str | None:
        """The engine to credit with the bound."""
        engine = self.proved_by or max(self.bounds, key=self.bounds.__getitem__, default=None)
        return engine and (engine_named(engine).credit or engine)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for parts that pose the same job."""
        job = replace(self.opening_job, ceiling=0, start=None)
        return hashlib.blake2b(pickle.dumps(job)).digest()

    @cached_property
    def has_few_costs(self) -> bool:
        return len(np.unique(self.cover.costs)) <= _FEW_COSTS

    @cached_property
    def suits_multipliers(self) -> bool:
        """Whether Lagrangian bounds are likely to do best: it is dense, and its prices matter."""
        costs = np.unique(self.cover.costs)
        is_priced = not self.has_few_costs or (len(costs) > 2 and costs[-1] >= 2 * costs[0])
        is_handled = is_priced and engine_named("lagrangian").suits(self.cover, self.cost, 0)
        return bool(is_handled and is_dense(self.cover))

    @cached_property
    def has_redundancy(self) -> bool:
        return bool(self.cover.need.max() > 1)

    def apply_update(self, engine: str, update: Update) -> str | None:
        """Take in an engine's update. Returns what is wrong with it, if anything is."""
        bound = update.bound
        if update.chosen is not None:
            chosen = np.zeros(self.cover.width, dtype=bool)
            in_range = all(0 <= column < len(chosen) for column in update.chosen)
            chosen[update.chosen if in_range else []] = True
            cost = self.cover.cost(chosen)
            if not (in_range and self.cover.accepts(chosen)):
                # An engine stopped on time hands back whatever vector it holds.
                if update.optimal:
                    return "its answer leaves a row unmet"
            elif update.optimal or cost < self.cost + (self.chosen is None):
                if cost > self.cost:
                    return "it called an answer optimal that is not"
                self.chosen, self.cost = chosen, cost
                bound = cost if update.optimal else bound
        self.bounds[engine] = max(bound, self.bounds.get(engine, 0))
        if update.optimal and update.chosen is not None:
            self.proved_by = engine
        return None

    def disproved(self) -> list[str]:
        """The engines whose bound exceeds the cost of a known solution."""
        return [engine for engine, bound in self.bounds.items() if bound > self.cost]


def _listed(chosen: Mask | None) -> list[int] | None:
    return None if chosen is None else np.flatnonzero(chosen).tolist()


def split(cover: Cover, ceiling: int, deadline: Deadline) -> list[Part]:
    """The parts, smallest first, each with a greedy solution if the cover is plain."""
    bundles: list[tuple[Ints, Ints]] = []
    for rows, columns in components(cover):
        if bundles and len(columns) <= _TINY and len(bundles[-1][1]) < _BUNDLE:
            bundles[-1] = np.r_[bundles[-1][0], rows], np.r_[bundles[-1][1], columns]
        else:
            bundles.append((rows, columns))
    if not cover.is_plain:
        return [Part(cover, columns, None, ceiling) for _, columns in bundles]
    nothing = np.zeros(cover.width, dtype=bool)
    chosen = greedy_solution(cover, nothing, nothing, deadline)
    # With the rows and columns put in the parts' order, each part is one block of the matrix.
    row_order, column_order = (
        np.concatenate([np.zeros(0, np.int64), *(bundle[side] for bundle in bundles)])
        for side in (0, 1)
    )
    blocks = cover.with_rows(row_order).with_columns(column_order)
    parts, top, left = [], 0, 0
    for rows, columns in bundles:
        deadline.check()
        block = blocks.with_rows(slice(top, top := top + len(rows)))
        block = block.with_columns(slice(left, left := left + len(columns)))
        block.rows.sort_indices()
        part = Part(block, columns, chosen[columns], block.cost(chosen[columns]))
        parts.append(part)
    return parts
