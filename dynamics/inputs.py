"""What keeps a simulated network from agreeing: constant loads, and a leader that moves.

Both come from three further states, which are 1, sin(wt) and cos(wt). So the network is still
x' = Mx, and its solution and derivatives are exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Sparse
from linkwatch.core.errors import InputError
from linkwatch.core.names import Node
from linkwatch.core.values import finite, non_negative, one_of, positive
from linkwatch.core.wording import option

from .agent_network import AgentNetwork
from .system import State, System, state_vector

START = np.array([1.0, 0.0, 1.0])  # of the further states
_MOST_STEPS = 10_000


class Motion(NamedTuple):
    """In each period a ramp rises by `size`, a wave of that amplitude repeats, and steps jump
    by it, up and down in turn."""

    shape: str
    size: float
    period: float

    @classmethod
    def parse(cls, text: str, until: float) -> "Motion":
        shape, _, numbers = str(text).partition(":")
        shape = one_of("the leader's motion", shape, ("ramp", "wave", "steps"))
        try:
            size, period = map(float, numbers.split(",")) if numbers else (1.0, until / 4)
        except ValueError:
            raise InputError(f"a motion is such as wave or wave:SIZE,PERIOD, not {text}") from None
        if until > _MOST_STEPS * positive("the motion's period", period):
            raise InputError(f"the leader's motion may have up to {_MOST_STEPS:,} periods")
        return cls(shape, finite("the motion's size", size), period)


@dataclass(frozen=True, eq=False)
class Inputs:
    loads: Floats
    leader: int
    motion: Motion

    @classmethod
    def of(
        cls,
        agents: AgentNetwork,
        loads: float | State | None,
        leader: Node | None,
        motion: Motion,
        chance: np.random.Generator,
    ) -> "Inputs":
        network = agents.network
        values: Floats = np.zeros(network.size)
        if loads is not None and agents.channels > 1:
            raise InputError(f"{option('loads')} are for agents with one input")
        if isinstance(loads, int | float | np.number):
            spread = non_negative("the spread of the loads", loads)
            drawn = spread * chance.standard_normal(len(values))
            is_follower = System.of(network, INTEGRATOR).degrees > 0  # any other would run away
            values[is_follower] = drawn[is_follower] - drawn[is_follower].mean()
        elif loads is not None:
            values = state_vector(network, [INTEGRATOR] * network.size, loads, "load")
        if leader is None:
            return cls(values, 0, motion._replace(size=0.0))
        place = network.index(leader, "the leader")
        if System.of(network, INTEGRATOR).degrees[place]:
            raise InputError(f"the leader {leader!r} must listen to none, but a link leads into it")
        if any(agent is not INTEGRATOR for agent in agents.each):
            raise InputError(
                f"a leader can be moved only in the plain protocol, without {option('agent')}"
            )
        return cls(values, place, motion)

    def joined_to(self, agents: AgentNetwork, matrix: Sparse) -> Sparse:
        """One of the system's matrices, with the further states."""
        (shape, size, period), drive = self.motion, np.zeros((agents.network.size, 3))
        turn = 2 * np.pi / period * (shape == "wave")
        drive[:, 0] = self.loads
        drive[self.leader] += size / period * (shape == "ramp"), 0, size * turn
        own = np.array([[0, 0, 0], [0, 0, turn], [0, -turn, 0]])
        driven = agents.B @ np.repeat(drive, agents.channels, axis=0)
        blocks = [[matrix, sparse.csr_array(driven)], [None, own]]
        return sparse.csr_array(sparse.block_array(blocks))

    def jumps(self, until: float) -> dict[float, float]:
        """Of the leader's state, by time."""
        shape, size, period = self.motion
        count = int(until / period) * (shape == "steps")
        return {k * period: -size * (-1) ** k for k in range(1, count + 1) if k * period < until}


def settled(system: System, loads: Floats) -> Floats:
    """The outputs whose flows balance the loads, as far as any can."""
    laplacian = sparse.diags_array(system.degrees) - system.listens
    return np.asarray(lsqr(laplacian, loads, atol=1e-12, btol=1e-12, iter_lim=50 * system.size)[0])
