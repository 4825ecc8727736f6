"""The state of a search for the optimum of one ILP, and what the stages of any problem offer."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.results.claim import Claim
from linkwatch.greedy.heuristics import Heuristics

from .bounds import quick_bound
from .cover import Cover
from .formulation import Rows, SoftRows, Stage, formulate
from .presolve.greedy_cover import greedy_solution
from .presolve.reductions import undominated_rows
from .separation import ONE_SENSOR_A_ROW, GoalRows, SomeRows

_SLOW_TO_REDUCE = 10**6  # entries
_LONG_ROWS = 100  # sites: a few such rows are met with nearly all the others, and much sooner
_TALL = 10  # rows for each site: of so many, others imply most
_FREE_ROUNDS = 40  # of completing a placement, in which sensors may also leave it
_FEW_SENSORS = 100  # the heuristics pick one at a time
_QUICK_HEURISTIC = 10**8  # the relation's entries times the sensors

# With these features alone, any placement gives every failure its own signature of symbols.
_SIGNATURES_DIFFER = BASIC_FEATURES | {"isolate", "limits"}


class Bound(NamedTuple):
    """No placement has a lower value, as `provers` have shown."""

    value: int
    provers: frozenset[str] = frozenset()


class Measure(NamedTuple):
    """How a search's whole numbers are shown to the user."""

    name: str
    number: Callable[[int], Fraction]

    @classmethod
    def of_cost(cls, problem: ProblemData) -> "Measure":
        return cls("cost", lambda cost: cost * problem.prices.unit)


class Candidate(NamedTuple):
    """A real placement and its value, with all rows that were known once it had been found."""

    sensors: Mask
    value: int
    rows: Rows


@dataclass(eq=False)
class Search(ABC):
    """The rows found so far, the best placement, its value, and a bound on any placement's.

    These are valid at any moment, so a search can be stopped anywhere.
    """

    goal: GoalRows
    stage: Stage
    rows: Rows
    has_all_rows: bool
    sensors: Mask
    value: int
    bound: Bound
    _: KW_ONLY
    measure: Measure | None = None  # without one, it reports no progress
    is_enough: Callable[[int, int], bool] | None = None  # of the value and the bound, to end early
    warm_starts: Iterable[Mask] = ()  # placements to try, which are drawn only if it takes long
    meanwhile: Callable[[], object] | None = None  # a little work, while the engines run

    @property
    def hard_rows(self) -> Rows:
        return self.rows

    @property
    def soft_rows(self) -> SoftRows | None:
        return None

    @abstractmethod
    def separate(self, solution: Mask, deadline: Deadline) -> Candidate:
        """Make a real placement of a solution of the rows so far. If the solution claimed too
        much, the candidate has further rows that rule it out."""

    def adopt(self, sensors: Mask, deadline: Deadline) -> Candidate:
        """As `separate`, for a heuristic's placement."""
        return self.separate(sensors, deadline)

    def begin(self, deadline: Deadline) -> None:  # noqa: B027
        """Find a first placement, if there is none to speak of."""

    def prepare(self, deadline: Deadline) -> None:  # noqa: B027
        """Work that is worth doing once a first placement is at hand."""

    def readings(self) -> Sparse | None:
        """Failures by sites, if every solution of the rows so far isolates those failures."""
        return None

    def cheap_rows(self, effort: int) -> SomeRows | None:
        return self.goal.cheap_rows(effort)

    def add_cheap_rows(self, effort: int) -> None:
        if not self.has_all_rows and (cheap := self.cheap_rows(effort)):
            self.rows = cheap.rows if cheap.are_all else self.rows + cheap.rows
            self.has_all_rows = cheap.are_all

    def raise_bound(self, value: int, *provers: str) -> None:
        if value > self.bound.value:
            self.bound = Bound(value, frozenset(provers))

    def offer(self, sensors: Mask, value: int) -> None:
        if value <= self.value:
            self.sensors, self.value = sensors, value

    def take(self, candidate: Candidate) -> None:
        self.rows = candidate.rows
        self.offer(candidate.sensors, candidate.value)


class CostSearch(Search):
    """The last stage of any problem. Its solutions of least cost are the problem's optima."""

    def cost(self, sensors: Mask) -> int:
        preferred = self.stage.preferred
        misses_a_row = preferred is not None and not (preferred @ sensors).all()
        return int(self.stage.prices[sensors].sum()) + misses_a_row

    def varied(self, prices: Ints, preferred: Sparse | None = None, bound: int = 0) -> Self:
        """A silent search with the same demands, under other prices and preferences."""
        other = replace(
            self,
            stage=replace(self.stage, prices=prices, preferred=preferred),
            bound=Bound(bound),
            measure=None,
            is_enough=None,
            warm_starts=(),
            meanwhile=None,
        )
        other.value = other.cost(self.sensors)
        return other

    @abstractmethod
    def accepts(self, sensors: Mask) -> bool:
        """Whether they meet every demand, whatever they cost."""

    @abstractmethod
    def menders(self, sensors: Mask) -> Mask:
        """The sites worth trying as the one more sensor with which these would be accepted."""

    def drop_idle_sensors(self) -> None:
        """Sensors that cost nothing come with every solution. Keep only those that do any good."""


