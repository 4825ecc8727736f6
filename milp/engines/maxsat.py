"""Core-guided MaxSAT: the OLL algorithm of Morgado, Dodaro and Marques-Silva (2014), on PySAT.

Assume that no column is chosen. A *core* is a set of such assumptions that cannot all hold, so it
raises the bound. Its members give way to a counter, under the new assumption that only one of
them is chosen. Two habits keep the cores small, and with them the later SAT calls easy. Counters
join only once no core is left without them. And of several cores the one that spans the fewest
columns is taken, while the others are kept for later.

Effort is counted in conflicts and not in seconds, so every run gives the same answer.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pysat.solvers import Glucose3, Solver

from linkwatch.milp.job import Job, Report, Update

from .clauses import Counter, job_clauses

# Conflicts allowed for one SAT call: to drop a member of a core, to look for another core, and
# between two chances to admit counters. The first two are optional work, so they are kept short.
_SHRINK, _RETRY, _CHUNK = 100, 1000, 20_000
# For the search for disjoint rows:
_STEPS_PER_COLUMN, _MOST_STEPS = 150, 500_000  # by then the count has all but stopped rising
_ROWS_PER_COLUMN = 4  # only the shortest rows stand a chance
_LONGER = 0.3  # the chance that a row gives way to one with a column more


@dataclass(frozen=True)
class Core:
    """At least one member is true in every choice that is cheaper than the best known."""

    members: list[int]
    weight: int
    counter: Counter
    hardened: list[int]  # the variables that were found too dear to be true since the last core


def solve(job: Job, report: Report) -> None:
    """A first attempt takes each core as it comes, and every other one after it takes more care."""
    name, tries = ("glucose42", 6 + job.attempt) if job.attempt % 2 else ("glucose3", 1)
    with Solver(name=name) as sat:
        _report_optimum(CoreSearch(job, sat, report, tries).run(), report)


def solve_carefully(job: Job, report: Report) -> None:
    """Slower to start, but it gets further on a hard job."""
    with Solver(name="cadical300") as sat:
        _report_optimum(CoreSearch(job, sat, report, tries=5 + job.attempt).run(), report)


def _report_optimum(chosen: list[int] | None, report: Report) -> None:
    if chosen is None:
        raise RuntimeError("it found the model infeasible")
    report(Update(chosen, optimal=True))


class InterruptibleGlucose(Glucose3):  # type: ignore[misc]
    """Glucose, which leaves Ctrl-C to Python.

    For the user's own process. PySAT would take Ctrl-C for itself, and leave it blocked.
    """

    def solve_limited(self, assumptions: list[int]) -> Any:
        return super().solve_limited(assumptions, expect_interrupt=True)


class Hooks(NamedTuple):
    """What a certificate needs of the search."""

    poll: Callable[[], object] = lambda: None  # before each SAT call
    log: Callable[[list[int] | Core], object] = lambda event: None  # a clause that holds, or a core
    violated: Callable[[list[int]], list[list[int]]] = lambda chosen: []  # rows that the job lacks


class CoreSearch:
    """One run of OLL. `tries` cores are found for each that is taken, and 0 is 1 in a hurry."""

    def __init__(
        self, job: Job, sat: Any, report: Report, tries: int, hooks: Hooks | None = None
    ) -> None:
        self._job, self._sat, self._report, self._tries = job, sat, report, tries
        self._poll, self._log, self._violated = hooks or Hooks()
        self._chance = random.Random(tries)
        clauses, self._top = job_clauses(job)
        sat.append_formula(clauses)
        self.bound = 0
        self._best = job.start
        self.ceiling = job.ceiling + (job.start is None)  # only cheaper choices are of interest
        tightness = [0.0] * len(job.costs)
        for row in job.rows():
            for column in row:
                tightness[column] += len(row) ** -2
        columns = sorted((c for c, cost in enumerate(job.costs) if cost), key=tightness.__getitem__)
        # A choice costs at least `bound` plus the weights of these variables that are true.
        self._weights = {column + 1: job.costs[column] for column in columns}
        self._spans = dict.fromkeys(self._weights, 1)  # how many columns a variable speaks of
        self._source: dict[int, Core] = {}  # of a counter's output
        self._waiting: list[Core] = []  # whose counter's next output is yet to be assumed
        self._spare_cores: list[list[int]] = []
        self._hardened: list[int] = []

    def run(self) -> list[int] | None:
        """The best choice, or None if none is within the job's ceiling."""
        self._take_disjoint_rows()
        threshold = max(self._weights.values(), default=0)  # heavy variables come first
        while self._goes_on():
            assumed = [v for v, weight in self._weights.items() if 2 * weight >= threshold]
            assumed.sort(key=self._spans.__getitem__)
            answer = self._call(assumed, _CHUNK)
            if answer is False:
                self._take(self._best_core(assumed))
                continue
            if answer:
                self._keep_model()
            if self._waiting:
                self._admit_counters()
            elif answer and len(assumed) < len(self._weights):
                threshold = max(w for w in self._weights.values() if 2 * w < threshold)
            self._harden()
        return self._best

    def _goes_on(self) -> bool:
        return self.bound < self.ceiling

    def _take_disjoint_rows(self) -> None:
        """Every row is a core. A SAT solver would find fewer, and so make later cores harder."""
        job = self._job
        paid = [row for row in job.rows() if all(job.costs[column] for column in row)]
        for row in disjoint_rows(paid, len(job.costs), self._tries + job.attempt, self._tries > 0):
            if self.bound < self.ceiling:
                self._take([column + 1 for column in row])

    def _call(self, assumed: list[int], conflicts: int) -> bool | None:
        """Whether the variables can all be false; None if the conflicts ran out first."""
        self._poll()
        self._sat.conf_budget(conflicts)
        answer: bool | None = self._sat.solve_limited(assumptions=[-v for v in assumed])
        return answer

    def _core(self) -> list[int]:
        return [-literal for literal in self._sat.get_core() or ()]

    def _shrunk(self, core: list[int]) -> list[int]:
        """Try to leave out each member, the widest first."""
        untried, kept = sorted(core, key=self._spans.__getitem__), list[int]()
        self._log(core)
        while untried:
            member = untried.pop()
            if (kept or untried) and self._call(kept + untried, _SHRINK) is False:
                smaller = set(self._core())
                untried, kept = ([v for v in part if v in smaller] for part in (untried, kept))
                self._log(kept + untried)  # the reasons for it may soon be forgotten
            else:
                kept.append(member)
        self._sat.add_clause(kept)
        return kept

    def _best_core(self, assumed: list[int]) -> list[int]:
        cores = [self._shrunk(self._core())]
        for _ in range(self._tries - 1 if len(cores[0]) > 2 else 0):
            self._chance.shuffle(assumed)
            if self._call(assumed, _RETRY) is False:
                cores.append(self._shrunk(self._core()))
        valid = set(assumed)
        self._spare_cores = [core for core in cores + self._spare_cores if valid.issuperset(core)]
        return min(self._spare_cores, key=lambda core: sum(map(self._spans.__getitem__, core)))

    def _take(self, members: list[int]) -> None:
        """Move the members' least weight into the bound. An empty core closes the whole gap."""
        weight = min(map(self._weights.__getitem__, members), default=self.ceiling - self.bound)
        core = Core(members, weight, Counter(members, self._top), self._hardened)
        self._hardened = []
        self._top, self.bound = core.counter.top, self.bound + weight
        for member in members:
            self._weights[member] -= weight
            if not self._weights[member]:
                del self._weights[member]
                self._waiting += [self._source.pop(member)] if member in self._source else []
        self._waiting.append(core)
        self._log(core)
        self._report(Update(bound=min(self.bound, self.ceiling)))

    def _admit_counters(self) -> None:
        while self._waiting and self.bound < self.ceiling:
            core = self._waiting.pop(0)
            level = max(core.counter.level + 1, 2)  # the first output is paid for already
            if level > len(core.members):
                continue
            self._sat.append_formula(core.counter.raise_to(level))
            output = core.counter.outputs[level - 1]
            self._weights[output], self._source[output] = core.weight, core
            self._spans[output] = sum(map(self._spans.__getitem__, core.members))
            if self._call([output], _RETRY) is False:
                self._log([output])
                self._sat.add_clause([output])
                self._take([output])

    def _chosen(self) -> list[int]:
        return [v - 1 for v in self._sat.get_model()[: len(self._job.costs)] if v > 0]

    def _keep_model(self) -> None:
        chosen = self._chosen()
        if rows := self._violated(chosen):
            self._sat.append_formula([[column + 1 for column in row] for row in rows])
        elif (cost := self._job.cost(chosen)) < self.ceiling:
            self._best, self.ceiling = chosen, cost
            self._report(Update(chosen))

    def _harden(self) -> None:
        """A variable whose weight alone would close the gap is false in any cheaper choice."""
        for variable in [v for v, w in self._weights.items() if self.bound + w >= self.ceiling]:
            self._sat.add_clause([-variable])
            self._hardened.append(variable)
            del self._weights[variable]


