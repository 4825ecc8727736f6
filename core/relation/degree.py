"""An agent's relative degree: the least k with C A^(k-1) B != 0. Where all agents are the same, and
have one output, it multiplies every jump order."""

from linkwatch.core.agent import Agent
from linkwatch.core.errors import InputError
from linkwatch.core.problem import ProblemData


def relative_degree(agent: Agent) -> int:
    if (degree := agent.response.degree) is None:
        raise InputError("the agent's input never reaches its output: every C A^k B is 0")
    return degree


def degree_notes(agent: Agent) -> tuple[str, ...]:
    """A warning if the degree rests on what may be a rounding error."""
    note = (
        f"the agent's relative degree is taken to be {relative_degree(agent)}, but a term near 0 "
        "is hard to tell from a rounding error; if it is one, make it exactly 0"
    )
    return (note,) if agent.response.is_doubtful else ()


def reach_of(problem: ProblemData) -> int:
    """The highest order that matters, counted as for single integrators.

    Multiplying every order changes no comparison between orders, so the solvers work without the
    factor.
    """
    latest, degree = problem.failures.latest, relative_degree(problem.agent)
    return latest if problem.order is None else min(problem.order // degree, latest)
