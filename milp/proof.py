"""Prove a lower bound again, step by step, in the form that the verifier reads.

The solver's own rows are reduced once more with a journal, and each part that is left is closed
by a core-guided search whose SAT solver logs the clauses that it learns.
"""

import os
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pysolvers
from pysat.solvers import Glucose3

from ..core.arrays import Ints, Sparse
from ..core.deadline import Deadline, OutOfTime
from .engines.maxsat import Core, CoreSearch
from .model.cover import Cover
from .model.objectives import Objective
from .model.rows import NO_FAILURE, Rows
from .presolve.folding import Folder
from .presolve.parts import Part, split
from .presolve.reductions import undominated_rows

_CAREFUL_WIDTH = 400  # columns: below this, choosing among cores costs little and often pays
_MAX_LOG_BYTES = 100 * 2**20  # of learnt clauses: the verifier reads files of up to 128 MiB


@dataclass
class Proof:
    """`bound` is in the unit of the prices. The three lists are those of a certificate."""

    bound: int
    rows: list[list[int]]
    reductions: list[Any]
    parts: list[dict[str, Any]]
    interrupted: bool = False
    logged: int = 0  # bytes of learnt clauses


def prove(objective: Objective, deadline: Deadline) -> Proof:
    """The best bound that time allows, for a problem with no budget and no redundancy."""
    problem = objective.source.problem
    proof = Proof(int(objective.prices[problem.required].sum()), [], [], [])
    try:
        parts = _reduce(objective, proof, deadline)
        for part in parts:  # the last and largest knows from the others what it has to show
            ceiling = objective.value - proof.bound if part is parts[-1] else part.cost
            _close(part, min(ceiling, part.cost), proof, deadline)
    except (OutOfTime, KeyboardInterrupt) as stop:
        proof.interrupted = isinstance(stop, KeyboardInterrupt)
    return proof


def _reduce(objective: Objective, proof: Proof, deadline: Deadline) -> list[Part]:
    source, prices = objective.source, objective.prices
    network, patient = source.problem.network, Deadline()
    source.relation.deadline = patient
    rows: Rows = source.detection_rows(source.forcing) + objective.pool
    rows = rows[~(rows.nodes @ (source.problem.required | (prices == 0)))]
    rows = rows[undominated_rows(Cover.plain(rows.nodes, rows.need, prices), patient)]
    ends = np.c_[network.tails, network.heads]
    names = np.c_[ends[rows.owner], ends[rows.other]].tolist()
    proof.rows = [n[:2] if f == NO_FAILURE else n for n, f in zip(names, rows.other, strict=True)]
    journal: list[Any] = []
    folder = Folder(Cover.plain(rows.nodes, rows.need, prices), journal)
    left: Sparse = folder.run(patient, max(deadline.remaining / 2, 0.5))
    proof.reductions, proof.bound = journal, proof.bound + folder.offset
    used: Ints = np.unique(left.indices)
    kernel = Cover.plain(left, np.ones(left.shape[0], dtype=np.int64), prices).with_columns(used)
    return [replace(part, columns=used[part.columns]) for part in split(kernel, 0, patient)]


class _LoggingSolver(Glucose3):  # type: ignore[misc]
    """Glucose logs what it learns, but not what it is told. So note where in its log that was."""

    def __init__(self) -> None:
        super().__init__(with_proof=True)
        self.events: list[tuple[int, list[int] | Core]] = []

    @property
    def logged(self) -> int:
        pysolvers.flushpr(self.prfp)
        return os.fstat(self.prfile.fileno()).st_size

    def note(self, event: list[int] | Core) -> None:
        self.events.append((self.logged, event))

    def log(self) -> bytes:
        self.prfile.seek(0)
        return bytes(self.prfile.read())


def _close(part: Part, ceiling: int, proof: Proof, deadline: Deadline) -> None:
    """Add the part's cores to the proof, as far as they got if the search is stopped."""
    job = replace(part.opening_job, ceiling=ceiling - 1, start=None)
    with _LoggingSolver() as sat:

        def poll() -> None:
            deadline.check()
            if proof.logged + sat.logged > _MAX_LOG_BYTES:
                raise OutOfTime

        tries = 10 if part.cover.width < _CAREFUL_WIDTH else 1
        search = CoreSearch(job, sat, lambda news: None, tries, poll, sat.note)
        try:
            search.run()
        finally:
            cores = [event for _, event in sat.events if isinstance(event, Core)]
            proof.bound += min(sum(core.weight for core in cores), search.ceiling)
            proof.logged += sat.logged
            steps = _steps(sat.log(), sat.events)
            proof.parts.append(
                {"nodes": part.columns.tolist(), "target": search.ceiling, "cores": steps}
            )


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
