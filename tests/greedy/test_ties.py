"""Tie-breaks, the baseline's steps, and the heuristics under redundancy."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.all_options import Case, sensors_of
from linkwatch.core.relation import refinement
from linkwatch.greedy.paper import tie_order

METHODS = "greedy", "pruned", "pairs"


@pytest.mark.parametrize("options", [{}, {"goal": "isolate"}, {"goal": "isolate", "budget": 3}])
@pytest.mark.parametrize("method", METHODS)
def test_a_tie_break_is_the_same_network_with_its_nodes_in_that_order(method, options):
    grid, answers = lw.read_network("grid:5"), set()
    options = options | {"order": 3, "model": "two-way", "method": method}
    for seed in range(4):
        shuffled = nx.empty_graph([list(grid)[p] for p in tie_order(25, seed)])
        shuffled.add_edges_from(grid.edges)
        answers.add(sensors := frozenset(lw.place(grid, ties=seed, **options).sensors))
        assert sensors == set(lw.place(shuffled, **options).sensors)
    assert len(answers) > 1


def test_only_a_heuristic_takes_a_tie_break():
    ring = lw.read_network("cycle:5")
    with pytest.raises(lw.InputError, match="heuristic's tie-break"):
        lw.place(ring, ties=1)
    with pytest.raises(lw.InputError, match="whole number"):
        lw.place(ring, method="greedy", ties=True)
    assert len({lw.routine_2(ring, 4, ties=seed)[0] for seed in range(30)}) == 5


@pytest.mark.parametrize(("small", "block"), [(0, 4), (0, 2**16), (2**24, 2**16)])
@pytest.mark.parametrize("seed", range(12))
def test_each_step_follows_the_definitions(seed, small, block, monkeypatch):
    monkeypatch.setattr(refinement, "_SMALL", small)
    monkeypatch.setattr(refinement, "_BLOCK", block)
    graph = nx.gnm_random_graph(12, 22, seed, directed=True)
    columns = list(oracle.columns(graph, "one-way", 2 + seed % 3, None).values())
    groups = {frozenset(column.items()) for column in columns}

    def f_d(sensors):
        return sum(sensors.isdisjoint(column) for column in columns)

    def f_i(sensors):
        signatures = Counter(frozenset(x for x in group if x[0] in sensors) for group in groups)
        return sum(count for count in signatures.values() if count > 1)

    problem, sensors = lw.Problem(graph, "isolate", 2 + seed % 3, model="one-way"), set()
    for step in lw.greedy_steps(problem):
        assert step.routine == (2 if f_i(sensors) else 1)
        count = f_i if step.routine == 2 else f_d
        after = {node: count(sensors | {node}) for node in graph if node not in sensors}
        assert [step.node, *step.tied] == [n for n in after if after[n] == min(after.values())]
        sensors.add(step.node)
        assert (step.f_d, step.f_i) == (f_d(sensors), f_i(sensors))
    assert sensors == set(lw.place(problem, method="greedy").sensors)


@pytest.mark.slow
def test_gains_kept_up_to_date_give_the_picks_of_gains_counted_afresh(monkeypatch):
    problems = [case.problem() for case in map(Case, range(400)) if "limits" not in case.options]
    problems = [problem for problem in problems if problem.goal == "isolate"]

    def picks():
        return [
            (lw.greedy_steps(problem), lw.place(problem, method="pairs").sensors)
            for problem in problems
        ]

    afresh = picks()
    monkeypatch.setattr(refinement, "_SMALL", 0)
    assert picks() == afresh
    assert len(afresh) > 50


@pytest.mark.parametrize("first", range(0, 600, 200))
def test_the_heuristics_meet_any_redundancy_and_pruned_leaves_no_spare(first):
    cases = map(Case, range(first, first + 200))
    cases = [c for c in cases if c.depth > 1 and not c.is_scored and "limits" not in c.options]
    assert cases
    for case in cases:
        for method in METHODS:
            sensors = sensors_of(lw.place(case.problem(), method=method, ties=case.seed))
            assert case.meets_the_goal(sensors), case
            for fewer in (sensors - {site} for site in sensors if method == "pruned"):
                assert not (fewer in case.subsets and case.meets_the_goal(fewer)), case


def test_the_signatures_at_given_sensors(cli):
    ring = lw.read_network("cycle:5")
    whole, part = lw.relation_matrix(ring, 4), lw.relation_matrix(ring, 4, sensors=[2, 4])
    assert part.nodes == (2, 4) and (np.asarray(part) == np.asarray(whole)[[1, 3]]).all()
    assert part.to_frame().loc[4, "2->3"] == 2 and "1->2" in str(part)
    assert cli("matrix cycle:5 --order 4 --sensors 2").out.splitlines()[1:] == ["2,1,0,4,3,2"]
