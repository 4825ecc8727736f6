"""Who works on what, and what is left when they are stopped."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from scipy import sparse

import linkwatch as lw
from helpers.engines import HARD, engine_processes, solve
from linkwatch.core.deadline import Deadline
from linkwatch.core.processes.child import End
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines.table import ENGINES
from linkwatch.milp.job import Update
from linkwatch.milp.portfolio.parts import split
from linkwatch.milp.portfolio.race import Race, Runner


@pytest.mark.usefixtures("only_engines")
def test_an_engine_whose_bound_closes_a_part_is_not_at_fault_for_ending(monkeypatch):
    def bound_only(self, job, post):
        post(Update(bound=2))
        post(End())

    monkeypatch.setattr(Runner, "start", bound_only)
    triangle = sparse.csr_array(~np.eye(3, dtype=bool))
    parts = split(Cover.plain(triangle, np.ones(3, int), np.ones(3, int)), 3, Deadline())
    race = Race("auto", Deadline())
    list(race.run(parts))
    assert (parts[0].proved_by, race.faults) == ("cbc", {})


@pytest.mark.parametrize(("bounds", "restarted"), [((1, 2), ["maxsat"]), ((2, 2), [])])
@pytest.mark.usefixtures("only_engines")
def test_only_the_core_search_that_stalls_behind_its_rival_begins_again(
    bounds, restarted, monkeypatch
):
    clock, started = SimpleNamespace(elapsed=0.0, remaining=100.0, check=lambda: None), []

    rivals = ["maxsat", "careful maxsat"]

    def start(runner, job, post):
        started.append(job.engine)
        post(Update(bound=bounds[rivals.index(job.engine)]))

    monkeypatch.setattr(Runner, "start", start)
    monkeypatch.setattr(
        "linkwatch.milp.portfolio.race.schedule", lambda *_: [ENGINES[name] for name in rivals]
    )
    ring = sparse.csr_array(np.eye(9, dtype=bool) | np.roll(np.eye(9, dtype=bool), 1, axis=1))
    ones = np.ones(9, dtype=np.int64)
    running = Race("auto", clock).run(split(Cover.plain(ring, ones, ones), 9, clock))
    for clock.elapsed in (0, 1, 10):
        next(running)
    assert started == [*rivals, *restarted]


@pytest.mark.parametrize(
    ("cores", "seconds_left", "compiling", "stopped"),
    [
        (2, 10, ["local search", "branch and bound"], {"cbc", "lp"}),
        (2, 10, ["local search"], {"lp"}),
        (1, 10, ["local search"], {"cbc", "maxsat", "lp"}),
        (2, 100, ["local search", "branch and bound"], set()),
    ],
)
@pytest.mark.usefixtures("only_engines")
def test_compiling_stops_the_prover_with_the_best_bound_only_on_one_core(
    cores, seconds_left, compiling, stopped, monkeypatch
):
    clock, heard = SimpleNamespace(elapsed=0.0, remaining=seconds_left, check=lambda: None), set()
    bounds = {"cbc": 0, "maxsat": 2, "lp": 3}

    def start(runner, job, post):
        post(Update(bound=bounds[job.engine]) if job.engine in bounds else Update(compiling=True))

    monkeypatch.setattr(Runner, "start", start)
    monkeypatch.setattr(Runner, "stop", lambda runner: heard.add(runner._engine.name))
    monkeypatch.setattr("linkwatch.milp.portfolio.race.core_count", lambda: cores)
    engines = [ENGINES[name] for name in [*bounds, *compiling]]
    monkeypatch.setattr("linkwatch.milp.portfolio.race.schedule", lambda *_: engines)
    ring = sparse.csr_array(np.eye(9, dtype=bool) | np.roll(np.eye(9, dtype=bool), 1, axis=1))
    ones = np.ones(9, dtype=np.int64)
    running = Race("auto", clock).run(split(Cover.plain(ring, ones, ones), 9, clock))
    for clock.elapsed in (0, 0.1):
        next(running)
    assert heard == stopped


def test_a_killed_worker_leaves_the_incumbent():
    def kill_it():
        for _ in range(2000):
            for child in engine_processes():
                with contextlib.suppress(psutil.Error, OSError):  # it is starting or ending
                    if ENGINES["maxsat"].target in child.cmdline():
                        return child.kill()
            time.sleep(0.01)
        return None

    threading.Thread(target=kill_it, daemon=True).start()
    placement = lw.place(lw.read_network(HARD), "isolate", 3, solver="maxsat", time_limit=30)
    assert placement.stopped == "engine failure" and "died" in placement.notes[0]
    assert 0 < placement.lower_bound < placement.cost < 200


@pytest.mark.slow
def test_the_time_limit_gives_the_best_so_far_and_progress_is_monotone(capfd):
    seen = []
    placement = lw.place(lw.read_network(HARD), "isolate", 3, time_limit=3, callback=seen.append)
    assert (placement.status, placement.stopped, placement.solver) == (
        "feasible",
        "time limit",
        None,
    )
    assert [p.best for p in seen] == sorted((p.best for p in seen), reverse=True)
    assert [p.bound for p in seen] == sorted(p.bound for p in seen)
    assert seen[0].bound < placement.lower_bound < placement.cost <= seen[-1].best
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{}, {"method": "greedy"}, {"budget": 5}, {"redundancy": 1}])
def test_even_no_time_at_all_gives_a_checked_answer(options):
    placement = solve(time_limit=1e-9, **options)
    assert (placement.status, placement.stopped) == ("feasible", "time limit")


def test_solves_in_three_threads_do_not_interfere():
    with ThreadPoolExecutor(3) as pool:
        placements = pool.map(lambda solver: solve(solver=solver), ["auto", "cbc", "maxsat"])
    assert [placement.lower_bound for placement in placements] == [26] * 3


def test_an_everyday_problem_starts_no_process(monkeypatch):
    monkeypatch.delattr(Runner, "start"), monkeypatch.setattr(Runner, "warm_up", None)
    for name, cost in (("germany50", 9), ("ieee57", 10), ("ieee118", 21), ("ieee300", 67)):
        placement = lw.place(lw.read_network(name), "isolate", 3, model="two-way")
        assert (placement.status, placement.cost) == ("optimal", cost)
