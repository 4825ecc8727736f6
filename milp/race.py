"""Share a kernel's parts among the engines until each is proved, and trust none of them.

An engine works on one part at a time, in a *turn*. Every few milliseconds the race asks the
lineup which engines should be at work, gives each idle one a part, and tests what they report.
"""

import contextlib
import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue

from ..core.deadline import Deadline
from .lineup import CORE_GUIDED, HELPERS, LOCAL_SEARCH, lineup, suits
from .presolve.parts import Part
from .processes.job import News
from .processes.runner import Mailbox, Runner

_FIRST_SLICE = 2.0  # seconds on one part while others wait; four times more at each return
_LEAST_STALL = 3.0  # seconds
_TICK = 0.02


class EnginesFailed(Exception):
    """No engine is left that could prove anything."""


@dataclass(eq=False)
class _Turn:
    engine: str
    part: Part
    began: float
    bound: int = 0
    rose_after: float = 0.0  # seconds into the turn at which its bound last rose


class Race:
    """The engines of one solve. Their processes last from one kernel to the next, until `close`.

    With a named engine a part closes only on that engine's own optimum, so the answer does not
    depend on timing. With "auto" any bound that meets any solution closes it.
    """

    def __init__(self, solver: str, deadline: Deadline) -> None:
        self.repeatable = solver != "auto"
        self.faults: dict[str, str] = {}  # why each dismissed engine was dismissed
        self._solver, self._deadline = solver, deadline
        self._mailbox: Mailbox = SimpleQueue()
        self._runners: dict[str, Runner] = {}
        self._turns: dict[str, _Turn] = {}
        self._parts: list[Part] = []
        self._rest_until: dict[tuple[str, Part], float] = {}
        self._began = 0.0

    def run(self, parts: list[Part]) -> Generator[None, None, None]:
        """Work until every part is proved, yielding often so that the caller can look at them."""
        self._recall(parts)
        self._began, self._parts, self._rest_until = self._deadline.elapsed, parts, {}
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
        for engine in (LOCAL_SEARCH, self._solver if self.repeatable else "maxsat"):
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
        if not (engines := lineup(self._solver, unproved[-1], age, self.faults)):
            raise EnginesFailed
        for engine in [engine for engine in self._turns if engine not in engines]:
            self._stop(engine)
        for engine in engines:
            part, turn = self._next_part(engine, unproved), self._turns.get(engine)
            if turn is not None and (self._should_end(turn, part) or self._is_stuck(turn)):
                self._stop(engine)
            if engine not in self._turns and part is not None:
                self._start(engine, part)

    def _next_part(self, engine: str, unproved: list[Part]) -> Part | None:
        """The part that the engine has tried least often."""
        now = self._deadline.elapsed
        ready = [part for part in unproved if self._rest_until.get((engine, part), 0) <= now]
        if engine != self._solver:
            ready = [part for part in ready if suits(engine, part, now - self._began)]
        if engine not in ("cbc", self._solver):  # those work up from the small parts
            ready.reverse()
        return min(ready, key=lambda part: part.attempts[engine], default=None)

    def _should_end(self, turn: _Turn, waiting: Part | None) -> bool:
        """Its part is proved, or it has had its slice while a less tried part waits."""
        attempts = turn.part.attempts[turn.engine]
        size = max(turn.part.cover.width / 1000, 1)
        overdue = self._deadline.elapsed - turn.began > _FIRST_SLICE * size * 4 ** (attempts - 1)
        is_fairer = waiting is not None and waiting.attempts[turn.engine] < attempts
        return turn.part.proved_by is not None or (overdue and is_fairer)

    def _is_stuck(self, turn: _Turn) -> bool:
        """How far cores get depends on the luck of the first few. So a search that has stalled
        behind its rival does better to begin again."""
        rivals = [self._turns[engine] for engine in CORE_GUIDED if engine in self._turns]
        is_behind = turn in rivals and any(
            rival.part is turn.part and rival.bound > turn.bound for rival in rivals
        )
        stall = self._deadline.elapsed - turn.began - turn.rose_after
        return is_behind and stall > max(turn.rose_after / 2, _LEAST_STALL)

    def _start(self, engine: str, part: Part) -> None:
        # An engine whose answer must be repeatable is told nothing that depends on timing.
        job = part.opening_job if engine == self._solver else part.current_job()
        seconds = self._deadline.remaining * 0.95 - 0.2  # leaves it time to hand in its best
        attempt = 0 if engine == self._solver else part.attempts[engine]
        part.attempts[engine] += 1
        self._turns[engine] = turn = _Turn(engine, part, self._deadline.elapsed)
        job = replace(job, attempt=attempt, seconds=seconds)
        self._runner(engine).start(job, self._mailbox, turn)

    def _stop(self, engine: str) -> None:
        self._turns.pop(engine, None)
        self._runner(engine).stop()

    def _runner(self, engine: str) -> Runner:
        return self._runners.setdefault(engine, Runner(engine))

    # What they report

    def _read_mail(self) -> None:
        messages = []
        with contextlib.suppress(Empty):
            messages.append(self._mailbox.get(timeout=_TICK))
            messages += [self._mailbox.get_nowait() for _ in range(self._mailbox.qsize())]
        for turn, content in messages:
            if not isinstance(turn, _Turn) or self._turns.get(turn.engine) is not turn:
                continue  # from a job that has been stopped
            if isinstance(content, News):
                self._on_news(turn, content)
            elif content is None:
                self._on_end(turn)
            else:
                self._dismiss(turn.engine, content)

    def _on_news(self, turn: _Turn, news: News) -> None:
        engine, part = turn.engine, turn.part
        if part.proved_by is not None:
            return
        if news.bound > turn.bound:
            turn.bound, turn.rose_after = news.bound, self._deadline.elapsed - turn.began
        if fault := part.hear(engine, news):
            self._dismiss(engine, fault)
        for liar in part.disproved():
            self._dismiss(liar, "its bound exceeds the cost of a known solution")
        if part.proved_by == engine:  # its last word, so its process is free for the next job
            self._runner(engine).wait()
            self._turns.pop(engine, None)
        elif not self.repeatable and part.chosen is not None and part.bound == part.cost:
            part.proved_by = part.prover

    def _on_end(self, turn: _Turn) -> None:
        del self._turns[turn.engine]
        if turn.part.proved_by is not None:
            return
        now = self._deadline.elapsed
        worked, seat = now - turn.began, (turn.engine, turn.part)
        if turn.engine == LOCAL_SEARCH:  # it has stalled, so the bound gets more of the time
            self._rest_until[seat] = now + worked * turn.part.attempts[turn.engine] ** 2 / 2
        elif turn.engine in HELPERS or self._deadline.remaining < max(worked, 2):
            self._rest_until[seat] = math.inf
        else:
            self._dismiss(turn.engine, "it stopped early without a proof")

    def _dismiss(self, engine: str, fault: str) -> None:
        self.faults[engine] = fault
        self._stop(engine)
        for part in self._parts:
            if part.proved_by is None:
                part.bounds.pop(engine, None)
