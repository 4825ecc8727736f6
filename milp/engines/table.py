"""The engines: what each can do, and when it runs.

An engine is a function `solve(job, report)`, which runs in a worker and reports what it finds. A
bound that it reports must be exact, or come from a finished search, or be guaranteed by its
library's documentation for a search in progress. It must never come from a log.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass

from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.processes.worker import why_no_workers
from linkwatch.core.wording import option
from linkwatch.milp.cover import PLAIN, Cover

from . import branch_and_bound, budget_enumeration, lagrangian

_WITH_CAPACITY = PLAIN | {"capacity"}
_WITH_CAPS = _WITH_CAPACITY | {"caps"}
_HUGE = 20_000  # columns: on more, a prover would only take memory, and time from the helpers
_HUGE_GROWTH = 1000  # columns a second by which that limit rises, so that all get their turn


@dataclass(frozen=True)
class Situation:
    """What is known about the largest open part, `age` seconds into the race."""

    age: float
    is_named: bool  # the user has chosen one solver
    is_settled: bool  # the engines have run long enough for their bounds to tell
    is_plain: bool
    has_capacity: bool
    is_small: bool  # it may close before a second process has started
    has_redundancy: bool
    suits_cores: bool  # cores grow slowly under a capacity or many distinct costs
    suits_multipliers: bool  # it is dense, and its prices matter
    cores_trail: bool  # their bound is well below the linear one
    multipliers_lead: bool  # their bound is above the linear one
    cores_lead: bool  # they have closed most of a gap that is too wide for linear bounds
    branching_leads: bool  # the bound of a plain search is above the linear one, and that of cores
    branching_trails: bool

    @property
    def wants_one_prover(self) -> bool:
        return self.wants_highs or self.multipliers_lead

    @property
    def wants_cores(self) -> bool:
        """Beside the provers. Under many prices they sometimes close what cuts cannot."""
        if self.has_capacity or self.suits_multipliers:
            return False
        return not self.cores_trail if self.wants_highs else self.is_settled

    @property
    def wants_cbc(self) -> bool:
        return not (self.cores_lead or self.wants_highs or self.suits_multipliers)

    @property
    def wants_highs(self) -> bool:
        """It proves the most under a budget or many prices, if no other solver competes for its
        core."""
        if not self.is_plain:
            return self.has_capacity and not self.is_small
        return not (self.suits_cores or self.suits_multipliers)


def _not_huge(cover: Cover, cost: int, age: float) -> bool:
    return cover.width < _HUGE + _HUGE_GROWTH * age


def _has_short_rows(cover: Cover) -> bool:
    """Longer rows overlap too much for a packing to come near the optimum."""
    return bool(cover.rows.nnz <= 4 * len(cover.need))


def _is_max_coverage(cover: Cover) -> bool:
    """Each row has a slack of its own. Exchanges of sensors do better there than row weights."""
    return int(cover.slack.sum()) == len(cover.need) and bool(cover.need.max() == 1)


@dataclass(frozen=True, kw_only=True)
class Engine:
    """A row of the table. In `auto`, the two engines of lowest `rank` run, and all that `join`."""

    name: str
    function: str  # "module:function", in this folder
    handles: Set[str]  # the features of a cover for which it is known to be right
    rank: Callable[[Situation], int | None] = lambda now: None
    joins: Callable[[Situation], bool] = lambda now: False
    is_useful: Callable[[Cover, int, float], bool] = _not_huge  # given a part, its cost and the age
    proves: bool = True  # if not, it is a helper, and may join a named solver too
    bound: str | None = None  # its kind, to compare it with the others: see `Situation`
    is_solver: bool = False  # users can name it
    credit: str | None = None  # its name in a result, if that is another
    smallest_first: bool = False  # among the parts
    starts_early: bool = False  # it loads while a large cover is still being reduced
    loop: str | None = None  # its compiled function, if a short run should make sure to cache that
    uses_all_cores: bool = False  # so when it ranks first, no other prover runs
    stalls: bool = False  # it ends when it gains no more, and is worth another attempt later
    runs_a_program: bool = False  # and so can be driven from a thread, with no worker

    @property
    def target(self) -> str:
        return f"{__package__}.{self.function}"

    def suits(self, cover: Cover, cost: int, age: float) -> bool:
        return cover.uses_only(self.handles) and self.is_useful(cover, cost, age)


ENGINES = {
    engine.name: engine
    for engine in (
        Engine(
            name="cbc",
            function="cbc:solve",
            handles=_WITH_CAPS,
            rank=lambda now: 0 if now.wants_cbc else 2,
            is_solver=True,
            smallest_first=True,
            runs_a_program=True,
        ),
        Engine(
            name="maxsat",
            function="maxsat:solve",
            handles=_WITH_CAPS,
            rank=lambda now: 0 if now.cores_lead else 1 if now.suits_cores else 3,
            joins=lambda now: now.wants_cores,
            bound="cores",
            is_solver=True,
            starts_early=True,
        ),
        Engine(
            name="careful maxsat",
            function="maxsat:solve_carefully",
            handles=_WITH_CAPS,
            rank=lambda now: 1 if now.cores_lead else None,
            bound="cores",
            credit="maxsat",
        ),
        Engine(
            name="highs",
            function="highs:solve",
            handles=_WITH_CAPS,
            rank=lambda now: 0 if now.wants_highs else 1 if now.suits_multipliers else 2,
            bound="linear",
            is_solver=True,
        ),
        Engine(
            name="lagrangian",
            function="lagrangian:solve",
            handles=frozenset({"redundancy"}),
            rank=lambda now: 0 if now.suits_multipliers else None,
            is_useful=lambda cover, cost, age: lagrangian.suits(cover, cost),
            bound="multipliers",
        ),
        Engine(
            name="branch and bound",
            function="branch_and_bound:solve",
            handles=PLAIN,
            rank=lambda now: -1 if now.branching_leads else None,
            joins=lambda now: not now.branching_trails,
            is_useful=lambda cover, cost, age: branch_and_bound.suits(cover, cost),
            bound="branching",
            credit="enumeration",
            uses_all_cores=True,
        ),
        Engine(
            name="budget enumeration",
            function="budget_enumeration:solve",
            handles=_WITH_CAPACITY,
            joins=lambda now: now.has_capacity and now.has_redundancy,
            is_useful=lambda cover, cost, age: budget_enumeration.suits(cover, cost),
            credit="enumeration",
        ),
        Engine(
            name="packing",
            function="packing:solve",
            handles=PLAIN,
            joins=lambda now: now.age > 0.5 and not (now.has_capacity or now.is_named),
            is_useful=lambda cover, cost, age: _has_short_rows(cover),
            proves=False,
        ),
        Engine(
            name="local search",
            function="local_search:solve",
            handles=_WITH_CAPACITY,
            joins=lambda now: now.has_redundancy or now.is_settled or not now.has_capacity,
            is_useful=lambda cover, cost, age: not _is_max_coverage(cover),
            proves=False,
            starts_early=True,
            loop=f"{__package__}.local_search:_take_steps",
            stalls=True,
        ),
        Engine(
            name="lp",
            function="relaxation:solve",
            handles=_WITH_CAPS,
            joins=lambda now: now.age > 1 and not now.suits_multipliers,
            is_useful=lambda cover, cost, age: True,
            proves=False,
            bound="linear",
        ),
    )
}


def engine_named(name: str) -> Engine:
    """Any name that the table lacks is that of one of PuLP's solvers."""
    return ENGINES.get(name) or Engine(name=name, function="pulp_solver:solve", handles=_WITH_CAPS)


