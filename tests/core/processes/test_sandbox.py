"""Signals leave no process and no file behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time

import psutil
import pytest

import linkwatch as lw
from helpers.engines import HARD, engine_processes, heed_ctrl_c, posix_only
from linkwatch.core.processes.sandbox import Sandbox
from linkwatch.milp.engines.table import ENGINES
from linkwatch.milp.portfolio.race import Runner


@posix_only
def test_ctrl_c_as_a_watchdog_starts_leaves_no_folder(scratch, monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Runner(ENGINES["maxsat"]).warm_up()
    assert not any(scratch.iterdir())


def test_a_folder_that_cannot_be_made_leaves_no_process_and_no_open_file(scratch, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch / "missing"))
    before = engine_processes()
    with pytest.raises(
        FileNotFoundError
    ) as failure:  # which keeps the sandbox from being collected
        Sandbox()
    assert engine_processes() == before and "missing" in str(failure.value)


def test_a_parent_that_is_killed_takes_its_children_and_theirs_with_it(tmp_path):
    (tmp_path / "parent.py").write_text(
        "import subprocess, sys\n"
        "from linkwatch.core.processes.sandbox import Sandbox\n"
        "grandchild = 'import os, time; print(os.getpid(), flush=True); time.sleep(100)'\n"
        "child = f'import subprocess, sys; subprocess.run([sys.executable, \"-c\", {grandchild!r}])'\n"
        "sandbox = Sandbox()\n"
        "started = sandbox.spawn([sys.executable, '-c', child], stdout=subprocess.PIPE)\n"
        "print(__import__('os').getpid(), int(started.stdout.readline()), flush=True)\n"
        "started.wait()\n"
    )
    with subprocess.Popen([sys.executable, tmp_path / "parent.py"], stdout=subprocess.PIPE) as run:
        parent, grandchild = map(psutil.Process, map(int, run.stdout.readline().split()))
        parent.kill()
    for _ in range(500):
        with contextlib.suppress(psutil.NoSuchProcess):
            if grandchild.is_running() and grandchild.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.02)
                continue
        return
    grandchild.kill()
    pytest.fail("the grandchild lives on")


def test_ctrl_c_inside_generated_code_keeps_the_exit_code(tmp_path):
    (tmp_path / "interrupted.py").write_text(
        "from linkwatch.cli import app\n"
        "app.app = lambda *args, **options: exec('raise KeyboardInterrupt')\n"
        "app.main()\n"
    )
    assert subprocess.run([sys.executable, "-m", "interrupted"], cwd=tmp_path).returncode == 130


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.slow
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
