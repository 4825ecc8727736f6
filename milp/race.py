"""Share a kernel's parts among the engines until each is proved, and trust none of them."""

import contextlib
from collections.abc import Generator
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue

import numpy as np

from ..core.deadline import Deadline
from ..core.errors import InputError, SolverError
from .model.cover import Cover
from .presolve.parts import Part
from .processes.job import News
from .processes.runner import Mailbox, Runner

_IMPROVER, _ENUMERATION = "improver", "enumeration"
_OWN_ENGINES = ("auto", "cbc", "maxsat", "highs")
_HEAD_START = 0.1  # seconds that CBC has a small part to itself
_LARGE = 300  # columns: such a part will not close within the head start
_IMPROVER_DELAY = 1.0
_FIRST_SLICE = 2.0  # seconds on one part while others wait; four times more at each return
_TICK = 0.02


class EnginesFailed(Exception):
    """No engine is left that could prove anything."""


@dataclass(eq=False)
class _Turn:
    engine: str
    part: Part
    began: float


def resolve_solver(name: str) -> str:
    """The solver's proper name, if it is known and installed."""
    if isinstance(name, str) and name.lower() in ("auto", "maxsat", "highs"):
        return name.lower()
    from .model import pulp_model  # slow to import

    if str(name).lower() == "cbc":
        if pulp_model.cbc_path() is None:
            raise SolverError("no CBC program was found; reinstall PuLP or use --solver auto")
        return "cbc"
    known = {known.lower(): known for known in pulp_model.solver_names()}
    if str(name).lower() not in known:
        choices = ", ".join(_OWN_ENGINES)
        raise InputError(f"unknown solver {name!r}; use {choices} or the name of a PuLP solver")
    if not pulp_model.is_installed(name := known[name.lower()]):
        raise SolverError(f"PuLP knows the solver {name}, but it is not installed")
    return name


