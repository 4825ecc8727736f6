"""CBC. PuLP builds and writes the model; we run the program, because PuLP cannot stop it."""

import math
import re
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..model.program import Program, solve_exactly, whole_bound
from ..model.pulp_model import build_model, cbc_path
from ..processes.job import Job, News, Report

Spawn = Callable[..., "subprocess.Popen[bytes]"]
_MODEL, _SOLUTION, _LOG = "model.mps", "solution.txt", "engine.log"


def solve(job: Job, report: Report, folder: Path = Path(), spawn: Spawn = subprocess.Popen) -> None:
    """`spawn` must start its command in `folder`."""
    solve_exactly(job, partial(_run, folder, spawn), report)


def _run(folder: Path, spawn: Spawn, program: Program, report: Report) -> None:
    if (executable := cbc_path()) is None:
        raise FileNotFoundError("no CBC program was found; reinstall PuLP")
    build_model(program, program.objective)[0].writeMPS(str(folder / _MODEL))
    (folder / _SOLUTION).unlink(missing_ok=True)
    options = ["-ratio", "0", "-allow", "0"]
    if math.isfinite(program.seconds):
        options += ["-timeMode", "elapsed", "-sec", f"{max(program.seconds, 0.1):.2f}"]
    command = [executable, _MODEL, *options, "-solve", "-solution", _SOLUTION]
    with (folder / _LOG).open("wb") as log:
        child = spawn(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    if (exit_code := child.wait()) or not (folder / _SOLUTION).exists():
        raise RuntimeError(f"it exited with code {exit_code} and no solution")
    report(_news((folder / _SOLUTION).read_text(), (folder / _LOG).read_text(errors="replace")))


def _news(solution: str, log: str) -> News:
    verdict, *lines = solution.splitlines()
    values = (re.search(r"\bx(\d+)\s+(\S+)", line) for line in lines)
    chosen = [int(match[1]) for match in values if match and float(match[2]) > 0.5]
    if verdict.startswith("Optimal"):
        return News(chosen, optimal=True)
    if not verdict.startswith("Stopped on time"):
        raise RuntimeError(f"it answered {verdict!r}")
    # The log rounds the bound: to three decimals or to six digits, depending on the release.
    bound = re.search(r"Lower bound:\s+(\S+)", log)
    return News(chosen, whole_bound(float(bound[1]) * (1 - 1e-5) - 1e-3) if bound else 0)
