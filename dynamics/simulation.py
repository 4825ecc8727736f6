"""The exact solution of the network's dynamics, with a failure part of the way through."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, lsqr

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Ints, Sparse
from linkwatch.core.checker.derive import derivation
from linkwatch.core.display import Summarised
from linkwatch.core.errors import InputError
from linkwatch.core.failures.stating import Request, failures_of
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Link, Node, counted, link_text, listing, node_text
from linkwatch.core.network import Network
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.results.trace import Trace
from linkwatch.core.values import as_typed, finite, non_negative, one_of, positive, whole
from linkwatch.core.wording import option

from .system import AgentNetwork, State, System, state_vector

# What keeps a simulated network from agreeing: constant loads, and a leader that moves.
#
# Both come from three further states, which are 1, sin(wt) and cos(wt). So the network is still x'
# = Mx, and its solution and derivatives are exact.

START = np.array([1.0, 0.0, 1.0])  # of the further states
_MOST_STEPS = 10_000


class Motion(NamedTuple):
    """How a leader moves.

    In each period a ramp rises by `size`, a wave of that amplitude repeats, and steps jump by it,
    up and down in turn.
    """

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
    """The loads and the leader of a simulation."""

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


# The first jump that a failure causes at each node: its order and its size.


@dataclass(frozen=True)
class Jump:
    """The first jump in a node's derivatives.

    Attributes:
        node: where it is seen.
        order: of the derivative.
        size: the value after, less the value before. With several outputs, one for each.

    Examples:
        >>> path = linkwatch.read_network("path:2")
        >>> linkwatch.simulate(path, until=1, step=1, x0=[1, 0], fail=(1, 2), at=0).jumps
        (Jump(node=2, order=1, size=-1.0),)
    """

    node: Node
    order: int
    size: Any


def first_jumps(agents: AgentNetwork, links: list[int], state: Floats) -> dict[Node, Jump]:
    """The jump at each node that has one, if these links fail in this state.

    Derivative k jumps by -C M^(k-1) D x. The orders come from exact arithmetic; only the sizes are
    floats.
    """
    network, dynamics = agents.network, agents.dynamics
    if not links:
        return {}
    failures = failures_of(network, Request({"": network.links(links)}, agents=dynamics.mixed))
    found = derivation(failures, failures.latest).signatures(
        np.zeros(1, int), np.ones(network.size, bool)
    )
    orders = found.toarray()[0].astype(np.int64) * relative_degree(dynamics.common)
    wave, matrix = -(agents.coupling(links) @ state), agents.matrix()
    sizes = np.zeros((network.size, agents.channels))
    with np.errstate(over="ignore", invalid="ignore"):
        for order in range(1, int(orders.max()) + 1):
            sizes[orders == order] = (agents.C @ wave).reshape(sizes.shape)[orders == order]
            wave = matrix @ wave
    return {
        node: Jump(node, order, size[0] if len(size) == 1 else tuple(size))
        for node, order, size in zip(network.nodes, orders.tolist(), sizes.tolist(), strict=True)
        if order
    }


# The trajectory, before and after the failure

_MAX_SPAN = 1e6  # the duration times the largest weighted degree, which the work grows with


@dataclass(frozen=True, eq=False)
class Simulation(Summarised):
    """One run of `simulate`.

    Attributes:
        trace: what the sensors log, with any noise.
        model: "one-way" or "two-way".
        failure: the link that fails, or None.
        at: the time of the failure, or None.
        jumps: the first jump that each sensor sees, with its `node`, `order` and `size`.
        failed_node: the node that is cut off, or None.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail=(1, 2), at=1, noise=1e-4)
        >>> run.failure, run.derivative(1).shape
        ((1, 2), (151, 5))
    """

    trace: Trace
    model: str
    failure: Link | None
    at: float | None
    jumps: tuple[Jump, ...]
    _states: Floats = field(repr=False)
    _readers: Sparse = field(repr=False)
    _matrices: tuple[Sparse, Sparse] = field(repr=False)
    failed_node: Node | None = None

    def derivative(self, order: int = 0) -> Floats:
        """The exact derivative at the trace's times and nodes. Order 0 is the noise-free state.

        At the instant of the failure this is the value just after it.
        """
        values = self._states.T.copy()
        failed = self.trace.times >= (np.inf if self.at is None else self.at)
        for _ in range(whole("order", order, 0)):
            for matrix, when in zip(self._matrices, (~failed, failed), strict=True):
                values[:, when] = matrix @ values[:, when]
        return np.asarray(self._readers @ values).T

    def summary(self) -> str:
        """The size of the run, its failure and the first jumps, in words."""
        samples, nodes = self.trace.values.shape
        size = f"{counted(samples, 'sample')} of {counted(nodes, 'node')}"
        if self.at is None:
            return f"A healthy run: {size}."
        jumps = sorted(self.jumps, key=lambda jump: jump.order)
        text = listing(
            jumps, lambda j: f"{node_text(j.node)} (order {j.order}, size {_size_text(j.size)})", 8
        )
        what = f"Node {node_text(self.failed_node)} is cut off"
        if self.failure is not None:
            what = f"The link {link_text(self.failure, self.model)} fails"
        return f"{what} at t = {self.at:g}: {size}.\nFirst jumps: {text or 'none at these sensors'}"


def _size_text(size: float | tuple[float, ...]) -> str:
    return " and ".join(f"{part:.4g}" for part in np.atleast_1d(size))


class Failure(NamedTuple):
    """The indices of the links that are lost, and of the node if they are all of its links."""

    time: float
    links: list[int]
    node: int | None = None


def failure_of(
    network: Network, link: Link | None, node: Node | None, at: float | None, until: float
) -> Failure | None:
    if link is not None and node is not None:
        raise InputError(
            f"either a link fails ({option('fail')}) or a node ({option('fail_node')}), not both"
        )
    if (link is None and node is None) != (at is None):
        raise InputError(
            f"a failure needs both its link ({option('fail')}) or node, and its time "
            f"({option('at')})"
        )
    if at is None:
        return None
    if (time := non_negative(option("at"), at)) > until:
        raise InputError(f"the failure at {at} comes after the end at {until}")
    if link is not None:
        return Failure(time, [network.link_index(link, "the failed link")])
    place = network.index(node, "the failed node")
    is_its = (network.tails == place) | (network.heads == place)
    return Failure(time, np.flatnonzero(is_its).tolist(), place)


def sample_times(until: float, step: float, bytes_each: int) -> Floats:
    """0, step, 2 step, ... up to `until`, such that the third of 0.1 is at 0.3."""
    exact = as_typed(step)
    count = int(as_typed(until) / exact * (1 + as_typed(1e-12))) + 1
    require_memory(
        min(count, 10**30) * bytes_each, "the simulation", f"use a larger {option('step')}"
    )
    return np.array([k * exact.numerator / exact.denominator for k in range(count)])


def run(
    agents: AgentNetwork,
    x0: Floats,
    inputs: Inputs,
    times: Floats,
    failure: Failure | None,
    sensors: Ints,
    errors: Floats,
) -> Simulation:
    """`errors` are those of the readings, by time and sensor."""
    network = agents.network
    at, links, node = failure or (np.inf, [], None)
    healthy, failed = (inputs.joined_to(agents, agents.matrix(lost)) for lost in ([], links))
    if times[-1] * abs(agents.matrix().data).max(initial=0) > _MAX_SPAN:
        raise InputError(
            f"{option('until')} times the largest weighted degree is over {_MAX_SPAN:,.0f}"
        )
    steps, state, parts = inputs.jumps(times[-1]), np.r_[x0, START], []
    cuts = sorted({0.0, *steps, *[at] * bool(failure)})
    jumps: dict[Node, Jump] = {}
    for start, stop in pairwise([*cuts, np.inf]):
        state[inputs.leader] += steps.get(start, 0)
        if start == at:
            jumps = first_jumps(agents, links, state[: len(x0)])
        matrix = failed if start >= at else healthy
        parts.append(_samples(matrix, state, times[(start <= times) & (times < stop)] - start))
        state = expm_multiply(matrix * (stop - start), state) if stop < np.inf else state
    if not np.isfinite(states := np.concatenate(parts)).all():
        raise InputError("the states grow beyond any number: these agents are unstable together")
    readers = agents.readers(sensors)
    readers.resize(readers.shape[0], len(state))
    columns = names = tuple(network.nodes[p] for p in sensors)
    if agents.channels > 1:
        columns = tuple(f"{name}[{k}]" for name in names for k in range(agents.channels))
    return Simulation(
        trace=Trace(times, columns, (readers @ states.T).T + errors),
        model=network.model,
        failure=network.link(links[0]) if links and node is None else None,
        at=at if failure else None,
        jumps=tuple(jumps[name] for name in names if name in jumps),
        _states=states,
        _readers=readers,
        _matrices=(healthy, failed),
        failed_node=None if node is None else network.nodes[node],
    )


def _samples(matrix: Sparse, state: Floats, lags: Floats) -> Floats:
    """The states after these evenly spaced lags."""
    first = expm_multiply(matrix * lags[0], state) if len(lags) else state
    if len(lags) < 2:
        return np.tile(first, (len(lags), 1))
    return np.asarray(expm_multiply(matrix, first, start=0, stop=np.ptp(lags), num=len(lags)))