class Race:
    """The engines of one solve. Their processes last from one kernel to the next, until `close`.

    With a named engine a part closes only on that engine's own optimum, so the answer does not
    depend on timing. With "auto" any bound that meets any solution closes it.
    """

    def __init__(self, solver: str, deadline: Deadline) -> None:
        self.repeatable = solver != "auto"
        self.faults: dict[str, str] = {}
        self._solver, self._deadline = solver, deadline
        self._mailbox: Mailbox = SimpleQueue()
        self._runners: dict[str, Runner] = {}
        self._turns: dict[str, _Turn] = {}
        self._rest_until: dict[tuple[str, Part], float] = {}

    def run(self, parts: list[Part]) -> Generator[None, None, None]:
        """Work until every part is proved, yielding often so that the caller can look at them."""
        began = self._deadline.elapsed
        self._rest_until.clear()
        try:
            while unproved := [part for part in parts if part.proved_by is None]:
                self._deadline.check()
                for engine in self._engines(unproved, self._deadline.elapsed - began):
                    self._schedule(engine, unproved)
                with contextlib.suppress(Empty):
                    self._hear(*self._mailbox.get(timeout=_TICK), parts)
                    for _ in range(self._mailbox.qsize()):
                        self._hear(*self._mailbox.get_nowait(), parts)
                if not all(part.proved_by for part in parts):
                    yield
        finally:
            for engine in list(self._turns):
                self._stop(engine)

    def close(self) -> None:
        for runner in self._runners.values():
            runner.stop()

    def warm_up(self, cover: Cover) -> None:
        """Let an engine load while a large cover is still being reduced."""
        if len(cover.need) > 10 * _LARGE:
            for engine in self._provers(cover)[-1:]:
                self._runners.setdefault(engine, Runner(engine)).warm_up()

    def _provers(self, cover: Cover) -> list[str]:
        preferred = [self._solver]
        if self._solver == "auto":
            # Cores grow slowly under a capacity or many distinct costs: HiGHS is the better rival.
            awkward = cover.capacity is not None or len(np.unique(cover.costs)) > 8
            preferred = ["cbc", "highs", "maxsat"] if awkward else ["cbc", "maxsat", "highs"]
        return [engine for engine in preferred if engine not in self.faults][:2]

    def _engines(self, parts: list[Part], age: float) -> list[str]:
        """The engines that should be at work by now."""
        largest = parts[-1].cover
        if not (engines := self._provers(largest)):
            raise EnginesFailed
        if age < _HEAD_START and largest.width < _LARGE:
            return engines[:1]
        if not self.repeatable and _ENUMERATION not in self.faults:
            engines.append(_ENUMERATION)
        if age > _IMPROVER_DELAY and _IMPROVER not in self.faults:
            engines.append(_IMPROVER)
        return engines[::-1]  # CBC last: its start keeps this process busy for a moment

    def _schedule(self, engine: str, parts: list[Part]) -> None:
        now = self._deadline.elapsed
        ready = [part for part in parts if self._rest_until.get((engine, part), 0) <= now]
        if engine == _ENUMERATION:
            ready = [part for part in ready if part.is_enumerable]
        # CBC works up from the small parts and the others down from the large.
        ready = ready if engine == "cbc" or engine == self._solver else ready[::-1]
        part = min(ready, key=lambda part: part.attempts[engine], default=None)
        if turn := self._turns.get(engine):
            done = turn.part.attempts[engine]
            overdue = now - turn.began > _FIRST_SLICE * 4 ** (done - 1)
            waiting = part is not None and part.attempts[engine] < done
            if turn.part.proved_by is None and not (overdue and waiting):
                return
            self._stop(engine)
        if part is None:
            return
        job = replace(
            part.cover.to_job(part.cost),
            start=None if part.chosen is None else np.flatnonzero(part.chosen).tolist(),
            attempt=part.attempts[engine],
            seconds=self._deadline.remaining * 0.95 - 0.2,  # leaves it time to hand in its best
        )
        part.attempts[engine] += 1
        self._turns[engine] = turn = _Turn(engine, part, now)
        self._runners.setdefault(engine, Runner(engine)).start(job, self._mailbox, turn)

    def _hear(self, turn: object, content: News | str | None, parts: list[Part]) -> None:
        if not isinstance(turn, _Turn) or self._turns.get(turn.engine) is not turn:
            return  # from a job that has been stopped
        engine, part = turn.engine, turn.part
        if isinstance(content, str):
            self._dismiss(engine, content, parts)
        elif content is None:
            del self._turns[engine]
            if part.proved_by is None:
                self._rest(turn, parts)
        elif part.proved_by is None:
            if fault := part.hear(engine, content):
                self._dismiss(engine, fault, parts)
            for liar in part.disproved():
                self._dismiss(liar, "its bound exceeds the cost of a known solution", parts)
            if part.proved_by == engine:
                self._finish(turn)
            elif not self.repeatable and part.chosen is not None and part.bound == part.cost:
                part.proved_by = part.prover

    def _finish(self, turn: _Turn) -> None:
        """An optimum is an engine's last word, so its process is free for the next job."""
        self._runners[turn.engine].wait()
        del self._turns[turn.engine]

    def _rest(self, turn: _Turn, parts: list[Part]) -> None:
        """A job ended without a proof."""
        now = self._deadline.elapsed
        if turn.engine == _IMPROVER and turn.part.cover.capacity is None:
            # It shares a core with the provers, so it rests for longer than it works.
            self._rest_until[turn.engine, turn.part] = now + 2 * (now - turn.began)
        elif turn.engine == _IMPROVER or self._deadline.remaining < max(now - turn.began, 2):
            self._rest_until[turn.engine, turn.part] = float("inf")
        else:
            self._dismiss(turn.engine, "it stopped early without a proof", parts)

    def _dismiss(self, engine: str, fault: str, parts: list[Part]) -> None:
        self.faults[engine] = fault
        self._stop(engine)
        for part in parts:
            if part.proved_by is None:
                part.bounds.pop(engine, None)

    def _stop(self, engine: str) -> None:
        self._turns.pop(engine, None)
        self._runners[engine].stop()
