"""Engines on their own, and the solver when real child processes crash, hang or lie."""

import contextlib
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import highspy
import numpy as np
import psutil
import pytest
from scipy import sparse

import linkwatch as lw
from linkwatch.core.deadline import Deadline
from linkwatch.core.processes.child import End
from linkwatch.milp.engines import cbc, maxsat, pulp_solver
from linkwatch.milp.engines.table import ENGINES, engine_named
from linkwatch.milp.model import pulp_model
from linkwatch.milp.model.cover import Cover
from linkwatch.milp.model.job import Update
from linkwatch.milp.portfolio.parts import split
from linkwatch.milp.portfolio.race import Race
from linkwatch.milp.portfolio.runner import Runner

HARD = "barabasi-albert:400,seed=2"  # no engine proves its isolation at order 3 in minutes
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses signals and shell scripts")


def find_engine(name):
    """The engine as a function in this process, without its reports on compiling."""

    def solve(job, report):
        function = pkgutil.resolve_name(engine_named(name).target)
        function(replace(job, engine=name), lambda u: u.compiling is None and report(u))

    return solve


def random_cover(seed):
    chance = np.random.default_rng(seed)
    matrix = chance.random((14, 10)) < 0.35
    matrix[np.arange(14), chance.integers(7, size=14)] = True
    slack = (np.arange(10) >= 7) & (seed % 2 == 1)
    if slack.any():
        matrix[:, slack] = np.eye(3, dtype=bool)[chance.integers(3, size=14)]
    need = np.minimum(matrix[:, ~slack].sum(axis=1), chance.integers(1, 2 + seed % 3, 14))
    costs, sizes = (
        chance.integers(1, 2 + seed % 5, 10),
        chance.integers(1, 2 + seed % 7, 10) * ~slack,
    )
    capacity = int(chance.integers(12)) if slack.any() else None
    return Cover(sparse.csr_array(matrix), need, costs, slack, sizes, capacity)


def brute_force(cover):
    choices = np.array(list(product([False, True], repeat=cover.width)))
    return next(
        cover.cost(c) for c in choices[np.argsort(choices @ cover.costs)] if cover.accepts(c)
    )


