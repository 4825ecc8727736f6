"""Every engine, reduction and bound, called directly and held to brute force.

Much of the solver switches on only for large problems, which brute force cannot check. So each
test runs twice: as shipped, and with every private constant of the solver lowered to almost
nothing. No such constant may decide whether a claim is true.
"""

import importlib
import pkgutil
import random
import re
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

import linkwatch.milp
from helpers.covers import best_solution, is_solution, solutions, structured_covers
from helpers.engines import find_engine
from linkwatch.core.compiled import compiled
from linkwatch.core.deadline import Deadline
from linkwatch.milp.bounds import counting_bound, counting_rows, quick_bound
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import lagrangian
from linkwatch.milp.engines.maxsat import disjoint_rows
from linkwatch.milp.engines.symmetry import cases, whole_case
from linkwatch.milp.engines.table import ENGINES, engine_named
from linkwatch.milp.portfolio import in_process, parts
from linkwatch.milp.portfolio.in_process import solve_in_process
from linkwatch.milp.portfolio.parts import Part, split
from linkwatch.milp.portfolio.race import schedule
from linkwatch.milp.presolve.folding import Folder, unfold
from linkwatch.milp.presolve.greedy_cover import greedy_solution
from linkwatch.milp.presolve.reductions import reduce, undominated_columns, undominated_rows

MODULES = [
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages(linkwatch.milp.__path__, "linkwatch.milp.")
]


@pytest.fixture(params=[pytest.param("lowered", marks=pytest.mark.slow), "shipped"])
def thresholds(request):
    return request.param


@pytest.fixture
def set_thresholds(thresholds, monkeypatch, tmp_path):
    """A function, so that a test can first ask an engine what it suits as shipped."""
    monkeypatch.chdir(tmp_path)

    def lower():
        for module in MODULES:
            for name, value in vars(module).copy().items():
                if re.fullmatch(r"_[A-Z_]+", name) and type(value) in (int, float):
                    monkeypatch.setattr(module, name, min(value, 2) if type(value) is int else 0.0)
            if hasattr(module, "compiled"):  # machine code has its constants built in
                monkeypatch.setattr(module, "compiled", lambda function, *_: function)

    return lower if thresholds == "lowered" else lambda: None


@pytest.fixture
def covers(set_thresholds):
    set_thresholds()
    return structured_covers()


def job_for(number, cover, optimum):
    """What an engine can be told: nothing, a poor solution, the optimum's cost, or an optimum."""
    found = solutions(cover)
    costs = found @ cover.costs
    second_best = found[np.argmin(np.where(costs > optimum, costs, costs.max() + 1))]
    start = [None, second_best, None, best_solution(cover)][number % 4]
    ceiling = [int(cover.costs.sum()), cover.cost(second_best), optimum, optimum][number % 4]
    listed = None if start is None else np.flatnonzero(start).tolist()
    return replace(cover.to_job(ceiling), start=listed, attempt=number % 3)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of uncompiled loops, whose numbers wrap
@pytest.mark.parametrize("name", [*ENGINES, "HiGHS"])  # the last stands for PuLP's solvers
def test_an_engine_claims_only_what_is_true(name, thresholds, set_thresholds):
    engine = engine_named(name)
    suited = [case for case in structured_covers() if engine.suits(*case[1:], 0)]
    assert len(suited) >= 40
    if thresholds == "shipped":  # under which a search is far more patient
        suited = random.Random(0).sample(suited, 40)
    set_thresholds()
    for number, (label, cover, optimum) in enumerate(suited):
        heard = []
        find_engine(name)(job_for(number, cover, optimum), heard.append)
        for update in heard:
            assert update.bound <= optimum, label
            if update.optimal:
                chosen = np.isin(np.arange(cover.width), update.chosen)
                assert is_solution(cover, chosen) and cover.cost(chosen) == optimum, label
        assert any(update.optimal for update in heard) == engine.proves, label


def test_the_first_try_claims_only_what_is_true(covers, monkeypatch):
    for name in "_RATION", "_USUAL_ROW", "_LARGEST":  # lowered, they turn it off
        monkeypatch.setattr(in_process, name, 10**6)
    monkeypatch.setattr(parts, "_FEW_COSTS", 10**6)
    proved = 0
    for label, cover, optimum in covers:
        part = Part(cover, np.arange(cover.width), None, int(cover.costs.sum()))
        if solve_in_process([part], Deadline()):
            assert is_solution(cover, part.chosen) and part.bound == optimum, label
            proved += 1
        assert part.bound <= optimum, label
    assert proved > 100


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("engine", ["highs", "lagrangian"])
@pytest.mark.slow
def test_the_first_try_with_many_prices_claims_only_what_is_true(engine, monkeypatch):
    monkeypatch.setattr(parts, "_FEW_COSTS", 0)
    monkeypatch.setattr(parts, "is_dense", lambda _: engine == "lagrangian")
    monkeypatch.setattr(lagrangian, "compiled", lambda function, _: compiled(function))
    proved = 0
    for label, cover, optimum in structured_covers():
        part = Part(cover, np.arange(cover.width), None, int(cover.costs.sum()))
        if solve_in_process([part], Deadline()):
            assert is_solution(cover, part.chosen) and part.bound == optimum, label
            proved += part.prover == engine
        assert part.bound <= optimum, label
    assert proved > 100


