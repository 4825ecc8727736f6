"""Workers start from any kind of program."""

import os
import subprocess
import sys
from queue import SimpleQueue

import pytest

import linkwatch as lw
from helpers.engines import solve
from helpers.studies import ONE
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Worker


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


def test_a_worker_has_our_import_path_and_bears_a_sitecustomize_that_prints(tmp_path, monkeypatch):
    for place in ("first", "second"):
        (tmp_path / place).mkdir()
        (tmp_path / place / "twice.py").write_text(f"def tell(send): send({place!r})")
    (tmp_path / "second" / "sitecustomize.py").write_text("print('Welcome!', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "second"), prepend=os.pathsep)
    monkeypatch.syspath_prepend(tmp_path / "second")
    monkeypatch.syspath_prepend(tmp_path / "first")
    worker, messages = Worker("twice:tell"), SimpleQueue()
    try:
        worker.call((), messages.put)
        assert [messages.get(timeout=60), messages.get(timeout=60)] == ["first", End()]
    finally:
        worker.stop()


@pytest.mark.usefixtures("only_engines")
def test_a_frozen_program_never_starts_itself(monkeypatch, tmp_path, scratch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", None)  # starting it would raise
    monkeypatch.setattr("linkwatch.milp.portfolio.race._SMALL_MODEL", 0)
    placement = solve()
    assert (placement.cost, placement.status) == (26, "optimal") and "frozen" in placement.notes[0]
    with pytest.raises(lw.SolverError, match="frozen"):
        solve(solver="maxsat")
    said, mine = [], {"all": lambda graph, **_: list(graph)}
    records = lw.run_study(
        tmp_path / "study",
        ["cycle:5"],
        methods=[],
        heuristics=mine,
        jobs=2,
        notify=said.append,
        **ONE,
    )
    assert (
        [r["cost"] for r in records] == [2, 5] and all("frozen" in text for text in said) and said
    )
