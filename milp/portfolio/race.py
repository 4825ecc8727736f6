"""Share a kernel's parts among the engines until each is proved, and trust none of them.

An engine works on one part at a time, in a *turn*. Every few milliseconds the race asks the
schedule which engines should be at work, gives each idle one a part, and tests what they report.
"""

import contextlib
import math
import pkgutil
from collections.abc import Collection, Generator
from dataclasses import dataclass, replace
from functools import partial
from queue import Empty, SimpleQueue

import numpy as np

from linkwatch.core.compiled import seems_cached
from linkwatch.core.deadline import Deadline
from linkwatch.core.platforms import core_count
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Post, Worker, why_no_workers
from linkwatch.milp.engines.table import ENGINES, Engine, Situation, engine_named
from linkwatch.milp.job import Job, Update

from .in_process import solve_in_process
from .parts import Part

# Which engines should be at work, by the table of engines and the largest open part.

_HEAD_START = 0.1  # seconds that the first engine has a small part to itself
_SMALL = 300  # columns: a larger part will not close within the head start
_SETTLED = 4.0  # seconds after which the engines' bounds show which kind suits a part
_ALONE_AT_MOST = 600.0  # seconds: CBC shows no bound as it goes, and may yet be the better
_NEARLY = 97  # percent of the linear bound, from which cores may yet overtake it
_BRANCHABLE = 6  # cheapest columns: branching on linear bounds seldom closes a wider gap


def schedule(solver: str, part: Part, age: float, failed: Collection[str]) -> list[Engine]:
    """The engines for a race that is `age` seconds old. None if no prover is left."""
    now = _situation(part, age, solver != "auto")

    def can_work(engine: Engine) -> bool:
        return engine.name not in failed and part.cover.uses_only(engine.handles)

    usable = list(filter(can_work, usable_engines()))
    if solver == "auto":
        ranked = [engine for engine in usable if engine.rank(now) is not None]
        ranked.sort(key=lambda engine: engine.rank(now) or 0)
        provers = ranked[: 1 if now.wants_one_prover else 2]
        if provers and provers[0].uses_all_cores:
            provers, usable = provers[:1], [engine for engine in usable if not engine.proves]
    else:
        provers = list(filter(can_work, [engine_named(solver)]))
        usable = [engine for engine in usable if not engine.proves]
    if not provers or (age < _HEAD_START and part.cover.width < _SMALL):
        return provers[:1]
    return provers + [engine for engine in usable if engine.joins(now) and engine not in provers]


def usable_engines() -> list[Engine]:
    return [e for e in ENGINES.values() if e.runs_a_program or not why_no_workers()]


def _situation(part: Part, age: float, is_named: bool) -> Situation:
    best = dict.fromkeys(("linear", "cores", "branching", "multipliers", None), 0)
    for name, bound in part.bounds.items():
        best[engine_named(name).bound] = max(best[engine_named(name).bound], bound)
    cores, branching, multipliers = best["cores"], best["branching"], best["multipliers"]
    linear = max(best["linear"], multipliers)
    has_capacity, is_settled = part.cover.capacity is not None, age > _SETTLED
    has_had_time = age > 3 * _SETTLED or not part.suits_multipliers  # which start slowly
    is_wide = part.cost - linear >= _BRANCHABLE * int(np.min(part.cover.costs))
    return Situation(
        age=age,
        is_named=is_named,
        is_settled=is_settled,
        is_plain=part.cover.is_plain,
        has_capacity=has_capacity,
        is_small=part.cover.width < _SMALL and not is_settled,
        has_redundancy=part.has_redundancy,
        suits_cores=not has_capacity and part.has_few_costs,
        suits_multipliers=part.suits_multipliers,
        cores_trail=is_settled and 100 * cores < _NEARLY * linear,
        multipliers_lead=is_settled and multipliers > best["linear"] and age < _ALONE_AT_MOST,
        cores_lead=is_settled and linear > 0 and is_wide and 2 * cores >= part.cost + linear,
        branching_leads=has_had_time and 0 < linear < branching >= cores and age < _ALONE_AT_MOST,
        branching_trails=is_settled and 0 < branching < max(linear, cores, multipliers + 1),
    )


# The race, which follows that schedule

_FIRST_SLICE = 2.0  # seconds on one part while others wait; four times more at each return
_LEAST_STALL = 3.0  # seconds: a single hard core can take this long
_TICK = 0.02  # seconds between two looks at the schedule
_TIME_TO_COMPILE = 15.0  # seconds left, with which an engine can compile on a shared core
_SMALL_MODEL = 5000  # entries; PuLP writes these sooner than another Python could start


class EnginesFailed(Exception):
    """No engine is left that could prove anything."""


class Runner(Worker):
    """Gives one engine its jobs, in a worker or, for one that only drives a program, in a
    thread."""

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine.target)
        self._engine = engine

    def start(self, job: Job, post: Post) -> None:
        """`post` gets the engine's updates, and then an End."""
        if self._engine.runs_a_program and (len(job.columns) <= _SMALL_MODEL or why_no_workers()):
            self.call_here(partial(pkgutil.resolve_name(self._engine.target), job, post), post)
        else:
            self.call((job,), post)


