"""Unit propagation."""

import random
from itertools import product

import pytest

from linkwatch.core.checker.certificate import cores, reading


@pytest.mark.parametrize("interpreted", [0, 10**6])
def test_clauses_follow_only_if_they_are_implied(interpreted, monkeypatch):
    monkeypatch.setattr(cores, "_INTERPRETED", interpreted)
    verdicts = []
    for seed in range(300):
        chance = random.Random(seed)
        drawn = [
            [chance.choice([-1, 1]) * chance.randint(1, 5) for _ in range(chance.randint(1, 3))]
            for _ in range(9)
        ]
        checker = cores.Clauses()
        for clause in drawn[:7]:
            checker.assume(clause)
        for clause in drawn[7:]:
            checker.derive(clause, seed % 3)
        models = [{*signs} for signs in product(*([v, -v] for v in range(1, 6)))]
        models = [m for m in models if all(m & {*clause} for clause in drawn[:7])]
        verdicts.append(checker.all_follow(5, reading.Allowance(0, 0)))
        assert not verdicts[-1] or all(m & {*clause} for m in models for clause in drawn[7:]), seed
    assert 30 < sum(verdicts) < 270


def test_propagation_stops_when_its_allowance_is_spent():
    checker = cores.Clauses()
    for variable in range(1, 20_000):
        checker.assume([-variable, variable + 1])
    for _ in range(20_000):
        checker.derive([-1, 20_000], 1)  # each walks the whole chain
        checker.derive([1, -1], 1)
    with pytest.raises(reading.Invalid, match="far more work"):
        checker.all_follow(20_000, reading.Allowance(0, 0))


def test_a_long_chain_of_units_follows_and_its_opposite_does_not():
    """Several clauses watch each literal here, and the last link of each list must end it."""
    for goal, follows in ((30, True), (-30, False)):
        checker = cores.Clauses()
        for variable in range(1, 30):
            checker.assume([-variable, variable + 1])
            checker.assume([-variable, variable + 1, 31])
        checker.derive([-1, goal], 0)
        assert checker.all_follow(31, reading.Allowance(0, 0)) == follows


def propagates_to_a_conflict(known, clause):
    true = {-literal for literal in clause}
    while True:
        left = [{x for x in other if -x not in true} for other in known if true.isdisjoint(other)]
        units = [min(other) for other in left if len(other) == 1]
        if not all(left) or not units:
            return not all(left)
        true.add(units[0])


def test_each_lemma_of_a_series_is_judged_as_plain_propagation_would():
    """What an earlier lemma has left on the trail must not help a later one."""
    lemmas = 0
    for seed in range(60):
        chance = random.Random(seed)
        drawn = [
            [chance.choice([-v, v]) for v in chance.sample(range(1, 13), chance.choice([2, 2, 3]))]
            for _ in range(40)
        ]
        given, derived = drawn[:16], []
        for clause in drawn[16:]:
            checker = cores.Clauses()
            for other in given:
                checker.assume(other)
            for other in [*derived, clause]:
                checker.derive(other, len(drawn))
            follows = propagates_to_a_conflict(given + derived, clause)
            assert checker.all_follow(12, reading.Allowance(0, 0)) == follows, seed
            derived += [clause] * follows
        lemmas += len(derived)
    assert 200 < lemmas < 1200
