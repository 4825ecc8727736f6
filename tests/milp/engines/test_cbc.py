"""CBC, and programs in its place that crash, hang or lie."""

import pytest

from helpers.engines import posix_only, solve
from linkwatch.milp.engines import cbc


def test_cbc_in_a_worker_process(monkeypatch):
    monkeypatch.setattr("linkwatch.milp.portfolio.race._SMALL_MODEL", 0)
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
