"""An agent's relative degree: the least k with C A^(k-1) B != 0. It multiplies every jump order."""

from functools import lru_cache

import numpy as np

from ..agent import Agent
from ..errors import InputError
from ..problem import PosedProblem
from ..values import as_typed

_ROUNDING = 1e-12  # a term this far below its factors looks like a float's rounding error


def relative_degree(agent: Agent) -> int:
    return _first_term(agent)[0]


def degree_notes(agent: Agent) -> tuple[str, ...]:
    """A warning if the degree rests on what may be a rounding error."""
    degree, is_faint = _first_term(agent)
    note = (
        f"the agent's relative degree is {degree} only because of a term near 0; "
        "if that is a rounding error, make it exactly 0"
    )
    return (note,) if is_faint else ()


def reach_of(problem: PosedProblem) -> int:
    """The highest order that matters, counted as for single integrators.

    Multiplying every order changes no comparison between orders, so the solvers work without the
    factor.
    """
    size = problem.failures.latest
    degree = relative_degree(problem.agent)
    return size if problem.order is None else min(problem.order // degree, size)


@lru_cache(16)
def _first_term(agent: Agent) -> tuple[int, bool]:
    """In fractions. By Cayley and Hamilton, if the first n terms vanish then all do."""
    exact = np.vectorize(as_typed, otypes=[object])
    step, wave, output = exact(agent.A), exact(agent.B), exact(agent.C)
    for degree in range(1, agent.states + 1):
        if term := output @ wave:
            scale = abs(output).max() * abs(wave).max()
            return degree, bool(abs(term) < as_typed(_ROUNDING) * scale)
        wave = step @ wave
    raise InputError("the agent's input never reaches its output: every C A^k B is 0")