class OptimaSearch(CoreSearch):
    """Searches among the optima of a cover.

    For a job whose ceiling is its optimum. Once `run` has raised the bound to that, every variable
    with a weight is false, so the SAT solver's models are just the optima.
    """

    def holding(self, column: int, is_chosen: bool) -> list[int] | None:
        """An optimum with the column, or without it, if one is soon found."""
        literal = column + 1 if is_chosen else -column - 1
        return self._chosen() if self._call([-literal], _RETRY) else None

    def _goes_on(self) -> bool:
        is_tight = self.bound == self._job.ceiling and not (self._waiting or self._weights)
        return super()._goes_on() and not is_tight

    def _keep_model(self) -> None:
        """A lower ceiling would rule the other optima out."""


def disjoint_rows(
    rows: list[list[int]], width: int, seed: int, walks: bool = True
) -> list[list[int]]:
    """Many rows that share no column. Each needs a sensor of its own, so they make good first
    cores.

    Take the short rows greedily. The walk then lets random rows in that displace at most one,
    which crosses the plateaus on which room for a further row turns up.
    """
    rows, chance = sorted(rows, key=len)[: _ROWS_PER_COLUMN * width], random.Random(seed)
    holder = [-1] * width  # the row that has each column
    walk = (
        chance.choices(range(len(rows)), k=min(_STEPS_PER_COLUMN * width, _MOST_STEPS))
        if rows and walks
        else []
    )
    for step, new in enumerate([*range(len(rows)), *walk]):
        displaced = {holder[column] for column in rows[new]} - {-1}
        if len(displaced) > (step >= len(rows)):
            continue
        for old in displaced:
            if chance.random() > _LONGER ** max(len(rows[new]) - len(rows[old]), 0):
                break
            for column in rows[old]:
                holder[column] = -1
        else:
            for column in rows[new]:
                holder[column] = new
    return [rows[r] for r in sorted(set(holder) - {-1})]
