"""The dynamics that every agent shares: x' = Ax + Bu and y = Cx, with one input and one output."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import InputError
from .values import as_typed, finite

Matrix = tuple[tuple[float, ...], ...]
_MAX_STATES = 50
_SAMPLE_TIME = re.compile(
    "dt|ts|tsam(p|ple)?|sampl(e|ing)(time|period|interval)|timestep|(is)?discrete"
)


@dataclass(frozen=True, eq=False)
class Agent:
    """The matrices of one agent, checked for their shapes."""

    A: Floats
    B: Floats  # a vector, as is C
    C: Floats

    @classmethod
    def create(cls, agent: Any) -> "Agent":
        """From (A, B, C), a mapping with those keys or a state-space object. None is x' = u."""
        if agent is None:
            return INTEGRATOR
        given = _named_matrices(agent)
        a, b, c = (_matrix(name, given[name]) for name in "ABC")
        states = len(a)
        if a.shape != (states, states) or not 0 < states <= _MAX_STATES:
            raise InputError(
                f"the agent's A must be square, with 1 to {_MAX_STATES} states, not {a.shape}"
            )
        if np.ndim(given["B"]) == 1:
            b = b.T
        if b.shape[0] != states or c.shape[1] != states:
            raise InputError(
                f"the agent has {states} states, so B needs {states} rows and C {states} columns; "
                f"their shapes are {b.shape} and {c.shape}"
            )
        for count, kind in ((b.shape[1], "inputs"), (c.shape[0], "outputs")):
            if count != 1:
                raise InputError(f"the agent has {count} {kind}; only a single one is supported")
        if "D" in given and _matrix("D", given["D"]).any():
            raise InputError("the agent has direct feedthrough (D is not 0), which is unsupported")
        return cls(a, b[:, 0], c[0])

    @property
    def states(self) -> int:
        return len(self.A)

    @cached_property
    def coupling(self) -> Floats:
        """BC: how one agent's state moves that of another, over a link of weight 1."""
        return np.outer(self.B, self.C)

    def matrices(self) -> tuple[Matrix, ...] | None:
        """A, B and C as rows, for a saved result. None for the plain agreement protocol."""
        if self is INTEGRATOR:
            return None
        return tuple(tuple(map(tuple, m.tolist())) for m in (self.A, self.B[:, None], self.C[None]))


INTEGRATOR = Agent(np.zeros((1, 1)), np.ones(1), np.ones(1))


def _named_matrices(agent: Any) -> dict[str, Any]:
    if isinstance(agent, tuple | list) and len(agent) in (3, 4):
        return dict(zip("ABCD", agent, strict=False))
    if hasattr(agent, "keys"):
        fields = dict(agent)
    else:
        names = (*"ABCDE", "dt", "Ts")
        fields = {name: getattr(agent, name) for name in names if hasattr(agent, name)}
    if missing := [name for name in "ABC" if name not in fields]:
        raise InputError(
            f"the agent has no matrix {missing[0]}; give (A, B, C) or a state-space object"
        )
    for name, value in fields.items():
        _refuse_other_dynamics(str(name), value)
    return fields


def _refuse_other_dynamics(name: str, value: Any) -> None:
    """A saved model can hold more than A, B and C. What would change its jumps is not ignored."""
    key = re.sub(r"[\W_]", "", name.rpartition(".")[2].casefold())
    if _SAMPLE_TIME.fullmatch(key) and np.any(value):
        raise InputError(
            f"the agent runs in discrete time ({name} is not 0); jumps need a continuous-time model"
        )
    if "delay" in key and np.any(value):
        raise InputError(f"the agent has a delay ({name} is not 0), which is unsupported")
    if name == "E" and value is not None and np.size(value):  # MATLAB saves [] for the identity
        descriptor = _matrix(name, value)
        if not np.array_equal(descriptor, np.eye(len(descriptor))):
            raise InputError(
                "the agent has a descriptor matrix E, as in E x' = Ax + Bu, which is unsupported; "
                "if E has an inverse, multiply A and B by it"
            )


def _matrix(name: str, value: Any) -> Floats:
    try:
        array = np.atleast_2d(np.asarray(value))
    except ValueError:
        raise InputError(f"the rows of the agent's {name} differ in length") from None
    if array.ndim != 2:
        raise InputError(f"the agent's {name} must be a matrix, not of shape {array.shape}")
    for entry in array.flat:
        finite(f"each entry of the agent's {name}", entry)
    return np.array([float(as_typed(entry)) for entry in array.flat]).reshape(array.shape)
