"""Certificates prove the optimum."""

import subprocess
import sys
from itertools import product

import pytest

import linkwatch as lw
from helpers import oracle
from helpers.engines import heed_ctrl_c, posix_only
from linkwatch.milp.proof import prover


@pytest.mark.parametrize(("costs", "sites"), list(product([0, 1], repeat=2)))
def test_the_optimum_is_certified(costs, sites, file):
    for seed in range(15):
        graph, options = oracle.random_plan(
            8000 + 100 * costs + 50 * sites + seed, costs, sites, 0, 0
        )
        lw.place(graph, certificate=file, **options)
        verdict, optimum = lw.verify(graph, file), oracle.Oracle(graph, **options).optimum()
        assert (verdict.valid, verdict.cost, verdict.lower_bound) == (True, optimum, optimum), seed


@pytest.mark.slow
def test_when_time_runs_out_both_commands_say_that_the_bound_is_less(cli):
    network = "barabasi-albert:400,seed=2"
    made = cli(f"place {network} --goal isolate --order 3 --time-limit 2 --certificate p.json.gz")
    checked = cli(f"verify {network} p.json.gz")
    assert made.code == checked.code == 0
    assert "less than the cost" in made.out and "less than the cost" in checked.out


@pytest.mark.parametrize("most_at_once", [1, 300])
def test_the_optimum_under_redundancy_is_certified(most_at_once, file, monkeypatch):
    monkeypatch.setattr(prover, "_MOST_AT_ONCE", most_at_once)
    for seed in range(30):
        graph, options = oracle.random_plan(8500 + seed, seed % 2, seed % 3 == 0, 1, 0)
        lw.place(graph, certificate=file, **options)
        verdict, optimum = lw.verify(graph, file), oracle.Oracle(graph, **options).optimum()
        assert (verdict.valid, verdict.lower_bound, verdict.redundancy) == (
            True,
            optimum,
            options["redundancy"],
        ), seed


@posix_only
@pytest.mark.slow
def test_ctrl_c_during_a_proof_returns_the_placement_and_leaves_the_signal_alone(tmp_path):
    script = """
import os, signal, sys, threading
import linkwatch as lw
from linkwatch.milp.proof.lemmas import LoggingSolver

def solve_limited(self, assumptions, solve=LoggingSolver.solve_limited):
    if self.accum_stats()["conflicts"] > 2000 and not sent:  # by now nearly all time is spent here
        sent.append(threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)))
        sent[0].start()
    return solve(self, assumptions)

sent, LoggingSolver.solve_limited = [], solve_limited
cube = lw.read_network("hypercube:7")
plan = lw.place(cube, "isolate", 2, model="two-way", time_limit=10, certificate=sys.argv[1])
print(plan.stopped, signal.pthread_sigmask(signal.SIG_BLOCK, []), lw.verify(cube, sys.argv[1]).valid)
"""
    command = [sys.executable, "-c", script, tmp_path / "proof.json"]
    run = subprocess.run(command, preexec_fn=heed_ctrl_c, capture_output=True, text=True)
    assert run.stdout.split() == ["interrupt", "set()", "True"], run.stderr
