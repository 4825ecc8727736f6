"""Row-weighting local search: stay just below the best cost, and make unmet rows weigh more."""

import random

from ..processes.job import Job, News, Report

_SAMPLE = 40  # chosen columns compared for each removal


class _State:
    """A choice of columns. A column's score is the row weight that flipping it gains or loses."""

    def __init__(self, job: Job, start: list[int]) -> None:
        self.rows = list(job.rows())
        self.costs = job.costs
        self.rows_of: list[list[int]] = [[] for _ in job.costs]
        for r, row in enumerate(self.rows):
            for column in row:
                self.rows_of[column].append(r)
        self.spare = [-need for need in job.need]
        self.weight = [1] * len(self.rows)
        self.score = [len(rows) for rows in self.rows_of]
        self.unmet = set(range(len(self.rows)))
        self.taken = [False] * len(job.costs)
        self.chosen: list[int] = []
        self.cost = 0
        for column in start:
            self.flip(column)

    def flip(self, column: int) -> None:
        taken, score, spare = self.taken, self.score, self.spare
        step = -1 if taken[column] else 1
        own = score[column]  # what it gained is what it would now lose
        for r in self.rows_of[column]:
            lower = spare[r] if step > 0 else spare[r] - 1
            spare[r] += step
            # An unmet row counts for the columns outside, and a row with no spare for those inside.
            if lower == -1 or lower == 0:
                change, inside = step * self.weight[r], lower == 0
                for other in self.rows[r]:
                    if taken[other] is inside:
                        score[other] -= change
                if not inside:
                    (self.unmet.discard if step > 0 else self.unmet.add)(r)
        score[column] = own
        taken[column] = step > 0
        self.cost += step * self.costs[column]
        (self.chosen.append if step > 0 else self.chosen.remove)(column)

    def raise_weights(self) -> None:
        for r in self.unmet:
            self.weight[r] += 1
            for column in self.rows[r]:
                self.score[column] += 1


def improve(job: Job, start: list[int], report: Report) -> None:
    """Search until a long run of steps brings nothing. Later attempts are more patient."""
    state, chance = _State(job, start), random.Random(job.attempt)
    score, costs = state.score, job.costs
    best, patience = state.cost, (5000 + 10 * len(start)) * 3**job.attempt
    age = [0] * len(costs)
    step, last_gain, newest = 0, 0, -1
    while step - last_gain < patience:
        step += 1
        if state.unmet:
            row = state.rows[chance.choice(list(state.unmet))]
            outside = [column for column in row if not state.taken[column]]
            # Putting back what just left would undo the last step.
            outside = [column for column in outside if age[column] < step - 2] or outside
            newest = max(outside, key=lambda c: (score[c] / costs[c], -age[c]))
            state.flip(newest)
            age[newest] = step
            state.raise_weights()
        if not state.unmet and state.cost < best:
            best, last_gain = state.cost, step
            report(News(state.chosen.copy()))
        while state.chosen and (state.cost >= best or not state.unmet):
            inside = (
                state.chosen
                if len(state.chosen) <= _SAMPLE
                else chance.choices(state.chosen, k=_SAMPLE)
            )
            column = min(inside, key=lambda c: (c == newest, score[c] / costs[c], age[c]))
            state.flip(column)
            age[column] = step
            if not state.unmet and state.cost < best:
                best, last_gain = state.cost, step
                report(News(state.chosen.copy()))
