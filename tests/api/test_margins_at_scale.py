"""Margins on tables with too many pairs to list, against a comparison of every pair."""

import json
import tracemalloc
from itertools import chain

import numpy as np
import pytest

import linkwatch as lw
from linkwatch._problem import posed
from linkwatch.core import memory
from linkwatch.core.checker import margins
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.relation import listed_pairs
from linkwatch.core.relation.build import build_relation
from linkwatch.greedy.losses import CoverageLoss, WorstImpact
from linkwatch.milp import separation

MARGIN = 3


def readings(seed, sites=12, failures=300):
    """Whole numbers, so that many differences equal the margin. Odd seeds have a faint majority,
    and every third has no geometry."""
    chance = np.random.default_rng(seed)
    offsets = chance.random((sites, 1, 2)) - chance.random((1, failures, 2))
    table = 40 * np.exp(-4 * np.hypot(*offsets.T).T) * chance.choice([1, 1, -1], (sites, 1))
    if seed % 3 == 2:
        table = chance.normal(0, 1.2, table.shape)
    if seed % 2:
        table[:, : 3 * failures // 4] *= 0.08
    return np.round(table)


def apart(table, sensors):
    """Cases by cases."""
    cases = np.pad(table[list(sensors)], ((0, 0), (0, 1)))
    return (abs(cases[:, :, None] - cases[:, None, :]) >= MARGIN).sum(axis=0)


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(listed_pairs, "_LISTED", 400)
    monkeypatch.setattr(listed_pairs, "_SAMPLE", 100)
    monkeypatch.setattr(margins, "MOST_LISTED", 50)
    monkeypatch.setattr(separation, "_SMALL", 0)


@pytest.mark.parametrize("seed", range(6))
def test_the_solver_and_the_checker_count_every_pair(seed):
    table, chance = readings(seed), np.random.default_rng(seed)
    weights = [int(w) * 10 ** (20 * (seed % 2)) + 1 for w in chance.integers(0, 3, 300)]
    options = {"objective": "pairs", "importance": dict(enumerate(weights))}
    problem = lw.Problem(lw.read_signatures(table, margin=MARGIN), "isolate", **options)
    alike = build_relation(posed(problem), Deadline()).alike
    every, each = apart(table, range(12)), np.array([*weights, min(weights)], dtype=object)
    for count in 0, 1, 3, 7, 11:
        sensors = chance.permutation(12)[:count].tolist()
        mask, is_alike = np.isin(range(12), sensors), np.triu(apart(table, sensors) == 0, 1)
        report, is_left = lw.check(problem, sensors), is_alike & (every > 0)
        assert report.score == each @ is_alike @ each
        by_case = alike.by_case(each[:-1], [min(weights)])
        assert alike.weight_of_pairs(mask, by_case) == each @ is_left @ each
        is_lost = is_left.any(axis=0) | is_left.any(axis=1) | (every[-1] == 0)
        assert report.covered == (~is_lost[:-1]).sum()
        hopeless = np.triu(every == 0, 1)[:-1, :-1]
        assert len(report.ambiguous) + report.unlisted.get("ambiguous", 0) == hopeless.sum()
        assert all(hopeless[pair] for pair in report.ambiguous) and len(report.ambiguous) <= 350
        assert set(chain(*report.ambiguous)) == set(np.argwhere(hopeless).ravel().tolist())


@pytest.mark.parametrize("seed", range(6))
def test_routine_2_is_exact(seed):
    table = np.unique(readings(seed), axis=1)
    problem = posed(lw.read_signatures(table, margin=MARGIN), goal="isolate")
    state = build_relation(problem, Deadline()).alike.failures_refinement()

    def unresolved(sensors):
        is_left = (apart(table, sensors) == 0) & (apart(table, range(12)) > 0)
        return is_left[:-1, :-1].any(axis=0).sum()

    for k in range(0, 10, 3):
        now = unresolved(range(k))
        assert state.count == now
        assert state.gains().tolist() == [now - unresolved([*range(k), p]) for p in range(12)]
        for site in range(k, k + 3):
            state.add(site)


@pytest.mark.parametrize(("seed", "redundancy"), [(0, 0), (1, 1), (4, 1)])
def test_the_least_cost_and_a_certificate_with_lists_cut_short(seed, redundancy, tmp_path):
    table = readings(seed, 30, 150)
    subject, path = lw.read_signatures(table, margin=MARGIN), tmp_path / "proof.json"
    plan = lw.place(subject, "isolate", redundancy=redundancy, certificate=path)
    assert (apart(table, plan.sensors) >= apart(table, range(30)).clip(max=redundancy + 1)).all()
    assert lw.verify(subject, path).optimal and lw.Placement.from_json(plan.to_json()) == plan
    if seed % 2:
        assert f"{len(plan.ambiguous) + plan.unlisted['ambiguous']:,} pairs" in plan.summary()
        stored = json.loads(path.read_text())
        stored["placement"]["unlisted"]["ambiguous"] -= 1
        path.write_text(json.dumps(stored))
        assert "ambiguous" in lw.verify(subject, path).reason


def test_a_certificate_that_lists_every_pair_still_holds(monkeypatch, tmp_path):
    subject, path = lw.read_signatures(readings(1), margin=MARGIN), tmp_path / "proof.json"
    with monkeypatch.context() as patch:
        patch.setattr(margins, "MOST_LISTED", 10**6)
        assert not lw.place(subject, "isolate", certificate=path).unlisted
    assert (verdict := lw.verify(subject, path)).optimal and verdict.unlisted


def test_a_handover_counts_the_partners_that_are_not_listed():
    table = readings(0)
    problem = lw.Problem(lw.read_signatures(table, margin=MARGIN), "isolate", budget=2)
    counts = lw.hand_over(problem, [0, 1]).failures_frame()["confused_count"]
    assert counts.tolist() == ((apart(table, [0, 1])[:-1, :-1] == 0).sum(axis=0) - 1).tolist()


@pytest.mark.parametrize("seed", [0, 1])
def test_memory_does_not_grow_with_all_pairs(seed):
    table = readings(seed, 10, 5000) + np.random.default_rng(0).random((10, 5000)) / 10
    problem = lw.Problem(lw.read_signatures(table, margin=MARGIN), "isolate", objective="pairs")
    lw.place(lw.read_network("cycle:3"), method="pairs")  # imports would count too
    tracemalloc.start()
    try:
        plan = lw.place(problem, budget=3, method="pairs")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(plan.sensors) == 3 and peak < 2 * 5000**2 / 2  # two bytes for each pair


def test_a_table_that_would_not_fit_is_refused_at_once(monkeypatch):
    table = lw.read_signatures(readings(0), margin=MARGIN)
    monkeypatch.setattr(memory, "_NEVER_REFUSED", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: 10**5)
    with pytest.raises(lw.TooLargeError, match="a margin over 3,600 readings"):
        lw.place(table, "isolate")


@pytest.mark.parametrize("method", ["exact", "pairs"])
@pytest.mark.parametrize("objective", ["covered", "pairs", "impact", "worst"])
def test_a_search_that_is_stopped_at_once_still_spends_its_budget(objective, method, monkeypatch):
    def stop(_):
        raise OutOfTime

    monkeypatch.setattr(Deadline, "check", stop)
    goal, limits = "isolate" if objective == "pairs" else "detect", [(range(1, 25), None, 1)]
    options = {"objective": objective, "budget": 4, "method": method}
    options |= {"limits": limits} if method == "exact" else {}
    plan = lw.place(lw.read_network("ieee30"), goal, 2, **options)
    assert (plan.status, plan.stopped, plan.cost) == ("feasible", "time limit", 4)
    assert "4 sites at random" in plan.notes[-1]


@pytest.mark.parametrize("method", ["exact", "greedy-objective"])
@pytest.mark.parametrize("objective", ["covered", "impact", "worst"])
@pytest.mark.parametrize("steps", [1, 3, 10])
def test_no_gains_are_worked_out_after_the_limit(steps, objective, method, monkeypatch):
    loss = WorstImpact if objective == "worst" else CoverageLoss
    gains, calls = loss.gains, []
    monkeypatch.setattr(loss, "gains", lambda *given: calls.append(1) or gains(*given))
    monkeypatch.setattr(Deadline, "elapsed", property(lambda _: 1000.0 * (len(calls) >= steps)))
    graph = lw.read_network("ieee57")
    options = {"objective": objective, "budget": 8, "costs": {1: 2}, "method": method}
    plan = lw.place(graph, "detect", 4, time_limit=100, **options)
    assert (len(calls), plan.stopped) == (steps, "time limit")
    assert plan.sensors


def test_floats_mean_what_they_print_as():
    for kind in np.float64, np.float32:
        table = lw.read_signatures(np.array([[0.1, 0.3, 0.29, -0.2]], dtype=kind), margin=0.2)
        report = lw.check(table, [0], goal="isolate")
        assert (report.ambiguous, report.undetected) == (((0, 2), (1, 2)), (0,))
        assert lw.place(table, "isolate", budget=1).covered == report.covered == 3