class CoverSearch(CostSearch):
    """Meet every row of the goal, as cheaply as possible.

    Limits may make that impossible. So until a placement that keeps them is known, the value is one
    more than all sites cost together. If that is optimal, there is none.
    """

    @classmethod
    def starting_from(cls, goal: GoalRows, first: SomeRows) -> "CoverSearch":
        problem, forced = goal.problem, goal.forced
        prices, limits, everywhere = problem.prices.whole, problem.limits, problem.allowed
        stage = Stage(problem, prices, forced, may_be_infeasible=not limits.met_by(everywhere))
        value = int(prices[everywhere].sum()) + stage.may_be_infeasible
        too_many = limits.counts(forced) > limits.most
        too_few = limits.counts(everywhere) < limits.least
        bound = Bound(value if (too_many | too_few).any() else int(prices[forced].sum()))
        rows = first.rows[first.rows.unmet_by(forced)]
        return cls(goal, stage, rows, first.are_all, everywhere, value, bound)

    @property
    def has_placement(self) -> bool:
        return not self.stage.may_be_infeasible

    def offer(self, sensors: Mask, value: int) -> None:
        super().offer(sensors, value)
        if self.stage.may_be_infeasible and self.stage.problem.limits.met_by(self.sensors):
            self.stage = replace(self.stage, may_be_infeasible=False)

    def begin(self, deadline: Deadline) -> None:
        self.raise_bound(self._counted_cost(), "counting")
        if not self.has_placement and self.bound.value >= self.value:
            return
        are_long = self.rows.sites.nnz > max(_SLOW_TO_REDUCE, _LONG_ROWS * len(self.rows))
        if are_long or self._shrinks_at_once():
            grown = self._completed(self.stage.fixed, SomeRows(self.rows[:0], False), 0, deadline)
            self.offer(grown.sensors, grown.value)
        else:
            self.take(self.separate(self.stage.fixed, deadline))

    def prepare(self, deadline: Deadline) -> None:
        shrinks_at_once = self._shrinks_at_once()
        if self.rows.sites.nnz > _SLOW_TO_REDUCE and not shrinks_at_once:
            self._estimate_bound()  # in case time runs out in the next step
        cover = Cover.plain(self.rows.sites, self.rows.need, self.stage.prices)
        self.rows = self.rows[undominated_rows(cover, deadline)]
        self._estimate_bound()
        if shrinks_at_once:
            self.take(self.separate(self.stage.fixed, deadline))

    def _shrinks_at_once(self) -> bool:
        """Whether dropping the implied rows is quicker than any other pass over them all."""
        entries, is_tall = self.rows.sites.nnz, len(self.rows) > _TALL * len(self.sensors)
        return bool(is_tall and _SLOW_TO_REDUCE < entries <= 10 * _SLOW_TO_REDUCE)

    def separate(self, solution: Mask, deadline: Deadline) -> Candidate:
        known = SomeRows(self.rows, self.has_all_rows)
        return self._completed(solution, known, _FREE_ROUNDS, deadline)

    def adopt(self, sensors: Mask, deadline: Deadline) -> Candidate:
        """A sensor that is spare among the rows so far may be needed, and be replaced by two."""
        candidate, problem = self.separate(sensors, deadline), self.stage.problem
        is_real = problem.uses_only(ONE_SENSOR_A_ROW) and problem.limits.met_by(sensors)
        if is_real and self.cost(sensors) < candidate.value:
            return Candidate(sensors, self.cost(sensors), candidate.rows)
        return candidate

    def heuristic_placements(self) -> Iterator[Mask]:
        """The heuristics' answers, if they are quick. They see every row, so they can beat a search
        that has generated only some."""
        problem, relation, count = self.goal.problem, self.goal.relation, int(self.sensors.sum())
        work = count * int(relation.lengths.sum())
        if count <= _FEW_SENSORS and work <= 4 * _QUICK_HEURISTIC:
            yield Heuristics(problem, relation).sensors("pairs")
            if work <= _QUICK_HEURISTIC and problem.uses_only(_SIGNATURES_DIFFER | {"redundancy"}):
                yield Heuristics(problem, relation).sensors("pruned")

    def accepts(self, sensors: Mask) -> bool:
        if not self.stage.problem.limits.met_by(sensors) or self.rows.unmet_by(sensors).any():
            return False
        if self.has_all_rows or not len(unmet := self.goal.violated(sensors)):
            return True
        self.rows += unmet
        return False

    def menders(self, sensors: Mask) -> Mask:
        """Those that lie in every row that is known to be unmet."""
        unmet = self.rows.sites[self.rows.unmet_by(sensors)]
        return np.asarray(np.bincount(unmet.indices, minlength=len(sensors)) == unmet.shape[0])

    def readings(self) -> Sparse | None:
        goal, problem = self.goal, self.stage.problem
        if not (goal.isolates and self.has_all_rows and problem.uses_only(_SIGNATURES_DIFFER)):
            return None
        if problem.capped.any():  # then a solution may be the artificial column
            return None
        is_unseen = goal.relation.count(goal.forced, goal.representatives) == 0
        return goal.relation.rows(goal.representatives[is_unseen])

    def _counted_cost(self) -> int:
        """With s symbols, k sensors give at most (s + 1)^k signatures, and one of them is empty."""
        problem, count = self.stage.problem, len(self.goal.representatives)
        if not (self.goal.isolates and problem.uses_only(_SIGNATURES_DIFFER | {"redundancy"})):
            return 0
        if (table := problem.failures.table) is None:
            return 0
        least = next(k for k in itertools.count() if (len(table.symbols) + 1) ** k > count)
        return int(np.sort(self.stage.prices[problem.allowed])[:least].sum())

    def _estimate_bound(self) -> None:
        cover, fixed = self._cover(self.rows), self.stage.fixed
        self.raise_bound(cover.cost(fixed) + quick_bound(cover.given(fixed)))

    def _completed(
        self, solution: Mask, known: SomeRows, free_rounds: int, deadline: Deadline
    ) -> Candidate:
        """Meet the known rows greedily, and add those that are then violated, until none is."""
        # Reductions take every free site. Leaving them out here brings back only those needed.
        stage, problem, fixed, rows = self.stage, self.stage.problem, self.stage.fixed, known.rows
        are_kept = problem.allowed & ((stage.prices > 0) | problem.capped.any())
        sensors = solution[: len(fixed)] & are_kept | fixed
        keep = fixed if stage.preferred is None else sensors  # a spare may meet a preferred row
        for attempt in itertools.count():
            # Among dense rows there is always another small placement that meets those found.
            held = keep if attempt < free_rounds else sensors
            sensors = greedy_solution(self._cover(rows), sensors, held, deadline)
            if known.are_all or not len(unmet := self.goal.violated(sensors)):
                break
            rows += unmet
        if not problem.limits.met_by(sensors):
            return Candidate(self.sensors, self.value, rows)
        return Candidate(sensors, self.cost(sensors), rows)

    def _cover(self, rows: Rows) -> Cover:
        """With the sites as its only columns."""
        return formulate(replace(self.stage, may_be_infeasible=False, preferred=None), rows)


