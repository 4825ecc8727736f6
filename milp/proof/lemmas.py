"""Turn the log of a SAT solver's learnt clauses into the cores of a certificate."""

import contextlib
import os
import tempfile
from itertools import pairwise
from typing import Any

import pysolvers

from linkwatch.core.platforms import close_c_stream
from linkwatch.milp.engines.maxsat import Core, InterruptibleGlucose


class LoggingSolver(InterruptibleGlucose):
    """Glucose logs what it learns, but not what it is told. So note where in its log that was."""

    def __init__(self) -> None:
        super().__init__()
        # PySAT opens a C stream on the file and never closes it. With a descriptor of its own,
        # that stream can be closed apart from the file.
        self.prfile = tempfile.TemporaryFile()  # noqa: SIM115
        self._descriptor = os.dup(self.prfile.fileno())
        self.prfp = pysolvers.glucose3_tracepr(self.glucose, self._descriptor)
        self.events: list[tuple[int, list[int] | Core]] = []

    @property
    def logged(self) -> int:
        pysolvers.flushpr(self.prfp)
        return os.fstat(self.prfile.fileno()).st_size

    def delete(self) -> None:
        if not self.glucose:
            return
        with open(os.dup(self.prfile.fileno()), "rb") as log:
            super().delete()
            with contextlib.suppress(OSError):  # a later PySAT may close the stream itself
                if os.path.sameopenfile(self._descriptor, log.fileno()):
                    close_c_stream(self.prfp)

    def note(self, event: list[int] | Core) -> None:
        self.events.append((self.logged, event))

    def cores(self) -> list[dict[str, Any]]:
        """What was learnt after the last core proves nothing, and is left unread."""
        while self.events and not isinstance(self.events[-1][1], Core):
            self.events.pop()
        self.prfile.seek(0)
        return _steps(self.prfile.read(self.events[-1][0] if self.events else 0), self.events)


def _steps(log: bytes, events: list[tuple[int, list[int] | Core]]) -> list[dict[str, Any]]:
    """Each core with the lemmas before it. A deletion in the log becomes the lemma's life."""
    steps: list[dict[str, Any]] = []
    lemmas: list[list[int]] = []
    lives: list[int] = []
    derived = 0
    born: dict[frozenset[int], tuple[list[int], int, int]] = {}  # its `lives`, place and number
    for (start, _), (stop, event) in pairwise([(0, list[int]()), *events]):
        for line in log[start:stop].splitlines():
            clause = [int(word) for word in line.removeprefix(b"d").split()[:-1]]
            if not clause:  # Glucose ends every call that finds a core with the empty clause
                continue
            if not line.startswith(b"d"):
                derived += 1
                born[frozenset(clause)] = lives, len(lives), derived
                lemmas.append(clause)
                lives.append(0)
            elif origin := born.pop(frozenset(clause), None):
                origin[0][origin[1]] = derived - origin[2] + 1
        derived += 1
        if isinstance(event, Core):
            step = {"false": event.hardened, "lemmas": lemmas, "lives": lives}
            level = event.counter.level
            steps.append(step | {"members": event.members, "weight": event.weight, "level": level})
            lemmas, lives = [], []
        else:
            born.pop(frozenset(event), None)
            lemmas.append(event)
            lives.append(0)
    return steps