@dataclass(eq=False)
class _Turn:
    """One engine's spell of work on one part."""

    engine: Engine
    part: Part
    began: float
    bound: int = 0
    rose_after: float = 0.0  # seconds into the turn at which its bound last rose
    is_compiling: bool = False


class Race:
    """The engines of one solve. Their processes last from one kernel to the next, until `close`.

    With a named engine a part closes only on that engine's own optimum, so the answer does not
    depend on timing. With "auto" any bound that meets any solution closes it.
    """

    def __init__(self, solver: str, deadline: Deadline) -> None:
        self.repeatable = solver != "auto"
        self.faults: dict[str, str] = {}  # why each dismissed engine was dismissed
        self._declined: dict[str, str] = {}  # why each of these sound engines can prove no more
        self._is_spent = False  # no prover is left
        self._solver, self._deadline = solver, deadline
        self._mailbox: SimpleQueue[tuple[_Turn, Update | End]] = SimpleQueue()
        self._runners: dict[Engine, Runner] = {}
        self._turns: dict[Engine, _Turn] = {}
        self._parts: list[Part] = []
        self._rest_until: dict[tuple[Engine, Part], float] = {}
        self._began = 0.0
        self._is_easy = not self.repeatable  # no round so far has needed a worker

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about the engines."""
        notes = [f"the {engine} engine failed: {fault}" for engine, fault in self.faults.items()]
        if self._is_spent:
            notes += [f"{engine} proves no more: {why}" for engine, why in self._declined.items()]
        if self._runners and (reason := why_no_workers()):
            names = " and ".join(engine.name for engine in usable_engines())
            notes.append(f"only {names} could run: {reason}")
        return tuple(notes)

    def run(self, parts: list[Part]) -> Generator[None, None, None]:
        """Work until every part is proved, yielding often so that the caller can look at them."""
        self._recall(parts)
        self._began, self._parts, self._rest_until = self._deadline.elapsed, parts, {}
        if self._is_easy:
            unproved = [part for part in parts if part.proved_by is None]
            self._is_easy = solve_in_process(unproved, self._deadline)
        try:
            while unproved := [part for part in parts if part.proved_by is None]:
                self._deadline.check()
                self._deploy(unproved)
                self._read_mail()
                if not all(part.proved_by for part in parts):
                    yield
        finally:
            for engine in list(self._turns):
                self._stop(engine)

    def close(self) -> None:
        for runner in self._runners.values():
            runner.stop()

    def warm_up(self) -> None:
        """Let the engines that a large cover will need load while it is still being reduced."""
        for engine in usable_engines():
            if engine.name == self._solver or (
                engine.starts_early and not (engine.proves and self.repeatable)
            ):
                self._runner(engine).warm_up()

    # Who works on what

    def _recall(self, parts: list[Part]) -> None:
        """New rows change few parts, and the others are proved already."""
        proved = {part.fingerprint: part for part in self._parts if part.proved_by}
        for part in parts if proved else ():
            if known := proved.get(part.fingerprint):
                part.chosen, part.cost, part.proved_by = known.chosen, known.cost, known.proved_by
                part.bounds = dict(known.bounds)

    def _deploy(self, unproved: list[Part]) -> None:
        age = self._deadline.elapsed - self._began
        retired = self.faults | self._declined
        if not (engines := schedule(self._solver, unproved[-1], age, retired)):
            self._is_spent = True
            raise EnginesFailed
        engines = self._leaving_room_to_compile(engines, unproved[-1])
        for engine in [engine for engine in self._turns if engine not in engines]:
            self._stop(engine)
        # One that runs a program must first import PuLP, for which the others need not wait.
        for engine in sorted(engines, key=lambda engine: engine.runs_a_program):
            part, turn = self._next_part(engine, unproved), self._turns.get(engine)
            if turn is not None and (self._should_end(turn, part) or self._is_stuck(turn)):
                self._stop(engine)
            if engine not in self._turns and part is not None:
                self._start(engine, part)

    def _leaving_room_to_compile(self, engines: list[Engine], part: Part) -> list[Engine]:
        """When time is short, others give way to an engine that is compiling. Otherwise it would
        be stopped before its code is cached, in this run and in every later one.

        With a second core the prover with the best bound goes on, since it may need no compiled
        help."""
        compiling = [engine for engine, turn in self._turns.items() if turn.is_compiling]
        if not compiling or self._deadline.remaining > _TIME_TO_COMPILE:
            return engines
        if core_count() == 1:
            return compiling[:1]
        others = [engine for engine in engines if engine not in compiling]
        provers = [engine for engine in others if engine.proves]
        leader = max(provers, key=lambda engine: part.bounds.get(engine.name, 0), default=None)
        free_cores = core_count() - len(compiling)
        return compiling + [e for k, e in enumerate(others) if k < free_cores or e is leader]

    def _next_part(self, engine: Engine, unproved: list[Part]) -> Part | None:
        """The part that the engine has tried least often."""
        now, is_named = self._deadline.elapsed, engine.name == self._solver
        ready = [part for part in unproved if self._rest_until.get((engine, part), 0) <= now]
        if not (engine.smallest_first or is_named):
            ready.reverse()
        ready.sort(key=lambda part: part.attempts[engine.name])
        age = now - self._began
        return next((p for p in ready if is_named or engine.suits(p.cover, p.cost, age)), None)

    def _should_end(self, turn: _Turn, waiting: Part | None) -> bool:
        """Its part is proved, or it has had its slice while a less tried part waits."""
        if turn.is_compiling:  # the next turn would have to begin that again
            return False
        attempts = turn.part.attempts[turn.engine.name]
        size = max(turn.part.cover.width / 1000, 1)
        overdue = self._deadline.elapsed - turn.began > _FIRST_SLICE * size * 4 ** (attempts - 1)
        is_fairer = waiting is not None and waiting.attempts[turn.engine.name] < attempts
        return turn.part.proved_by is not None or (overdue and is_fairer)

    def _is_stuck(self, turn: _Turn) -> bool:
        """How far cores get depends on the luck of the first few. So a search that has stalled
        behind its rival does better to begin again."""
        rivals = [other for other in self._turns.values() if other.engine.bound == "cores"]
        is_behind = turn in rivals and any(
            rival.part is turn.part and rival.bound > turn.bound for rival in rivals
        )
        stall = self._deadline.elapsed - turn.began - turn.rose_after
        return is_behind and stall > max(turn.rose_after / 2, _LEAST_STALL)

    def _start(self, engine: Engine, part: Part) -> None:
        # An engine whose answer must be repeatable is told nothing that depends on timing.
        is_named = engine.name == self._solver
        job = replace(
            part.opening_job if is_named else part.current_job(),
            engine=engine.name,
            attempt=0 if is_named else part.attempts[engine.name],
            seconds=self._deadline.remaining * 0.95 - 0.2,  # leaves it time to hand in its best
        )
        part.attempts[engine.name] += 1
        self._turns[engine] = turn = _Turn(engine, part, self._deadline.elapsed)
        if (
            core_count() == 1 and engine.loop
        ):  # there, loading the compiler takes seconds in a crowd
            turn.is_compiling = not seems_cached(engine.loop)
        self._runner(engine).start(job, lambda message: self._mailbox.put((turn, message)))

    def _stop(self, engine: Engine) -> None:
        self._turns.pop(engine, None)
        self._runner(engine).stop()

    def _runner(self, engine: Engine) -> Runner:
        return self._runners.setdefault(engine, Runner(engine))

    # What they report

    def _read_mail(self) -> None:
        messages = []
        with contextlib.suppress(Empty):
            messages.append(self._mailbox.get(timeout=_TICK))
            messages += [self._mailbox.get_nowait() for _ in range(self._mailbox.qsize())]
        for turn, message in messages:
            if self._turns.get(turn.engine) is not turn:
                continue  # from a job that has been stopped
            if isinstance(message, Update):
                self._on_update(turn, message)
            elif message.error is None:
                self._on_end(turn)
            else:
                self._dismiss(turn.engine, message.error)

    def _on_update(self, turn: _Turn, update: Update) -> None:
        engine, part = turn.engine, turn.part
        if update.compiling is not None:
            turn.is_compiling = update.compiling
        if part.proved_by is not None:
            return
        if update.bound > turn.bound:
            turn.bound, turn.rose_after = update.bound, self._deadline.elapsed - turn.began
        if fault := part.apply_update(engine.name, update):
            self._dismiss(engine, fault)
        for liar in part.disproved():
            self._dismiss(engine_named(liar), "its bound exceeds the cost of a known solution")
        if update.declined is not None:
            self._declined[engine.name] = update.declined
            self._stop(engine)
        if part.proved_by == engine.name:  # its last word, so its process is free for the next job
            self._runner(engine).wait()
            self._turns.pop(engine, None)
        elif not self.repeatable and part.chosen is not None and part.bound == part.cost:
            part.proved_by = part.prover

    def _on_end(self, turn: _Turn) -> None:
        engine, part = turn.engine, turn.part
        del self._turns[engine]
        if part.proved_by is not None:
            return
        now = self._deadline.elapsed
        worked = now - turn.began
        if engine.stalls:  # so the bound gets ever more of the time
            self._rest_until[engine, part] = now + worked * part.attempts[engine.name] ** 2 / 2
        elif not engine.proves or self._deadline.remaining < max(worked, 2):
            self._rest_until[engine, part] = math.inf
        else:
            self._dismiss(engine, "it stopped early without a proof")

    def _dismiss(self, engine: Engine, fault: str) -> None:
        self.faults[engine.name] = fault
        self._stop(engine)
        for part in self._parts:
            if part.proved_by is None:
                part.bounds.pop(engine.name, None)
