"""Small seeded problems with budgets and limits, and their optima from the definitions alone."""

import random
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

import linkwatch as lw

# A goal and an objective. The last two have no budget.
AIMS = [
    ("detect", "covered"), ("isolate", "covered"), ("isolate", "pairs"), ("detect", "impact"),
    ("detect", None), ("isolate", None),
]  # fmt: skip


class Optimum(NamedTuple):
    score: Fraction
    cost: Fraction
    placements: set


@dataclass
class Case:
    table: np.ndarray  # sites by failures, with 0 for unseen
    goal: str
    objective: str | None
    budget: int | None = None
    costs: dict = field(default_factory=dict)
    importance: dict = field(default_factory=dict)
    require: list = field(default_factory=list)
    forbid: list = field(default_factory=list)
    limits: list = field(default_factory=list)
    impacts: list = field(default_factory=list)  # of each reading
    undetected: list = field(default_factory=list)

    @property
    def is_scored(self):
        return self.objective is not None

    @property
    def allowed(self):
        return [p for p in range(len(self.table)) if p not in self.forbid]

    def problem(self):
        if self.objective == "impact":
            cells = [[self.impacts[k] if k else None for k in row] for row in self.table]
            table = lw.read_impacts(cells, undetected=dict(enumerate(self.undetected)))
        else:
            table = lw.read_signatures(self.table)
        names = "budget", "costs", "importance", "require", "forbid", "limits"
        options = {name: getattr(self, name) for name in names}
        return lw.Problem(table, self.goal, objective=self.objective or "covered", **options)

    def score(self, sensors):
        failures = range(self.table.shape[1])
        weights = [Fraction(self.importance.get(e, 1) if self.is_scored else 1) for e in failures]
        here, anywhere = (
            [tuple(column) for column in self.table[list(sites)].T.tolist()]
            for sites in (sensors, self.allowed)
        )
        if self.objective == "impact":
            least = [
                min([self.undetected[e], *(self.impacts[k] for k in here[e] if k)])
                for e in failures
            ]
            return sum(w * Fraction(d) for w, d in zip(weights, least, strict=True)) / (
                sum(weights) or 1
            )
        if self.objective == "pairs":
            healthy = (0,) * len(sensors), min([w for w in weights if w], default=0)
            cases = [*zip(here, weights, strict=True), healthy]
            return sum(v * w for (a, v), (b, w) in combinations(cases, 2) if a == b)

        def is_alone(e):
            return all(here[e] != here[f] or anywhere[e] == anywhere[f] for f in failures)

        covered = [e for e in failures if any(here[e]) and (self.goal == "detect" or is_alone(e))]
        return sum(weights[e] for e in covered)

    def cost(self, sensors):
        return sum(self.costs.get(p, 1) for p in sensors)

    def keeps_limits(self, sensors):
        held = ((len(set(sites) & set(sensors)), a, b) for sites, a, b in self.limits)
        return all((a or 0) <= count <= (count if b is None else b) for count, a, b in held)

    def optimum(self):
        """None if the problem is infeasible."""
        sizes, full = range(len(self.allowed) + 1), self.score(self.allowed)
        ranks = {
            sensors: (abs(self.score(sensors) - full), self.cost(sensors))
            for sensors in chain.from_iterable(combinations(self.allowed, k) for k in sizes)
            if set(self.require) <= set(sensors) and self.keeps_limits(sensors)
            if self.budget is None or self.cost(sensors) <= self.budget
        }
        if not ranks or (not self.is_scored and min(ranks.values())[0]):
            return None
        best = [sensors for sensors, rank in ranks.items() if rank == min(ranks.values())]
        return Optimum(self.score(best[0]), self.cost(best[0]), set(best))


def random_case(seed, aim, sites=7, huge=True):
    """Each trait is switched on by chance: ties, costs of 0, long decimals, limits that clash."""
    chance = random.Random(f"{seed} {aim}")
    failures, fill = chance.randint(5, 12), chance.choice([0.25, 0.4, 0.7])
    kinds = 5 if aim[1] == "impact" else chance.randint(1, 2)
    table = np.array(
        [[chance.randint(1, kinds) * (chance.random() < fill) for _ in range(failures)]
         for _ in range(sites)]
    )  # fmt: skip
    case = Case(table, *aim)
    tail = Decimal("1e-19") if huge and chance.random() < 0.25 else 0
    if chance.random() < 0.6:
        least = chance.choice([0, 1, 1])
        case.costs = {p: chance.randint(least, 4) for p in range(sites)}
    if chance.random() < 0.5:
        case.importance = {e: chance.randint(0, 4) + e % 2 * tail for e in range(failures)}
    first, second = chance.sample(range(sites), 2)
    case.require, case.forbid = (
        [first] * (chance.random() < 0.3),
        [second] * (chance.random() < 0.3),
    )
    for _ in range(chance.choice([0, 0, 1, 2, 3]) + (aim[1] is None)):
        bounds = chance.choice([(1, None), (None, 1), (None, 1), (1, 2), (2, 2), (None, 0), (0, 2)])
        case.limits.append((chance.sample(range(sites), chance.randint(2, 4)), *bounds))
    if aim[1] == "covered" or (aim[1] and chance.random() < 0.85):
        case.budget = case.cost(case.require) + chance.randint(0, 7 if case.costs else 4)
    case.impacts = [None, *sorted(chance.randint(0, 30) + k * tail for k in range(kinds))]
    case.undetected = [chance.randint(10, 40) for _ in range(failures)]
    return case
