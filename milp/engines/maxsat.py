"""Core-guided MaxSAT with RC2. Its bound rises as it goes; its only solution is the optimum.

RC2's running time is heavy-tailed: an unlucky early core can cost a hundred times the usual
effort. So it is restarted on reshuffled columns with a doubling allowance. The allowance counts
conflicts and not seconds, which keeps the answer the same on every run.
"""

import random
from collections import defaultdict, deque
from itertools import count, product
from typing import Any

from pysat.card import CardEnc, EncType
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF, IDPool

from ..processes.job import Job, News, Report

Clauses = list[list[int]]
_FIRST_ALLOWANCE = 15_000


class _Restart(Exception):
    """The run has spent its allowance."""


def solve(job: Job, report: Report) -> None:
    pool = IDPool(start_from=len(job.costs) + 1)  # column c is variable c + 1
    clauses = _row_clauses(job, pool)
    if job.capacity is not None:
        clauses += _capacity_clauses(job.sizes, job.capacity, pool)
    tightness = [0.0] * len(job.costs)
    for row in job.rows():
        for column in row:
            tightness[column] += len(row) ** -2
    columns = sorted((c for c, cost in enumerate(job.costs) if cost), key=tightness.__getitem__)
    for run in count():
        formula = WCNF()
        formula.hard, formula.nv = clauses, pool.top
        for column in columns:
            formula.append([-column - 1], weight=job.costs[column])
        try:
            # Shrinking cores triples the time of an easy run, and pays only on a hard one.
            model = _run(formula, (_FIRST_ALLOWANCE + 10 * len(columns)) << run, run > 0, report)
        except _Restart:
            random.Random(run).shuffle(columns)
        else:
            break
    report(News([v - 1 for v in model if 0 < v <= len(job.costs)], optimal=True))


def _run(formula: Any, allowance: int, minimise: bool, report: Report) -> list[int]:
    kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    with kind(formula, solver="gc3", adapt=True, exhaust=True, minz=minimise) as rc2:
        oracle, process_core = rc2.oracle, rc2.process_core
        solve_limited, set_budget = oracle.solve_limited, oracle.conf_budget
        step_budget = -1

        def note_budget(budget: int = -1) -> None:
            nonlocal step_budget
            step_budget = budget

        def solve_within_allowance(**arguments: Any) -> bool | None:
            left = allowance - oracle.accum_stats()["conflicts"]
            set_budget(max(min(left, step_budget if step_budget > 0 else 2**31 - 1), 1))
            answer: bool | None = solve_limited(**arguments)
            if answer is None and (step_budget <= 0 or left <= step_budget):
                raise _Restart  # RC2 would read "unknown" as "unsatisfiable"
            return answer

        def process_and_report() -> None:
            process_core()
            report(News(bound=rc2.cost))

        oracle.solve_limited, oracle.conf_budget = solve_within_allowance, note_budget
        rc2.process_core = process_and_report
        model: list[int] | None = rc2.compute()
    if model is None:
        raise RuntimeError("it found the model infeasible")
    return model


def _row_clauses(job: Job, pool: Any) -> Clauses:
    clauses = []
    for row, need in zip(job.rows(), job.need, strict=True):
        if need == 1:
            clauses.append([column + 1 for column in row])
            continue
        waivers = [column + 1 for column in row if job.waiver[column]]
        sensors = [column + 1 for column in row if not job.waiver[column]]
        if need == 2:  # whichever one is left out, another is there
            enough = [sensors[:i] + sensors[i + 1 :] for i in range(len(sensors))]
        else:
            enough = CardEnc.atleast(sensors, need, vpool=pool, encoding=EncType.seqcounter).clauses
        clauses += [clause + waivers for clause in enough]
    return clauses


def _capacity_clauses(sizes: list[int], capacity: int, pool: Any) -> Clauses:
    """The chosen sizes sum to at most `capacity`: by counting, or else with binary adders."""
    if sum(sizes) <= capacity:
        return []
    items = [column + 1 for column, size in enumerate(sizes) if size]
    if len(set(sizes) - {0}) == 1:
        most = capacity // max(sizes)
        return list(CardEnc.atmost(items, most, vpool=pool, encoding=EncType.kmtotalizer).clauses)
    clauses = []
    addends: defaultdict[int, deque[int]] = defaultdict(deque)
    for item in items:
        for place in range(sizes[item - 1].bit_length()):
            if sizes[item - 1] >> place & 1:
                addends[place].append(item)
    digits = []  # the total's bits, lowest first
    for place in range(sum(sizes).bit_length() + 1):
        while len(bits := addends[place]) > 1:
            inputs = [bits.popleft() for _ in range(min(len(bits), 3))]
            digit, carry = pool.id(), pool.id()
            for values in product((0, 1), repeat=len(inputs)):
                unless = [-bit if value else bit for bit, value in zip(inputs, values, strict=True)]
                clauses.append([*unless, digit if sum(values) & 1 else -digit])
                clauses.append([*unless, carry if sum(values) & 2 else -carry])
            bits.append(digit)
            addends[place + 1].append(carry)
        if not bits:
            bits.append(pool.id())
            clauses.append([-bits[0]])
        digits.append(bits[0])
    # The total may have a 1 where the capacity has a 0 only if it lacks a higher 1 of the capacity.
    for place, digit in enumerate(digits):
        if not capacity >> place & 1:
            higher = [-digits[i] for i in range(place + 1, len(digits)) if capacity >> i & 1]
            clauses.append([-digit, *higher])
    return clauses
