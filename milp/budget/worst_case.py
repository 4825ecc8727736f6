"""The objective `worst`, which is the p-centre problem. It has three stages.

1. The least greatest impact. For an impact t, each failure that would do more if unseen needs a
   sensor that sees it by t. That is a plain set cover, so a bisection finds the least t that the
   budget buys.
2. The least mean impact, with the rows of that cover as hard rows.
3. The least cost at that mean.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse, keep_entries
from linkwatch.core.objectives import OBJECTIVES
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.core.results.claim import Claim
from linkwatch.greedy.losses import WorstImpact
from linkwatch.greedy.swaps import greedy_placement, spent_at_random
from linkwatch.milp.cover import Cover
from linkwatch.milp.formulation import Rows, SoftRows, formulate
from linkwatch.milp.presolve.reductions import undominated_rows
from linkwatch.milp.search import CoverSearch, Measure, Stages, WholeModel
from linkwatch.milp.separation import SomeRows, require_room

from .loss_rows import Levels
from .searches import loss_stage
from .within_budget import LeastImpact, Searches, placement_within_limits


@dataclass(eq=False)
class LeastWorst(Stages):
    """The stages of the objective `worst`."""

    _best: Mask | None = field(default=None, init=False)  # it keeps the budget and the limits
    _bound: int | None = field(default=None, init=False)  # no greatest impact is less
    _provers: frozenset[str] = field(default=frozenset(), init=False)
    _later: LeastImpact | None = field(default=None, init=False)
    _has_bought: bool = field(default=False, init=False)  # greedy has run to its end

    @cached_property
    def _loss(self) -> WorstImpact:
        return WorstImpact(self.problem, self.goal.relation)

    def searches(self) -> Searches:
        problem, loss, impacts = self.problem, self._loss, self._impacts
        self._bound = loss.floor
        if (start := (yield from placement_within_limits(self.goal))) is None:
            return
        self._best = start
        for sensors in greedy_placement(problem, loss, start, self.deadline):
            self._best = sensors
        self._has_bought = True
        low, high = 0, int(np.searchsorted(impacts, loss.greatest(self._best)))
        while low < high:
            search = self._cover_search(int(impacts[middle := (low + high) // 2]))
            shown = replace(search, measure=Measure("worst", lambda impact: impact * loss.unit))
            self.report(shown, int(impacts[high]), self._bound)
            yield search
            if search.value <= problem.money:
                self._best = search.sensors
                high = int(np.searchsorted(impacts, loss.greatest(self._best)))
            else:
                low, self._provers = middle + 1, search.bound.provers
                self._bound = int(impacts[low])
        self._later = later = self._later_stages(self._best)
        try:
            yield from later.searches()
        finally:
            self.cheapest = later.cheapest

    def claim(self) -> Claim:
        if self._later is None:
            claim = self._claim_of_cost(
                self.problem.least_sensors if self._best is None else self._best
            )
            claim = claim if self._has_bought else spent_at_random(self.problem, claim)
        else:
            claim = self._later.claim()
            provers = self._provers.union((claim.solver or "").split("+")) - {"", "reductions"}
            claim = replace(claim, solver="+".join(sorted(provers)) or claim.solver)
        bound = None if self._bound is None else self._bound * self._loss.unit
        return replace(claim, score_bound=bound, has_open_stage=self.cheapest is None)

    def whole_model(self) -> WholeModel:
        """The radius formulation of Elloumi, Labbé and Pochet (2004). The slack u[k] is 1 if the
        greatest impact exceeds the k-th that it can be."""
        loss, impacts, levels = self._loss, self._impacts, Levels(self._loss.mean)
        wanted = np.flatnonzero(np.asarray(levels.next_harm > loss.floor, dtype=bool))
        require_room(self.problem, len(wanted), int(levels.lengths[wanted].sum()))
        rows, slack = levels.rows(wanted), np.searchsorted(impacts, levels.next_harm[wanted]) - 1
        soft = SoftRows(rows.sites, rows.need, slack, np.diff(impacts))
        cover = formulate(loss_stage(self.problem), Rows.none(self.problem), soft)
        slacks = {
            f"u{k}": f"the worst impact is above {float(impact * loss.unit):.12g}"
            for k, impact in enumerate(impacts[:-1].tolist())
        }
        return WholeModel(
            cover, loss.unit, "worst impact", slacks, loss.score, loss.best_score, True
        )

    @cached_property
    def _impacts(self) -> Ints:
        """Those that the greatest can be, rising."""
        loss, mean = self._loss, self._loss.mean
        every = np.r_[mean.values[mean.ranks.data], mean.worst[loss.counted], loss.floor]
        return np.unique(every[every >= loss.floor])

    def _rows_for(self, impact: int) -> tuple[Sparse, Ints]:
        """For each failure that would do more if it were unseen, the sites that see it by then."""
        mean = self._loss.mean
        failures = np.flatnonzero(self._loss.counted & np.asarray(mean.worst > impact, dtype=bool))
        ranks = mean.ranks[failures]
        in_time = ranks.data < np.searchsorted(mean.values, impact, side="right")
        return keep_entries(ranks, in_time).astype(bool), failures

    def _cover_search(self, impact: int) -> CoverSearch:
        """It ends as soon as it is known whether the budget is enough."""
        sites, failures = self._rows_for(impact)
        rows = Rows(sites, np.ones_like(failures), failures, np.full_like(failures, NO_FAILURE))
        search, money = (
            CoverSearch.starting_from(self.goal, SomeRows(rows, True)),
            self.problem.money,
        )
        search.is_enough = lambda value, bound: not bound <= money < value
        return search

    def _later_stages(self, start: Mask) -> LeastImpact:
        """A hard row is a lower limit of one sensor."""
        problem, sites = self.problem, self._rows_for(self._loss.greatest(start))[0]
        ones = np.ones(sites.shape[0], dtype=np.int64)
        kept = undominated_rows(Cover.plain(sites, ones, problem.prices.whole), self.deadline)
        ones, never = ones[kept], problem.sites.size + 1
        limits = problem.limits.with_groups(sites[kept], ones, never * ones)
        within = replace(problem, objective=OBJECTIVES["impact"], limits=limits)
        later = LeastImpact(within, self.deadline, self.report, self.is_repeatable, start)
        later.goal = replace(self.goal, problem=within)  # the same relation
        return later