@pytest.fixture(autouse=True)
def fresh_highs():
    """HiGHS fixes its number of threads for the process, which a real engine has to itself."""
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(
    "name", ["cbc", "maxsat", "careful maxsat", "highs", "HiGHS", "local search"]
)
def test_engines_against_brute_force(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(30):
        cover, heard = random_cover(seed), []
        optimum = brute_force(cover)
        find_engine(name)(cover.to_job(int(cover.costs.sum())), heard.append)
        assert all(update.bound <= optimum for update in heard), seed
        last = np.isin(np.arange(10), heard[-1].chosen)
        assert cover.accepts(last) and heard[-1].optimal == (name != "local search")
        assert cover.cost(last) == optimum, seed


def test_the_linear_bound_is_true_and_useful():
    bounds, optima = [], []
    for seed in range(12):
        cover, heard = random_cover(seed), []
        find_engine("lp")(cover.to_job(int(cover.costs.sum())), heard.append)
        bounds.append(max(update.bound for update in heard))
        optima.append(brute_force(cover))
    assert (np.array(bounds) <= optima).all() and sum(bounds) > 0.8 * sum(optima)


def test_a_pulp_solver_is_allowed_no_gap(monkeypatch):
    models, build = [], pulp_model.build_model
    monkeypatch.setattr(
        pulp_solver, "build_model", lambda *a: models.append(build(*a)) or models[0]
    )
    find_engine("HiGHS")(random_cover(0).to_job(10), lambda update: None)
    options = models[0][0].solverModel.getOptions()
    assert (options.mip_rel_gap, options.mip_abs_gap) == (0, 0)


def test_enumeration_against_highs():
    for seed in range(40):
        chance = np.random.default_rng(seed)
        matrix = (chance.random((60, 18)) < 0.3) | np.eye(18, dtype=bool)[
            chance.integers(18, size=60)
        ]
        job = Cover.plain(sparse.csr_array(matrix), np.ones(60, int), np.full(18, 3)).to_job(54)
        heard, reference = [], []
        find_engine("enumeration")(job, heard.append)
        find_engine("highs")(job, reference.append)
        assert matrix[:, heard[-1].chosen].any(axis=1).all()
        assert 3 * len(heard[-1].chosen) == heard[-2].bound == 3 * len(reference[-1].chosen)


@pytest.mark.parametrize("least_cost", [False, True])
def test_enumeration_under_a_capacity(least_cost):
    for seed in range(1, 60, 2):
        cover, heard = random_cover(seed), []
        if least_cost:
            cover = replace(cover, costs=cover.sizes, sizes=cover.costs * cover.slack)
        optimum = brute_force(cover)
        find_engine("enumeration")(cover.to_job(optimum), heard.append)
        chosen = np.isin(np.arange(10), heard[-1].chosen)
        assert cover.accepts(chosen) and cover.cost(chosen) == optimum, seed


@pytest.mark.parametrize("attempt", [0, 3])
def test_maxsat_is_right_however_soon_its_sat_calls_run_out(attempt, monkeypatch):
    for name in ("_SHRINK", "_RETRY", "_CHUNK"):
        monkeypatch.setattr(maxsat, name, 2)
    rows = sparse.csr_array(np.random.default_rng(0).random((150, 30)) < 0.25)
    job = Cover.plain(rows, np.ones(150, int), np.ones(30, int)).to_job(30)
    heard, reference = [], []
    maxsat.solve(replace(job, attempt=attempt), heard.append)
    find_engine("highs")(job, reference.append)
    assert (
        max(update.bound for update in heard) == len(heard[-1].chosen) == len(reference[-1].chosen)
    )


def solve(**options):
    """A problem that needs an engine; its optimum is 26."""
    return lw.place(lw.read_network("ieee57"), "isolate", 3, **options)


def engine_processes(parent=None):
    found = []
    for child in psutil.Process(parent).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                found.append(child)
    return found


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test runs with a space in the temporary folder's name, and must leave nothing behind."""
    folder = tmp_path / "temporary files"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    before = engine_processes()
    yield folder
    assert not list(folder.iterdir())
    assert set(engine_processes()) <= set(before)


@pytest.mark.parametrize("solver", ["cbc", "maxsat", "highs", "CBC"])
def test_a_named_engine_proves_it_and_repeats_itself(solver):
    first, second = solve(solver=solver), solve(solver=solver)
    assert (first.cost, first.status, first.solver) == (26, "optimal", solver.lower())
    assert first.sensors == second.sensors


def test_a_pulp_solver_by_name():
    name = next(name for name in ("PULP_CBC_CMD", "COIN_CMD") if pulp_model.is_installed(name))
    placement = solve(solver=name.lower())
    assert (placement.cost, placement.status, placement.solver) == (26, "optimal", name)
    with pytest.raises(lw.InputError, match="unknown solver"):
        solve(solver="abacus")
    absent = next(name for name in pulp_model.solver_names() if not pulp_model.is_installed(name))
    with pytest.raises(lw.SolverError, match="not installed"):
        solve(solver=absent)


def test_cbc_in_a_worker_process(monkeypatch):
    monkeypatch.setattr("linkwatch.milp.portfolio.runner._SMALL_MODEL", 0)
    assert solve(solver="cbc").lower_bound == 26


FAULTS = {
    "crash": "exit 3",
    "killed": "kill -9 $$",
    "silent": "exit 0",
    "garbage": "echo banana > solution.txt",
    "wrong vector": "printf 'Optimal - objective value 1\\n 0 x0 1 0\\n' > solution.txt",
    "false optimum": "(echo Optimal; grep -o 'x[0-9]*' model.mps | sed 's/$/ 1/') > solution.txt",
    "false bound": "echo 'Lower bound: 99'; echo 'Stopped on time' > solution.txt",
    "missing": None,
}


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    def install(script):
        program = tmp_path / "cbc"
        if script is not None:
            program.write_text(f"#!/bin/sh\n{script}\n")
            program.chmod(0o755)
        monkeypatch.setattr(cbc, "cbc_path", lambda: str(program))

    return install


@posix_only
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_cbc_is_never_believed(fault, fake_cbc):
    fake_cbc(FAULTS[fault])
    rescued = solve()
    assert (rescued.cost, rescued.status) == (26, "optimal") and "cbc" not in rescued.solver
    alone = solve(solver="cbc")
    assert (alone.status, alone.stopped) == ("feasible", "engine failure")
    assert alone.lower_bound <= 26 <= alone.cost and "cbc engine failed" in alone.notes[0]


@posix_only
def test_a_hung_cbc_is_stopped_with_its_children(fake_cbc):
    fake_cbc("trap '' TERM INT; sleep 600 & wait")
    placement = solve(solver="cbc", time_limit=1)
    assert (placement.status, placement.stopped) == ("feasible", "time limit")
    assert solve().status == "optimal"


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


@posix_only
def test_ctrl_c_as_a_watchdog_starts_leaves_no_folder(scratch, monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Runner(ENGINES["maxsat"]).warm_up()
    assert not any(scratch.iterdir())


def test_no_cbc_at_all_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(pulp_model, "cbc_path", lambda: None)
    with pytest.raises(lw.SolverError, match="no CBC program"):
        solve(solver="cbc")


def test_a_killed_worker_leaves_the_incumbent():
    def kill_it():
        for _ in range(2000):
            for child in engine_processes():
                with contextlib.suppress(psutil.Error, IndexError):
                    if "maxsat" in child.cmdline()[-1]:
                        return child.kill()
            time.sleep(0.01)
        return None

    threading.Thread(target=kill_it, daemon=True).start()
    placement = lw.place(lw.read_network(HARD), "isolate", 3, solver="maxsat", time_limit=30)
    assert placement.stopped == "engine failure" and "died" in placement.notes[0]
    assert 0 < placement.lower_bound < placement.cost < 200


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


def test_threads():
    with ThreadPoolExecutor(3) as pool:
        placements = pool.map(lambda solver: solve(solver=solver), ["auto", "cbc", "maxsat"])
    assert [placement.lower_bound for placement in placements] == [26] * 3


def test_a_script_with_no_main_guard_beside_modules_that_could_shadow_ours(tmp_path):
    for name in ("greedy", "compare", "core", "milp"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    (tmp_path / "script.py").write_text(
        "import linkwatch as lw\n"
        "print(lw.place(lw.read_network('ieee57'), 'isolate', 3, solver='maxsat').cost)\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("26\n", "")


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_signals_to_the_command_line(stop, scratch):
    command = [
        sys.executable,
        "-m",
        "linkwatch",
        "place",
        HARD,
        "--goal=isolate",
        "--order=3",
        "--json",
    ]

    def heed_ctrl_c():  # a shell's background jobs inherit a SIGINT that is ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, **options) as run:
        try:
            for _ in range(3000):
                if len(children := engine_processes(run.pid)) >= 4:
                    break
                time.sleep(0.02)
            time.sleep(0.3)
            os.killpg(run.pid, getattr(signal, stop))  # as a terminal does
            output = run.communicate(timeout=30)[0]
        finally:
            run.kill()

    def running():
        with contextlib.suppress(psutil.NoSuchProcess):
            return any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
        return True

    for _ in range(500):
        if not running() and not any(scratch.iterdir()):
            break
        time.sleep(0.02)
    assert len(children) >= 4 and not running()
    if stop != "SIGKILL":
        placement = lw.Placement.from_json(output)
        assert (run.returncode, placement.status, placement.stopped) == (
            130,
            "feasible",
            "interrupt",
        )
        assert 0 < placement.lower_bound < placement.cost < 200
