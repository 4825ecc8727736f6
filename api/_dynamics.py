"""The functions that run the real dynamics forwards and backwards."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .core.errors import InputError
from .core.names import Link, Node
from .core.network import Network
from .core.output import PathLike
from .core.problem import Problem
from .core.results.trace import Trace
from .core.values import non_negative, positive, whole
from .dynamics import simulation
from .dynamics.diagnosis import Diagnosis
from .dynamics.inference import diagnose_trace
from .dynamics.lookup import match_orders
from .dynamics.simulation import Simulation
from .dynamics.system import State, find_failure, real_model, state_vector
from .instances.node_tables import read_trace
from .instances.table import TableOptions


def simulate(
    graph: Any,
    *,
    until: float,
    step: float,
    fail: Link | None = None,
    at: float | None = None,
    x0: State | None = None,
    noise: float = 0.0,
    seed: int = 0,
    sensors: Iterable[Node] | None = None,
    model: str = "one-way",
    weight: str | None = None,
) -> Simulation:
    """Solve x' = -Lx exactly from time 0, with the link `fail` = (tail, head) failing at `at`.

    `x0` maps nodes to values or lists them in node order; by default it is standard normal.
    `noise` is the standard deviation of the Gaussian noise on each reading. `sensors` defaults to
    every node.

    >>> import networkx as nx
    >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
    >>> x0 = [1, 2, 3, 4, 5]
    >>> run = simulate(ring, until=10, step=0.01, fail=(1, 2), at=5, x0=x0, sensors=[2, 3])
    >>> [(jump.node, jump.order) for jump in run.jumps]
    [(2, 1), (3, 2)]
    """
    network = Network.from_graph(graph, real_model(model), weight)
    until, step = positive("until", until), positive("step", step)
    if (fail is None) != (at is None):
        raise InputError("a failure needs both its link (--fail) and its time (--at)")
    failure = None
    if fail is not None:
        failure = find_failure(network, fail), non_negative("at", at)
        if failure[1] > until:
            raise InputError(f"the failure at {at} comes after the end at {until}")
    watched = network.indices(network.nodes if sensors is None else sensors, "the sensors")
    if not len(watched) or len(set(watched.tolist())) < len(watched):
        raise InputError("a simulation needs at least one sensor, and each only once")
    chance = np.random.default_rng(whole("seed", seed, 0))
    state = chance.standard_normal(network.size) if x0 is None else state_vector(network, x0)
    noise = non_negative("noise", noise)
    return simulation.run(network, state, until, step, failure, watched, noise, chance)


def diagnose(
    graph: Any,
    trace: Trace | PathLike,
    *,
    x0: State | None = None,
    model: str = "one-way",
    weight: str | None = None,
) -> Diagnosis:
    """From a log of some nodes' states, say whether a link failed, when, and which.

    `trace` is a Trace or the path of a CSV file. `x0`, if known, is the state at time 0.

    >>> import networkx as nx
    >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
    >>> run = simulate(ring, until=4, step=0.02, fail=(1, 2), at=1, sensors=[2, 3], noise=1e-4)
    >>> verdict = diagnose(ring, run.trace)
    >>> verdict.candidates[0], round(verdict.time, 2)
    ((1, 2), 1.0)
    """
    network = Network.from_graph(graph, real_model(model), weight)
    if not isinstance(trace, Trace):
        if not isinstance(trace, str | os.PathLike):
            raise InputError(f"the trace must be a Trace or a path, not {type(trace).__name__}")
        trace = read_trace(trace, TableOptions(), set(map(str, network.nodes)))[0]
    return diagnose_trace(network, trace, None if x0 is None else state_vector(network, x0))


def diagnose_jumps(
    graph: Any,
    jumps: Mapping[Any, int],
    *,
    order: int | None = None,
    model: str = "one-way",
    weight: str | None = None,
) -> Diagnosis:
    """The failures that cause exactly these first-jump orders. 0 means none up to `order`.

    >>> import networkx as nx
    >>> diagnose_jumps(nx.cycle_graph(range(1, 6), nx.DiGraph), {2: 1, 3: 2}).candidates
    ((1, 2),)
    """
    return match_orders(
        Problem.create(graph, order=order, model=real_model(model), weight=weight), jumps
    )
