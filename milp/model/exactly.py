"""Get an exact optimum from a floating-point engine, whatever the size of the costs."""

import time
from dataclasses import replace
from functools import partial

from .job import Job, Report, Update
from .program import DIGIT_BITS, Backend, Inequality, Program, constraints, inequality

_MOST_EXCLUDED = 6  # sets of sensors: with more near ties than that, digits are the quicker way
ROUNDED_BITS = 24
TOLERANCE = 4e-6  # of the sum of all costs: several times what an engine lets a variable be off


def solve_exactly(job: Job, backend: Backend, report: Report) -> None:
    stop_at = time.monotonic() + job.seconds
    costs = [min(cost, job.ceiling + 1) for cost in job.costs]
    is_loss = job.capacity is not None and all(
        s or not c for s, c in zip(job.slack, costs, strict=True)
    )
    if is_loss and max(costs) >> DIGIT_BITS and _by_exclusion(job, costs, backend, report, stop_at):
        return
    _by_digits(job, costs, backend, report, stop_at)


def _by_exclusion(
    job: Job, costs: list[int], backend: Backend, report: Report, stop_at: float
) -> bool:
    """For a budget's loss in long numbers, such as a simulator's. Says whether it has proved one.

    Round the losses down, and solve. Then exclude those sensors, and solve again, until all that is
    left is worse by more than the engine's error. Fewer sensors lose no less, so a set's subsets go
    with it. One more variable lifts the exclusions, at a price that puts them beyond that error.
    """
    shift = max(max(costs).bit_length() - ROUNDED_BITS, 0)
    rounded = [cost >> shift for cost in costs]
    error, program = int(TOLERANCE * sum(rounded)) + 1, constraints(job)
    padding, lift = [0] * (len(program.upper) - len(costs)), len(program.upper)
    program = replace(program, upper=[*program.upper, 1], continuous=_whole_anyway(job))
    best: list[int] | None = None
    price, cutoff = 0, (job.ceiling >> shift) + error

    def relay(update: Update) -> None:
        chosen = update.chosen and _with_needed_slacks(job, update.chosen)
        if update.optimal and update.chosen is not None:
            optima.append(update.chosen)
        bound = max(update.bound - error, 0) << shift
        report(Update(chosen or None, bound if best is None else min(bound, job.cost(best))))

    for _ in range(_MOST_EXCLUDED):
        optima: list[list[int]] = []
        objective, seconds = [*rounded, *padding, price], stop_at - time.monotonic()
        backend(replace(program, objective=objective, seconds=seconds, cutoff=cutoff), relay)
        if not optima:
            return False
        chosen = _with_needed_slacks(job, optima[0])
        least = sum(rounded[column] for column in chosen)
        best = chosen if best is None else min(best, chosen, key=job.cost)
        if (least + price * (lift in optima[0]) - error) << shift >= job.cost(best):
            report(Update(best, optimal=True))
            return True
        report(Update(best, min(max(least - error, 0) << shift, job.cost(best))))
        price = max(price, (job.cost(best) >> shift) + 1 + 2 * error - least)
        cutoff = sum(rounded[column] for column in best) + price + error
        others = [c for c, is_slack in enumerate(job.slack) if not is_slack and c not in chosen]
        exclusion = Inequality([*others, lift], [1] * (len(others) + 1), 1)
        program = replace(program, inequalities=[*program.inequalities, exclusion])
    return False


def _with_needed_slacks(job: Job, variables: list[int]) -> list[int]:
    """The sensors among them, and the slack of each row that those leave unmet."""
    sensors = {v for v in variables if v < len(job.slack) and not job.slack[v]}
    rows = zip(job.rows(), job.need, strict=True)
    unmet = (row for row, need in rows if len(sensors.intersection(row)) < need)
    return sorted(sensors | {column for row in unmet for column in row if job.slack[column]})


def _by_digits(
    job: Job, costs: list[int], backend: Backend, report: Report, stop_at: float
) -> None:
    """Minimise the costs' leading digits, then let in one more digit at a time.

    Costs cut off after a digit never exceed the true ones, so each stage gives a bound. The next
    stage keeps only the choices whose cut-off cost leaves room for the best known one, and counts
    that cost as its *excess* over the stage's minimum, which is a small number.
    """
    program, best = _with_counting(constraints(job), job), job.start
    ceiling = job.ceiling
    shift = max(max(costs).bit_length() - DIGIT_BITS, 0)
    if job.capacity is not None and not shift:
        program = replace(program, continuous=_whole_anyway(job))
    objective = {column: cost >> shift for column, cost in enumerate(costs)}
    floor = 0  # the cut-off cost of a choice is this plus the objective
    while True:
        stage = replace(
            program,
            objective=[objective.get(variable, 0) for variable in range(len(program.upper))],
            seconds=stop_at - time.monotonic(),
            cutoff=None if job.capacity is None else (ceiling >> shift) - floor,
            start=best if len(program.upper) == len(costs) else None,
        )
        optima: list[list[int]] = []
        backend(stage, partial(_relay, report, optima, len(costs), floor, shift))
        if not optima:
            return
        least = sum(costs[column] >> shift for column in optima[0])
        if job.cost(optima[0]) <= ceiling:
            best, ceiling = optima[0], job.cost(optima[0])
        if not shift or (best is not None and least << shift >= ceiling):
            report(Update(best if shift else optima[0], optimal=True))
            return
        report(Update(optima[0], least << shift))
        excess = len(program.upper)
        terms = {variable: -digit for variable, digit in objective.items()} | {excess: 1}
        program = replace(
            program,
            upper=[*program.upper, (ceiling >> shift) - least],
            inequalities=[*program.inequalities, inequality(terms, floor - least)],
        )
        base = 1 << min(shift, DIGIT_BITS)
        shift, floor = max(shift - DIGIT_BITS, 0), least * base
        objective = {c: (cost >> shift) % base for c, cost in enumerate(costs)} | {excess: base}


def _whole_anyway(job: Job) -> set[int]:
    """A slack that only costs, in rows that need one column, is 0 or 1 in any optimum. An engine
    that need not branch on it is several times faster."""
    needy = {c for row, need in zip(job.rows(), job.need, strict=True) if need > 1 for c in row}
    return {c for c, is_slack in enumerate(job.slack) if is_slack and not job.sizes[c]} - needy


def _with_counting(program: Program, job: Job) -> Program:
    """Counting rows make every node of a search dearer, so they join only where their plainest
    bound already beats a like one from the other rows."""
    if not job.readings:
        return program
    from .counting import helpful_rows  # brings SciPy, which most jobs are spared

    if not (rows := helpful_rows(job)):
        return program
    alone = range(len(job.costs), len(job.costs) + len(job.readings[1]))
    inequalities = [*program.inequalities, *(Inequality(*row) for row in rows)]
    return replace(program, upper=[1] * alone.stop, inequalities=inequalities, continuous=alone)


def _relay(
    report: Report, optima: list[list[int]], width: int, floor: int, shift: int, update: Update
) -> None:
    """Pass a stage's update on in the job's terms, but keep its optimum back."""
    chosen = (
        None if update.chosen is None else [column for column in update.chosen if column < width]
    )
    if update.optimal and chosen is not None:
        optima.append(chosen)
    else:
        report(Update(chosen, (floor + update.bound) << shift))
