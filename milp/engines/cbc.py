"""CBC. PuLP builds and writes the model; we run the program, because PuLP cannot stop it.

CBC is given no clock, and is killed when time is up. What it says of a search that its own clock
has stopped differs between its releases, and some print their best solution as the lower bound.
"""

import re
import signal
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ...core.processes.sandbox import Sandbox
from ..model.exactly import solve_exactly
from ..model.job import Job, Report, Update
from ..model.program import Program
from ..model.pulp_model import build_model, cbc_path

Spawn = Callable[..., "subprocess.Popen[bytes]"]

_MODEL, _SOLUTION = "model.mps", "solution.txt"
_PLAIN = [
    "-preprocess",
    "off",
    "-heuristics",
    "off",
]  # for a model that fails an assertion of CBC's


def solve(job: Job, report: Report, sandbox: Sandbox | None = None) -> None:
    """A worker is in its sandbox already, and needs none."""
    folder, spawn = (sandbox.folder, sandbox.spawn) if sandbox else (Path(), subprocess.Popen)
    solve_exactly(job, partial(_run, folder, spawn), report)


def _run(folder: Path, spawn: Spawn, program: Program, report: Report) -> None:
    if (executable := cbc_path()) is None:
        raise FileNotFoundError("no CBC program was found; reinstall PuLP")
    build_model(program, program.objective)[0].writeMPS(str(folder / _MODEL))
    for settings in ([], _PLAIN):
        (folder / _SOLUTION).unlink(missing_ok=True)
        command = [executable, _MODEL, *settings, "-ratio", "0", "-allow", "0", "-solve"]
        quiet = subprocess.DEVNULL
        child = spawn([*command, "-solution", _SOLUTION], stdin=quiet, stdout=quiet, stderr=quiet)
        if (exit_code := child.wait()) != -signal.SIGABRT:
            break
    if exit_code or not (folder / _SOLUTION).exists():
        raise RuntimeError(f"it exited with code {exit_code} and no solution")
    report(Update(_optimum((folder / _SOLUTION).read_text()), optimal=True))


def _optimum(solution: str) -> list[int]:
    """The variables that are not 0 in a solution file of a finished search."""
    verdict, *lines = solution.splitlines()
    if not verdict.startswith("Optimal"):
        raise RuntimeError(f"it answered {verdict!r}")
    values = (re.search(r"\bx(\d+)\s+(\S+)", line) for line in lines)
    return [int(match[1]) for match in values if match and float(match[2]) > 0.5]
