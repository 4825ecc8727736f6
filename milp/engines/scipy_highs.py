"""The HiGHS that SciPy bundles, for a short run in the user's own process.

highspy could not serve there: importing it can break OR-Tools, which has another build of HiGHS.
"""

from functools import cache
from importlib import import_module

import numpy as np
from scipy import optimize, sparse

from linkwatch.core.deadline import Deadline
from linkwatch.core.threads import no_warnings
from linkwatch.milp.linear import Program

from .floating_point import EngineAnswer, Listener, whole_bound

_FAULTY = (1, 14, 0)  # that release has called wrong answers optimal
_STATUS = {0: "optimal", 1: "stopped", 2: "infeasible"}
# Our own reductions have been made. After its presolve, some releases print a line of their own.
_SETTINGS = {"mip_rel_gap": 0, "presolve": False}


@cache
def is_trusted() -> bool:
    """Not if its version is a faulty one, or cannot be found."""
    try:
        core = import_module("scipy.optimize._highspy._core")
        parts = core.HIGHS_VERSION_MAJOR, core.HIGHS_VERSION_MINOR, core.HIGHS_VERSION_PATCH
    except (ImportError, AttributeError):
        return False
    return parts != _FAULTY


def run(program: Program, listen: Listener) -> EngineAnswer:
    clock, variables = Deadline(), range(program.width)
    starts, columns, coefficients = map(np.asarray, program.by_rows())
    least = [row.least for row in program.inequalities]
    matrix = sparse.csr_array((coefficients, columns, starts), (len(least), program.width))
    # Threads of its own would hang a process that the user forks later. It refuses this setting
    # only if it has started them already, for someone else.
    for threads in {"threads": 1}, {}:
        with no_warnings("Unrecognized options"):
            found = optimize.milp(
                np.array(program.objective, dtype=float),
                integrality=list(map(program.is_integer, variables)),
                bounds=optimize.Bounds(*np.transpose(list(map(program.range_of, variables)))),
                constraints=optimize.LinearConstraint(matrix, lb=least),
                options={**_SETTINGS, "time_limit": max(program.seconds, 0), **threads},
            )
        if found.status in _STATUS:
            status = _STATUS[found.status] if clock.elapsed < program.seconds else "stopped"
            if status == "stopped" and found.x is not None:
                listen(None, whole_bound(found.mip_dual_bound))
            return EngineAnswer(status, None if found.x is None else found.x.tolist())
    return EngineAnswer("stopped")
