"""CBC. PuLP builds and writes the model; we run the program, because PuLP cannot stop it."""

import math
import re
import subprocess
from pathlib import Path

from ..model.pulp_model import build_model, cbc_path
from ..processes.job import Job, News, Report

LOG = "engine.log"
_MODEL, _SOLUTION = "model.mps", "solution.txt"


def prepare(job: Job, folder: Path) -> list[str]:
    """Write the model into `folder` and return the command to run there."""
    program = cbc_path()
    if program is None:
        raise FileNotFoundError("no CBC program was found; reinstall PuLP")
    build_model(job, job.objective())[0].writeMPS(str(folder / _MODEL))
    (folder / _SOLUTION).unlink(missing_ok=True)
    options = ["-ratio", "0", "-allow", "0"]
    if math.isfinite(job.seconds):
        options += ["-timeMode", "elapsed", "-sec", f"{max(job.seconds, 0.1):.2f}"]
    return [program, _MODEL, *options, "-solve", "-solution", _SOLUTION]


def result(job: Job, folder: Path, exit_code: int) -> News:
    if exit_code or not (folder / _SOLUTION).exists():
        raise RuntimeError(f"it exited with code {exit_code} and no solution")
    verdict, *lines = (folder / _SOLUTION).read_text().splitlines()
    values = (re.search(r"\bx(\d+)\s+(\S+)", line) for line in lines)
    chosen = [int(match[1]) for match in values if match and float(match[2]) > 0.5]
    if verdict.startswith("Optimal"):
        return News(chosen, optimal=True)
    if not verdict.startswith("Stopped on time"):
        raise RuntimeError(f"it answered {verdict!r}")
    # The log rounds the bound to three decimals.
    bound = re.search(r"Lower bound:\s+(\S+)", (folder / LOG).read_text(errors="replace"))
    return News(chosen, job.bound(float(bound[1]) - 1e-3) if bound else 0)


def solve(job: Job, report: Report) -> None:
    """Solve in the current folder."""
    command = prepare(job, Path())
    with Path(LOG).open("wb") as log:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, check=False)
    report(result(job, Path(), run.returncode))
