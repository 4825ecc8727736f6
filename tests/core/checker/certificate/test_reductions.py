"""A step that the verifier accepts never raises the bound above the optimum."""

import random
from itertools import combinations

from linkwatch.core.checker.certificate.reading import Allowance, Invalid
from linkwatch.core.checker.certificate.reductions import RowSystem


def optimum(system):
    rows = set().union(*system.rows_of)
    choices = (set(nodes) for size in range(7) for nodes in combinations(range(6), size))
    return min(sum(system.costs[n] for n in c) for c in choices if all(c & row for row in rows))


def test_random_steps_are_refused_or_sound():
    accepted = 0
    for seed in range(1500):
        chance = random.Random(seed)
        rows = [chance.sample(range(6), chance.randint(2, 3)) for _ in range(4)]
        system = RowSystem(map(frozenset, rows), chance.choices([1, 1, 2], k=6), Allowance(0, 0))
        new_rows = [chance.sample(range(6), chance.randint(1, 3)) for _ in range(seed % 3)]
        folded = rows[0] if seed % 5 else chance.sample(range(6), 2)
        before = optimum(system)
        try:
            taken = system.apply(seed % 6 if seed % 4 == 0 else [folded, *new_rows])
        except Invalid:
            continue
        assert taken + optimum(system) <= before, seed
        accepted += 1
    assert accepted > 300
