"""An agent's own dynamics, x' = Ax + Bu and y = Cx, from its matrices or its transfer function."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from .arrays import Floats
from .errors import InputError
from .names import counted
from .response import MarkovEstimates
from .values import as_typed, finite

Matrix = tuple[tuple[float, ...], ...]
_MAX_STATES = 50
_FEEDTHROUGH = "the agent has direct feedthrough (D is not 0), which is unsupported"
_SAMPLE_TIME = re.compile(
    "dt|ts|tsam(p|ple)?|sampl(e|ing)(time|period|interval)|timestep|(is)?discrete"
)


@dataclass(frozen=True, eq=False)
class Agent:
    """The matrices of one agent, checked for their shapes."""

    A: Floats
    inputs: Floats  # B
    outputs: Floats  # C, with as many rows as B has columns

    @classmethod
    def create(cls, agent: Any) -> "Agent":
        """From (A, B, C) or (num, den), a mapping with those keys, or a system of SciPy's or
        python-control's. None is x' = u."""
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
        if not 0 < b.shape[1] == len(c) <= _MAX_STATES:
            raise InputError(
                f"the agent has {counted(b.shape[1], 'input')} and {counted(len(c), 'output')}; it "
                "listens to the outputs of others, so it needs as many of each"
            )
        if "D" in given and _matrix("D", given["D"]).any():
            raise InputError(_FEEDTHROUGH)
        return cls(a, b, c)

    @property
    def states(self) -> int:
        return len(self.A)

    @property
    def channels(self) -> int:
        """How many inputs it has, and so outputs."""
        return len(self.outputs)

    @property
    def B(self) -> Floats:
        """As a vector, where there is one input."""
        return self.inputs[:, 0]

    @property
    def C(self) -> Floats:
        """As a vector, where there is one output."""
        return np.asarray(self.outputs[0])

    @cached_property
    def coupling(self) -> Floats:
        """BC: how one agent's state moves that of another, over a link of weight 1."""
        return self.inputs @ self.outputs

    @cached_property
    def response(self) -> MarkovEstimates:
        return MarkovEstimates(self.A, self.inputs, self.outputs)

    def matrices(self) -> tuple[Matrix, ...] | None:
        """A, B and C as rows, for a saved result. None for the plain agreement protocol."""
        if self is INTEGRATOR:
            return None
        return tuple(tuple(map(tuple, m.tolist())) for m in (self.A, self.inputs, self.outputs))


INTEGRATOR = Agent(np.zeros((1, 1)), np.ones((1, 1)), np.ones((1, 1)))


def _named_matrices(agent: Any) -> dict[str, Any]:
    if isinstance(agent, tuple | list) and len(agent) in (2, 3, 4):
        fields = dict(zip("ABCD" if len(agent) > 2 else ("num", "den"), agent, strict=False))
    elif hasattr(agent, "keys"):
        fields = dict(agent)
    else:
        agent = agent.to_tf() if hasattr(agent, "gain") and hasattr(agent, "to_tf") else agent
        names = (*"ABCDE", "dt", "Ts") if hasattr(agent, "A") else ("num", "den", "dt", "Ts")
        fields = {name: getattr(agent, name) for name in names if hasattr(agent, name)}
    for name, value in fields.items():
        _refuse_other_dynamics(str(name), value)
    if "A" not in fields and {"num", "den"} <= fields.keys():
        return _realised(_polynomials(fields["num"]), _polynomials(fields["den"]))
    if missing := [name for name in "ABC" if name not in fields]:
        raise InputError(
            f"the agent has no matrix {missing[0]}; give (A, B, C), (num, den), or a state-space "
            "object or transfer function"
        )
    return fields


def _polynomials(given: Any) -> list[list[Floats]]:
    """One list of coefficients, highest power first; or such a list for each output and input."""

    def depth(value: Any) -> int:
        return (
            1 + depth(value[0])
            if isinstance(value, list | tuple | np.ndarray) and len(value)
            else 0
        )

    if depth(given) == 2 and len(given) > 1:
        raise InputError("with several outputs, num and den need a polynomial for each input too")
    rows = given if depth(given) > 2 else [[given]]
    return [[np.trim_zeros(_matrix("num or den", one).ravel(), "f") for one in row] for row in rows]


def _realised(num: list[list[Floats]], den: list[list[Floats]]) -> dict[str, Any]:
    """Each entry of the transfer matrix gets states of its own, in the controller form."""
    if len({len(row) for row in (*num, *den)}) > 1 or len(num) != len(den):
        raise InputError("the agent's num and den differ in shape")
    blocks, b, c = [], [], []
    for output, channel in np.ndindex(len(num), len(num[0])):
        top, bottom = num[output][channel], den[output][channel]
        if not len(bottom):
            raise InputError("the agent's denominator is 0")
        if len(top) >= len(bottom):
            raise InputError(_FEEDTHROUGH)
        if len(top):
            blocks.append(np.eye(states := len(bottom) - 1, k=1))
            blocks[-1][-1] = -bottom[:0:-1] / bottom[0]
            b.append(np.zeros((states, len(num[0]))))
            c.append(np.zeros((len(num), states)))
            b[-1][-1, channel], c[-1][output, : len(top)] = 1, top[::-1] / bottom[0]
    if not blocks:
        raise InputError("the agent's transfer function is 0; give its matrices A, B and C")
    return {"A": linalg.block_diag(*blocks), "B": np.vstack(b), "C": np.hstack(c)}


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
