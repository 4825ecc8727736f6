"""The exact solution of the network's dynamics, with a link failing part of the way through."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from ..core.agent import Agent
from ..core.arrays import Floats, Ints, Sparse
from ..core.display import Summarised
from ..core.errors import InputError
from ..core.memory import require_memory
from ..core.names import Link, counted, link_text, listing, node_text
from ..core.network import Network
from ..core.results.trace import Trace
from ..core.values import as_typed, whole
from .jumps import Jump, first_jumps
from .system import Loss, System, faults_of

_MAX_SPAN = 1e6  # the duration times the largest weighted degree, which the work grows with


@dataclass(frozen=True, eq=False)
class Simulation(Summarised):
    """One run. `trace` is what the sensors log, with any noise; `jumps` are those they see."""

    trace: Trace
    model: str
    failure: Link | None
    at: float | None
    jumps: tuple[Jump, ...]
    _states: Floats = field(repr=False)
    _readers: Sparse = field(repr=False)
    _matrices: tuple[Sparse, Sparse] = field(repr=False)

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
        size = (
            f"{counted(len(self.trace.times), 'sample')} of "
            f"{counted(len(self.trace.nodes), 'node')}"
        )
        if self.failure is None:
            return f"A healthy run: {size}."
        jumps = sorted(self.jumps, key=lambda jump: jump.order)
        text = listing(
            jumps, lambda j: f"{node_text(j.node)} (order {j.order}, size {j.size:.4g})", 8
        )
        return (
            f"The link {link_text(self.failure, self.model)} fails at t = {self.at:g}: {size}.\n"
            f"First jumps: {text or 'none at these sensors'}"
        )


def run(
    network: Network,
    agent: Agent,
    x0: Floats,
    until: float,
    step: float,
    failure: tuple[int, float] | None,
    sensors: Ints,
    noise: float,
    chance: np.random.Generator,
) -> Simulation:
    """Sample at 0, step, 2 step, ... up to `until`. `failure` is a link's index and a time."""
    exact_step = as_typed(step)  # so that the third sample of 0.1 is at 0.3
    count = int(as_typed(until) / exact_step * (1 + as_typed(1e-12))) + 1
    size = min(count, 10**30) * (24 * len(x0) + 100 * len(sensors) + 50)
    require_memory(size, "the simulation", "use a larger --step")
    times = np.array([k * exact_step.numerator / exact_step.denominator for k in range(count)])
    system = System.of(network, agent)
    healthy = failed = system.matrix()
    if until * abs(healthy.data).max() > _MAX_SPAN:
        raise InputError(f"--until times the largest weighted degree is over {_MAX_SPAN:,.0f}")
    link, at = None, None
    jumps: tuple[Jump, ...] = ()
    if failure is None:
        states = _samples(healthy, x0, count, step)
    else:
        index, at = failure
        failed = system.matrix([Loss(at, faults_of(network)[index])])
        before = int(np.searchsorted(times, at))
        state = expm_multiply(healthy * at, x0)
        resumed = expm_multiply(failed * (times[min(before, count - 1)] - at), state)
        states = np.r_[
            _samples(healthy, x0, before, step), _samples(failed, resumed, count - before, step)
        ]
        outputs = system.outputs(state[:, None])[:, 0]
        seen = {jump.node: jump for jump in first_jumps(network, agent, index, outputs)}
        jumps = tuple(seen[network.nodes[p]] for p in sensors if network.nodes[p] in seen)
        link = network.link(index)
    if not np.isfinite(states).all():
        raise InputError("the states grow beyond any number: these agents are unstable together")
    readers = sparse.kron(sparse.eye_array(network.size).tocsr()[sensors], agent.C[None], "csr")
    values = (readers @ states.T).T + noise * chance.standard_normal((count, len(sensors)))
    trace = Trace(times, tuple(network.nodes[p] for p in sensors), values)
    return Simulation(trace, network.model, link, at, jumps, states, readers, (healthy, failed))


def _samples(matrix: Sparse, start: Floats, count: int, step: float) -> Floats:
    if count < 2:
        return np.tile(start, (count, 1))
    states: Floats = expm_multiply(matrix, start, start=0, stop=(count - 1) * step, num=count)
    return states
