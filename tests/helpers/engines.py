"""Small covers, engines as plain functions, and the processes that run them."""

import contextlib
import os
import pkgutil
import signal
from dataclasses import replace

import numpy as np
import psutil
import pytest
from scipy import sparse

import linkwatch as lw
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines.table import engine_named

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


def solve(**options):
    """A problem that needs an engine; its optimum is 26."""
    return lw.place(lw.read_network("ieee57"), "isolate", 3, **options)


def engine_processes(parent=None):
    found = []
    for child in psutil.Process(parent).children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # it is starting or ending
            if "resource_tracker" not in " ".join(child.cmdline()):
                found.append(child)
    return found


def heed_ctrl_c():
    """For `preexec_fn`. A shell's background jobs inherit a SIGINT that is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