def test_the_other_optima_that_are_found_are_optima_and_none_is_missed():
    for label, cover, optimum in structured_covers():
        if cover.is_plain:
            found = solutions(cover)
            optima = found[found @ cover.costs == optimum]
            for wish in (0, True), (0, False), (cover.width - 1, True):
                others = list(in_process.other_optima(cover, optimum, [wish], Deadline()))
                assert len(others) == (optima[:, wish[0]] == wish[1]).any(), label
                for chosen in others:
                    assert chosen[wish[0]] == wish[1] and (optima == chosen).all(axis=1).any(), (
                        label
                    )


def test_a_cover_accepts_just_its_solutions():
    chance = np.random.default_rng(0)
    for label, cover, _ in structured_covers():
        for chosen in (best_solution(cover), *(chance.random((8, cover.width)) < 0.6)):
            assert cover.accepts(chosen) == is_solution(cover, chosen), label


def test_dropping_rows_admits_no_new_solution(covers):
    for label, cover, _ in covers:
        fewer = cover.with_rows(undominated_rows(cover, Deadline()))
        assert np.array_equal(solutions(fewer), solutions(cover)), label


def test_dropping_columns_keeps_an_optimum(covers):
    for label, cover, optimum in covers:
        fewer = cover.with_columns(undominated_columns(cover, Deadline()))
        assert fewer.cost(best_solution(fewer)) == optimum, label


def test_every_solution_holds_the_forced_columns(covers):
    for label, cover, _ in covers:
        if cover.is_plain:
            assert np.array_equal(cover.forced(), solutions(cover).all(axis=0)), label


def test_folding_keeps_the_optimum(covers):
    folds = 0
    for label, cover, optimum in covers:
        if cover.is_plain and cover.need.max() == 1:
            rows = (folder := Folder(cover)).run(Deadline())
            best = best_solution(left := replace(cover, rows=rows, need=np.ones(rows.shape[0])))
            lifted = unfold(folder.folds, best)
            assert is_solution(cover, lifted), label
            assert cover.cost(lifted) == left.cost(best) + folder.offset == optimum, label
            folds += len(folder.folds)
    assert folds > 50


def test_the_kernel_and_its_parts_add_up_to_the_optimum(covers):
    for label, cover, optimum in covers:
        kernel = reduce(cover, Deadline())
        chosen = np.zeros(kernel.cover.width, dtype=bool)
        for part in split(kernel.cover, optimum - kernel.offset, Deadline()):
            chosen[part.columns] = best_solution(part.cover)
        lifted = kernel.lift(chosen)
        assert is_solution(cover, lifted), label
        assert cover.cost(lifted) == kernel.offset + kernel.cover.cost(chosen) == optimum, label
        assert not np.delete(lifted & ~kernel.outside(), kernel.columns).any(), label


def test_the_cases_of_a_symmetry_keep_every_cost_of_a_solution(set_thresholds):
    suited = [c for c in structured_covers() if ENGINES["branch and bound"].suits(*c[1:], 0)]
    set_thresholds()
    narrowed = 0
    for label, cover, _ in suited:
        found, kept = solutions(cover), False
        for taken, barred in cases(cover, whole_case(cover)):
            kept |= found[:, taken].all(axis=1) & ~found[:, barred].any(axis=1)
        assert set(found[kept] @ cover.costs) == set(found @ cover.costs), label
        narrowed += not kept.all()
    assert narrowed > 10


def test_the_greedy_solution_is_one(covers):
    for label, cover, _ in covers:
        if cover.is_plain:
            nothing = np.zeros(cover.width, dtype=bool)
            assert is_solution(cover, greedy_solution(cover, nothing, nothing, Deadline())), label


def test_no_bound_exceeds_the_optimum(covers):
    for label, cover, optimum in covers:
        if cover.is_plain:
            assert quick_bound(cover) <= optimum, label
        if cover.readings is not None:
            assert counting_bound(cover.readings, cover.costs) <= optimum, label


def test_disjoint_rows_are_rows_and_disjoint(covers):
    for seed, (label, cover, _) in enumerate(covers):
        rows = list(cover.to_job(0).rows())
        taken = disjoint_rows(rows, cover.width, seed)
        columns = [column for row in taken for column in row]
        assert taken and all(row in rows for row in taken), label
        assert len(set(columns)) == len(columns), label


def test_counting_rows_hold_for_every_solution():
    for label, cover, _ in structured_covers():
        if (readings := cover.readings) is not None:
            (rows, least), found = counting_rows(readings), solutions(cover)
            failure, site = readings.nonzero()
            is_alone = (found.astype(int) @ (readings.toarray() > 0).T == 1)[:, failure]
            assert (np.c_[found, found[:, site] & is_alone] @ rows.T >= least).all(), label


def test_a_cover_with_a_new_feature_is_not_reduced_and_suits_no_engine():
    @dataclass(frozen=True, eq=False)
    class Spaced(Cover):
        spacing: int = 0

    for label, cover, optimum in structured_covers()[::7]:
        usual = Spaced(**{field.name: getattr(cover, field.name) for field in fields(Cover)})
        assert usual.features == cover.features, label
        spaced = replace(usual, spacing=2)
        assert reduce(spaced, Deadline()).cover is spaced, label
        assert not any(engine.suits(spaced, optimum, 0) for engine in ENGINES.values()), label
        part = Part(spaced, np.arange(cover.width), None, optimum)
        assert not solve_in_process([part], Deadline()), label
        assert schedule("auto", part, 9, ()) == schedule("cbc", part, 9, ()) == [], label
