"""CBC. PuLP builds and writes the model; we run the program, because PuLP cannot stop it.

In a race CBC is given no clock, and is killed when time is up. What it says of a search that its
own clock has stopped differs between its releases, and some print their best solution as the bound.
"""

import math
import re
import signal
import subprocess
from functools import partial
from pathlib import Path

from linkwatch.core.deadline import Deadline
from linkwatch.core.processes.sandbox import Sandbox
from linkwatch.milp.job import Job, Report
from linkwatch.milp.linear import Program
from linkwatch.milp.pulp_versions import build_model, cbc_path

from .floating_point import SURELY_FINISHED, EngineAnswer, Listener, solve_job

_MODEL, _SOLUTION = "model.mps", "solution.txt"
_NO_GAP = "-ratio", "0", "-allow", "0"
# For a second run: if the first fails an assertion of CBC's, or to confirm that there is no
# solution.
_PLAIN = "-preprocess", "off", "-heuristics", "off"


def solve(job: Job, report: Report, sandbox: Sandbox | None = None) -> None:
    solve_job(job, partial(run, sandbox=sandbox), report)


def run(
    program: Program, listen: Listener, sandbox: Sandbox | None = None, has_clock: bool = False
) -> EngineAnswer:
    """A worker is in its sandbox already, and needs none. Only with a clock does CBC hand in a
    solution before it has finished."""
    if (executable := cbc_path()) is None:
        raise FileNotFoundError("no CBC program was found; reinstall PuLP")
    folder, spawn = (sandbox.folder, sandbox.spawn) if sandbox else (Path(), subprocess.Popen)
    deadline, quiet = Deadline(program.seconds if has_clock else None), subprocess.DEVNULL
    build_model(program)[0].writeMPS(str(folder / _MODEL))
    for settings in ((), _PLAIN):
        (folder / _SOLUTION).unlink(missing_ok=True)
        seconds, clock = max(deadline.remaining, 0.1), Deadline()
        limit = ("-timeMode", "elapsed", "-sec", str(seconds)) if math.isfinite(seconds) else ()
        command = [
            executable,
            _MODEL,
            *settings,
            *limit,
            *_NO_GAP,
            "-solve",
            "-solution",
            _SOLUTION,
        ]
        exit_code = spawn(command, stdin=quiet, stdout=quiet, stderr=quiet).wait()
        if exit_code == -signal.SIGABRT and not settings:
            continue
        if exit_code or not (folder / _SOLUTION).exists():
            raise RuntimeError(f"it exited with code {exit_code} and no solution")
        answer = _answer((folder / _SOLUTION).read_text(), program.width, bool(limit))
        if clock.elapsed >= SURELY_FINISHED * seconds:
            return EngineAnswer("stopped", answer.values)
        if answer.status != "infeasible":
            break
    return answer


def _answer(solution: str, width: int, had_clock: bool) -> EngineAnswer:
    """From the solution file, which lists the variables that are not 0."""
    verdict, *lines = solution.splitlines()
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return EngineAnswer("infeasible")
    is_optimal = verdict.startswith("Optimal")
    if not is_optimal and not (had_clock and verdict.startswith("Stopped")):
        raise RuntimeError(f"it answered {verdict!r}")
    values = [0.0] * width
    for match in filter(None, (re.search(r"\bx(\d+)\s+(\S+)", line) for line in lines)):
        values[int(match[1])] = float(match[2])
    return EngineAnswer("optimal" if is_optimal else "stopped", values)