class WholeModel(NamedTuple):
    """A problem's first stage with all its rows. The objective is `unit` times the cover's cost,
    plus any `constant`."""

    cover: Cover
    unit: Fraction
    meaning: str  # of the objective
    slacks: dict[str, str]  # the names of the columns after the sites, with their meanings
    score: Callable[[int], Fraction] | None = None  # from the cover's cost, if that is a loss
    constant: Fraction | None = None
    are_nested: bool = False  # each slack implies the one before it


@dataclass(eq=False)
class Stages(ABC):
    """The searches that solve a problem, and the claim that they support wherever they stop."""

    problem: ProblemData
    deadline: Deadline
    report: Callable[[Search, int, int], None] = lambda search, best, bound: None
    is_repeatable: bool = False  # the answer must depend on no timing
    cheapest: CostSearch | None = field(default=None, init=False)  # once it has a placement

    @cached_property
    def goal(self) -> GoalRows:
        return GoalRows.of(self.problem, self.deadline)

    @abstractmethod
    def searches(self) -> Generator[Search, None, None]:
        """The caller runs each to its end before it asks for the next."""

    @abstractmethod
    def whole_model(self) -> WholeModel: ...

    @abstractmethod
    def claim(self) -> Claim: ...

    def _claim_of_cost(self, fallback: Mask, provers: frozenset[str] = frozenset()) -> Claim:
        """`fallback` stands in until the last stage has a placement."""
        problem, cheapest = self.problem, self.cheapest
        if cheapest is None:
            return Claim(fallback if problem.limits.met_by(fallback) else None, problem.least_cost)
        solver = "+".join(sorted(provers | cheapest.bound.provers)) or "reductions"
        return Claim(cheapest.sensors, cheapest.bound.value, solver)
