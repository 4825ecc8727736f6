"""A job as clauses, in which column c is the variable c + 1."""

from collections import defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any

from pysat.card import CardEnc, EncType
from pysat.formula import IDPool

from linkwatch.milp.job import Job

Clauses = list[list[int]]


def job_clauses(job: Job) -> tuple[Clauses, int]:
    """The clauses, and the highest variable."""
    if max(job.need, default=0) <= 2 and not job.caps and job.capacity is None:
        return _job_clauses(job)
    # In the main thread PySAT's encoders would take Ctrl-C for themselves, and leave it blocked.
    with ThreadPoolExecutor(1) as other_thread:
        return other_thread.submit(_job_clauses, job).result()


def _job_clauses(job: Job) -> tuple[Clauses, int]:
    pool = IDPool(start_from=len(job.costs) + 1)
    clauses = _row_clauses(job, pool)
    for group, most in job.caps:
        if most < len(group):
            literals = [column + 1 for column in group]
            clauses += CardEnc.atmost(
                literals, most, vpool=pool, encoding=EncType.seqcounter
            ).clauses
    if job.capacity is not None:
        clauses += _capacity_clauses(job.sizes, job.capacity, pool)
    return clauses, pool.top


class Counter:
    """A totaliser: `outputs[k - 1]` is implied when at least k of the inputs are true.

    The inputs are halved again and again, and each half has outputs of its own, numbered after
    those of its halves. A certificate relies on this numbering.
    """

    def __init__(self, inputs: list[int], top: int) -> None:
        self.top = top  # the highest variable in use
        self.level = 0  # the outputs up to this one have their clauses
        self._sums: list[tuple[list[int], list[int], list[int]]] = []
        self.outputs = self._sum(inputs)

    def _sum(self, inputs: list[int]) -> list[int]:
        if len(inputs) < 2:
            return inputs
        left, right = self._sum(inputs[: len(inputs) // 2]), self._sum(inputs[len(inputs) // 2 :])
        outputs = list(range(self.top + 1, self.top + 1 + len(inputs)))
        self.top += len(inputs)
        self._sums.append((left, right, outputs))
        return outputs

    def raise_to(self, level: int) -> Clauses:
        """The clauses that the outputs up to `level` still lack."""
        clauses = [
            [*([-left[i - 1]] if i else []), *([-right[k - i - 1]] if k - i else []), total[k - 1]]
            for k in range(self.level + 1, level + 1)
            for left, right, total in self._sums
            for i in range(max(k - len(right), 0), min(k, len(left)) + 1)
        ]
        self.level = level
        return clauses


def _row_clauses(job: Job, pool: Any) -> Clauses:
    clauses = []
    for row, need in zip(job.rows(), job.need, strict=True):
        if need == 1:
            clauses.append([column + 1 for column in row])
            continue
        slacks = [column + 1 for column in row if job.slack[column]]
        sensors = [column + 1 for column in row if not job.slack[column]]
        if need == 2:  # whichever one is left out, another is there
            enough = [sensors[:i] + sensors[i + 1 :] for i in range(len(sensors))]
        else:
            enough = CardEnc.atleast(sensors, need, vpool=pool, encoding=EncType.seqcounter).clauses
        clauses += [clause + slacks for clause in enough]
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