def resolve_solver(name: str) -> str:
    """The solver's proper name, if it is known and can run."""
    if str(name).lower() == "auto":
        return "auto"
    own = [engine.name for engine in ENGINES.values() if engine.is_solver]
    engine = ENGINES[name.lower()] if str(name).lower() in own else _pulp_solver(name, own)
    if engine.runs_a_program:
        from linkwatch.milp.pulp_versions import cbc_path  # PuLP is slow to import

        if cbc_path() is None:
            raise SolverError(
                f"no CBC program was found; reinstall PuLP or use {option('solver', 'auto')}"
            )
    elif reason := why_no_workers():
        raise SolverError(
            f"{engine.name} cannot run: {reason}; use {option('solver', 'auto')} or "
            f"{option('solver', 'cbc')}"
        )
    return engine.name


def _pulp_solver(name: str, own: list[str]) -> Engine:
    from linkwatch.milp import pulp_versions

    known = {known.lower(): known for known in pulp_versions.solver_names()}
    if str(name).lower() not in known:
        choices = ", ".join(["auto", *own])
        raise InputError(
            f"unknown solver {name!r}; {option('solver')} takes {choices} or the name of a PuLP "
            "solver"
        )
    if not pulp_versions.is_installed(name := known[name.lower()]):
        raise SolverError(f"PuLP knows the solver {name}, but it is not installed")
    return engine_named(name)
