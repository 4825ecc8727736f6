"""CBC. PuLP builds and writes the model; we run the program, because PuLP cannot stop it.

CBC is given no clock, and is killed when time is up. What it says of a search that its own clock
has stopped differs between its releases, and some print their best solution as the lower bound.
"""

import re
import signal
import subprocess
from functools import partial
from pathlib import Path

from ...core.processes.sandbox import Sandbox
from ..job import Job, Report
from ..linear import Program
from ..pulp_versions import build_model, cbc_path
from .floating_point import EngineAnswer, Listener, solve_job

_MODEL, _SOLUTION = "model.mps", "solution.txt"
_NO_GAP = "-ratio", "0", "-allow", "0"
_PLAIN = "-preprocess", "off", "-heuristics", "off"  # for a model that fails an assertion of CBC's


def solve(job: Job, report: Report, sandbox: Sandbox | None = None) -> None:
    solve_job(job, partial(run, sandbox=sandbox), report)


def run(program: Program, listen: Listener, sandbox: Sandbox | None = None) -> EngineAnswer:
    """A worker is in its sandbox already, and needs none."""
    if (executable := cbc_path()) is None:
        raise FileNotFoundError("no CBC program was found; reinstall PuLP")
    folder, spawn = (sandbox.folder, sandbox.spawn) if sandbox else (Path(), subprocess.Popen)
    build_model(program)[0].writeMPS(str(folder / _MODEL))
    for settings in ((), _PLAIN):
        (folder / _SOLUTION).unlink(missing_ok=True)
        command = [executable, _MODEL, *settings, *_NO_GAP, "-solve", "-solution", _SOLUTION]
        quiet = subprocess.DEVNULL
        child = spawn(command, stdin=quiet, stdout=quiet, stderr=quiet)
        if (exit_code := child.wait()) != -signal.SIGABRT:
            break
    if exit_code or not (folder / _SOLUTION).exists():
        raise RuntimeError(f"it exited with code {exit_code} and no solution")
    return _answer((folder / _SOLUTION).read_text(), program.width)


def _answer(solution: str, width: int) -> EngineAnswer:
    """From the solution file of a finished search, which lists the variables that are not 0."""
    verdict, *lines = solution.splitlines()
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return EngineAnswer("infeasible")
    if not verdict.startswith("Optimal"):
        raise RuntimeError(f"it answered {verdict!r}")
    values = [0.0] * width
    for match in filter(None, (re.search(r"\bx(\d+)\s+(\S+)", line) for line in lines)):
        values[int(match[1])] = float(match[2])
    return EngineAnswer("optimal", values)
