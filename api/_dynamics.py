"""The functions that run the real dynamics forwards and backwards."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .core.errors import InputError
from .core.failures.signatures import Signatures
from .core.memory import require_memory
from .core.names import Link, Node, NodeIndex
from .core.network import Network
from .core.results.placement import Placement
from .core.values import non_negative, positive, whole
from .dynamics import simulation
from .dynamics.assessment.prediction import predict
from .dynamics.assessment.result import Assessment
from .dynamics.diagnosis.inference import diagnose_trace
from .dynamics.diagnosis.result import Diagnosis
from .dynamics.lookup import match_orders
from .dynamics.simulation import Simulation
from .dynamics.system import State, real_model, state_vector
from .instances.logs.reading import Log, read_log
from .instances.objects import as_graph
from .instances.tables.rows import TableOptions
from .planning.posing import pose, pose_agent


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
    agent: Any = None,
) -> Simulation:
    """Solve x' = -Lx exactly from time 0, with the link `fail` = (tail, head) failing at `at`.

    `x0` maps nodes to values or lists them in node order; by default it is standard normal.
    `noise` is the standard deviation of the Gaussian noise on each reading. `sensors` defaults to
    every node. With an `agent`, a node's value is its whole state or only its output.

    >>> import networkx as nx
    >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
    >>> x0 = [1, 2, 3, 4, 5]
    >>> run = simulate(ring, until=10, step=0.01, fail=(1, 2), at=5, x0=x0, sensors=[2, 3])
    >>> [(jump.node, jump.order) for jump in run.jumps]
    [(2, 1), (3, 2)]
    """
    network, agent = _network(graph, model, weight), pose_agent(agent)
    until, step = positive("until", until), positive("step", step)
    if (fail is None) != (at is None):
        raise InputError("a failure needs both its link (--fail) and its time (--at)")
    failure = None
    if fail is not None:
        failure = network.link_index(fail, "the failed link"), non_negative("at", at)
        if failure[1] > until:
            raise InputError(f"the failure at {at} comes after the end at {until}")
    watched = network.indices(network.nodes if sensors is None else sensors, "the sensors")
    if not len(watched) or len(set(watched.tolist())) < len(watched):
        raise InputError("a simulation needs at least one sensor, and each only once")
    chance = np.random.default_rng(whole("seed", seed, 0))
    if x0 is None:
        state = chance.standard_normal(network.size * agent.states)
    else:
        state = state_vector(network, agent, x0)
    noise = non_negative("noise", noise)
    return simulation.run(network, agent, state, until, step, failure, watched, noise, chance)


def diagnose(
    graph: Any,
    trace: Any,
    *,
    x0: State | None = None,
    model: str | None = None,
    weight: str | None = None,
    agent: Any = None,
    time_unit: str | float | None = None,
    gain: float | str = 1.0,
    callback: Callable[[str], object] | None = None,
) -> Diagnosis:
    """From a log of some nodes' states, say whether a link failed, when, and which.

    Args:
        trace: a Trace, a pandas frame, or the path of a table or workbook.
        x0: the state at time 0, if it is known.
        model: "one-way" or "two-way". By default both are tried where the network allows.
        time_unit: that of times that are plain numbers, such as "ms". The weights are per second.
        gain: the g of x' = -gLx, or "auto" to estimate it.
        callback: called with a few words on each stage of a long run.

    >>> import networkx as nx
    >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
    >>> run = simulate(ring, until=4, step=0.02, fail=(1, 2), at=1, sensors=[2, 3], noise=1e-4)
    >>> verdict = diagnose(ring, run.trace)
    >>> verdict.candidates[0], round(verdict.time, 2)
    ((1, 2), 1.0)
    """
    graph, agent = as_graph(graph), pose_agent(agent)
    networks = [network := _network(graph, "one-way" if model is None else model, weight)]
    if model is None:
        with contextlib.suppress(InputError):  # a link without its reverse
            networks.append(_network(graph, "two-way", weight))
    if not isinstance(log := trace, Log):  # the command line has read it already
        log = read_log(trace, TableOptions(), NodeIndex(network.nodes), time_unit)
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f"the gain must be a positive number or auto, not {gain!r}")
    diagnosis = diagnose_trace(
        networks,
        agent,
        log.trace,
        log.clock,
        None if x0 is None else state_vector(network, agent, x0),
        None if gain == "auto" else positive("the gain", gain),
        callback or (lambda stage: None),
    )
    return replace(diagnosis, notes=(*diagnosis.notes, *log.remarks))


def diagnose_jumps(
    graph: Any,
    jumps: Mapping[Any, int | str],
    *,
    order: int | None = None,
    model: str = "one-way",
    weight: str | None = None,
    agent: Any = None,
    failures: Any = "links",
    simultaneous: int = 1,
) -> Diagnosis:
    """The failures that cause exactly these first-jump orders. 0 means none up to `order`.

    >>> import networkx as nx
    >>> diagnose_jumps(nx.cycle_graph(range(1, 6), nx.DiGraph), {2: 1, 3: 2}).candidates
    ((1, 2),)
    """
    model = (
        "signatures" if isinstance(graph, Signatures) and model == "one-way" else real_model(model)
    )
    problem = pose(
        graph,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        failures=failures,
        simultaneous=simultaneous,
    )
    return match_orders(problem, jumps)


def assess(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    *,
    noise: float,
    step: float,
    until: float,
    window: tuple[float, float] | None = None,
    target: float | None = None,
    model: str | None = None,
    weight: str | None = None,
    agent: Any = None,
    forbid: Iterable[Node] | None = None,
    callback: Callable[[str], object] | None = None,
) -> Assessment:
    """Predict the share of failures that `diagnose` will name rightly from these sensors.

    The log has Gaussian `noise`, and a sample every `step` up to `until`. The initial state is
    standard normal, and a random link fails at a time in the `window`: by default the first half.
    With a `target` share, sensors are added, on nodes that are not in `forbid`, to reach it.
    A placement gives its own settings. Otherwise, and for `paper`, the model is "one-way".

    >>> import networkx as nx
    >>> ring = nx.cycle_graph(8)
    >>> result = assess(ring, [0], noise=1e-3, step=0.01, until=2, model="two-way", target=0.9)
    >>> result.found >= 0.9, len(result.added)
    (True, 1)
    """
    if isinstance(sensors, Placement):
        model = model or (None if sensors.model == "paper" else sensors.model)
        weight, agent = weight or sensors.weight, sensors.agent if agent is None else agent
        forbid, sensors = sensors.forbid if forbid is None else forbid, sensors.sensors
    network = _network(graph, "one-way" if model is None else model, weight)
    allowed = ~network.mask(() if forbid is None else forbid, "forbid")
    watched = np.flatnonzero(network.mask(sensors, "the sensors"))
    if not len(watched) or not allowed[watched].all():
        raise InputError("an assessment needs at least one sensor, and none on a forbidden node")
    step, until = positive("step", step), positive("until", until)
    require_memory(50 * until / step, "the assessment", "use a larger --step")
    if np.shape(window := (0, until / 2) if window is None else window) != (2,):
        raise InputError("the window must be two times: from and to")
    first, last = (non_negative("the window", time) for time in window)
    if not first <= last <= until:
        raise InputError(f"the window must run forwards, within the log's 0 to {until:g}")
    if target is not None and not 0 < positive("the target", target) <= 1:
        raise InputError(f"the target is a share between 0 and 1, such as 0.97, not {target}")
    times = np.arange(int(until / step * (1 + 1e-12)) + 1) * step
    noise = non_negative("noise", noise)
    return predict(
        network,
        pose_agent(agent),
        allowed,
        watched,
        noise,
        times,
        (first, last),
        target,
        callback or (lambda stage: None),
    )


def _network(graph: Any, model: str, weight: str | None) -> Network:
    return Network.from_graph(as_graph(graph), real_model(model), weight)
