"""Run CBC, HiGHS or one of PuLP's solvers on any linear program, such as a user's own."""

from collections.abc import Callable
from functools import partial

from linkwatch.core.processes.sandbox import Sandbox
from linkwatch.milp.linear import Program

from . import cbc, pulp_solver
from .floating_point import Backend, solve_exactly


def solve(
    name: str, program: Program, send: Callable[..., None], sandbox: Sandbox | None = None
) -> None:
    """It sends each better solution or bound as a pair, and at last the `EngineAnswer`."""
    backend: Backend = partial(pulp_solver.run, name)
    if name == "cbc":
        backend = partial(cbc.run, sandbox=sandbox, has_clock=True)
    elif name == "highs":
        from . import highs  # in the user's own process it could break their OR-Tools

        backend = highs.run
    send(solve_exactly(program, backend, lambda values, bound: send((values, bound))))
