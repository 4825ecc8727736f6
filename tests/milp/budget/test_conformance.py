"""The searches and bounds that work on a budget's loss, called directly and held to brute force."""

from functools import cache
from itertools import chain, combinations

import numpy as np
import pytest

import linkwatch as lw
from helpers.budgets import AIMS, random_case
from linkwatch._problem import posed
from linkwatch.core.deadline import Deadline
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Worker
from linkwatch.core.relation.build import build_relation
from linkwatch.greedy.losses import loss_of, undetected
from linkwatch.greedy.swaps import Exchanges, greedy_placement
from linkwatch.milp.budget import tree
from linkwatch.milp.budget.bounds import ClassLoss, lagrangian_bound
from linkwatch.milp.budget.searches import LossSearch, SideSearches
from linkwatch.milp.separation import GoalRows
from linkwatch.milp.stages import stages_of


def loss_rows(problem):
    return stages_of(problem)(problem, Deadline()).loss_rows


@cache
def cases(aim):
    """Each with its loss, and with every placement within the budget from the best to the worst."""
    found = []
    for seed in range(200, 260):
        case = random_case(seed, aim, sites=9)
        case.limits, case.budget = [], case.cost(case.require) + 1 + seed % 7
        problem = posed(case.problem())
        loss = loss_of(problem, relation := build_relation(problem, Deadline()))
        sets = chain.from_iterable(combinations(case.allowed, k) for k in range(10))
        masks = [np.isin(range(9), s) for s in sets if set(case.require) <= set(s) and case.cost(s) <= case.budget]  # fmt: skip
        masks.sort(key=lambda mask: (loss.of(mask), problem.prices.total(mask)))
        found.append((case, problem, relation, loss, masks))
    return found


@pytest.mark.parametrize("aim", AIMS[:4])
def test_a_loss_gives_the_score_of_the_definition(aim):
    for case, _, _, loss, masks in cases(aim):
        for mask in masks[:: len(masks) // 4 + 1]:
            assert loss.score(loss.of(mask)) == case.score(np.flatnonzero(mask))


@pytest.mark.slow
@pytest.mark.parametrize("aim", [AIMS[0], *AIMS[2:4]])
def test_the_lagrangian_bound_holds_and_rules_out_no_site_of_as_good_a_placement(aim):
    tight = ruled_out = 0
    for _, problem, _, loss, masks in cases(aim):
        harm = loss_rows(problem).simplified().guide
        for known in masks[:3:2]:
            relaxed = lagrangian_bound(problem, harm, known, Deadline())
            assert harm.of(known) == loss.of(known) and relaxed.bound <= loss.of(masks[0])
            as_good = [mask for mask in masks if loss.of(mask) <= loss.of(known)]
            assert not (np.any(as_good, axis=0) & ~relaxed.useful).any()
            tight += 0 < relaxed.bound == loss.of(masks[0])
            ruled_out += (np.any(masks, axis=0) & ~relaxed.useful).any()
    assert tight > 10 and ruled_out > 10


@pytest.mark.parametrize("aim", AIMS[1:3])
def test_the_counting_bound_holds(aim):
    tight = 0
    for _, problem, relation, loss, masks in cases(aim):
        unseen = min(map(undetected(problem, relation).of, masks))
        bound = ClassLoss.of(GoalRows(problem, relation), loss).counting_bound
        assert bound() <= bound(unseen) <= loss.of(masks[0])
        tight += bound(unseen) > 0
    assert tight > 10


@pytest.mark.parametrize("search", [tree.search_here, tree.search_compiled])
@pytest.mark.parametrize("aim", AIMS[1:3])
def test_the_tree_ends_at_the_cheapest_optimum(aim, search):
    every = [(ClassLoss.of(GoalRows(*case[1:3]), case[3]), case) for case in cases(aim)]
    suited = [(classes, case) for classes, case in every if tree.tree_size(classes)]
    assert len(suited) > 30
    for classes, (_, problem, _, loss, masks) in suited:
        for known in (problem.required, masks[min(1, len(masks) - 1)]):
            known = min(known, problem.required, key=lambda m: (loss.of(m), m.sum()))
            search(tree.initial_state(classes, known), (heard := []).append)
            best = problem.required | np.isin(range(9), heard[-1]) if heard else known
            assert loss.of(best) == loss.of(masks[0])
            assert problem.prices.total(best) == problem.prices.total(masks[0])


@pytest.mark.parametrize("aim", [AIMS[0], *AIMS[2:4]])
def test_after_a_descent_no_exchange_helps(aim):
    for case, problem, _, loss, masks in cases(aim):
        if not case.costs and problem.importance.whole.max() < 100:
            bought = greedy_placement(problem, loss, problem.required, Deadline())
            start = [problem.required, *bought][-1]
            sensors, value = list(Exchanges(problem, loss, Deadline()).descent(start))[-1]
            assert value == min(loss.of(mask) for mask in masks if (mask & ~sensors).sum() <= 1)


@pytest.mark.parametrize("error", [None, "it crashed"])
def test_only_a_tree_that_ends_well_proves_anything(error, monkeypatch):
    monkeypatch.setattr(tree, "tree_size", lambda *_: "large")
    monkeypatch.setattr(Worker, "call", lambda _, arguments, post: post(End(error)))
    problem = posed(
        lw.Problem(lw.read_network("ieee14"), "isolate", 2, objective="pairs", budget=2)
    )
    best = LossSearch.starting_from(rows := loss_rows(problem), problem.required)
    with SideSearches(best, ClassLoss.of(rows.goal, rows.guide)) as side:
        side.step()
    assert side.has_proved == (best.bound.value > 0) == (error is None)
