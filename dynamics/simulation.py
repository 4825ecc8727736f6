"""The exact solution of the network's dynamics, with a failure part of the way through."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import expm_multiply

from linkwatch.core.arrays import Floats, Ints, Sparse
from linkwatch.core.display import Summarised
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Link, Node, counted, link_text, listing, node_text
from linkwatch.core.network import Network
from linkwatch.core.results.trace import Trace
from linkwatch.core.values import as_typed, non_negative, whole
from linkwatch.core.wording import option

from .agent_network import AgentNetwork
from .inputs import START, Inputs
from .jumps import Jump, first_jumps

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
