"""The functions that run the real dynamics forwards and backwards."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.agents import from_stored
from linkwatch.core.errors import InputError
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Link, Node, NodeIndex
from linkwatch.core.network import Network
from linkwatch.core.results.placement import Placement
from linkwatch.core.values import non_negative, positive, whole
from linkwatch.core.wording import option
from linkwatch.dynamics import simulation
from linkwatch.dynamics.assessment import Assessment, predict
from linkwatch.dynamics.diagnosis.inference import diagnose_trace
from linkwatch.dynamics.diagnosis.result import Diagnosis
from linkwatch.dynamics.diagnosis.thresholds import FALSE_ALARM_RATE
from linkwatch.dynamics.lookup import match_orders, match_readings
from linkwatch.dynamics.simulation import Inputs, Motion, Simulation, settled
from linkwatch.dynamics.system import (
    AgentNetwork,
    State,
    System,
    real_model,
    state_vector,
    under_each_model,
)
from linkwatch.instances.logs.columns import LogOptions
from linkwatch.instances.logs.reading import Log, read_log
from linkwatch.instances.networks.objects import ONE_TOPOLOGY, are_topologies, as_graph
from linkwatch.instances.tables.table import TableOptions

from ._problem import posed
from .planning.posing import common_agent, pose_dynamics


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
    fail_node: Node | None = None,
    loads: float | State | None = None,
    leader: Node | None = None,
    motion: str = "wave",
    agents: Any = None,
) -> Simulation:
    """Solve x' = -Lx + b exactly from time 0, with or without a failure.

    Args:
        graph: the network.
        until: the time of the last sample.
        step: the time between samples.
        fail: the link (tail, head) that fails.
        at: when the link or the node fails.
        x0: the state at time 0, by node or in node order. With an `agent`, a node's value is its
            whole state or only its output. By default it is standard normal or, under loads,
            the state that they settle in.
        noise: the standard deviation of the Gaussian noise on each reading.
        seed: for the noise, and for a state and loads that are not given.
        sensors: the nodes to log. By default, all.
        model: "one-way" or "two-way".
        weight: the attribute that holds the links' weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        fail_node: a node that is cut off, by losing all its links.
        loads: the constant input b, by node or in node order. A single number is the standard
            deviation of random loads that add up to 0.
        leader: a node that listens to none, and moves by itself.
        motion: the leader's: "ramp", "wave" or "steps", or such as "wave:SIZE,PERIOD". By default
            the size is 1, and the period a quarter of the run.
        agents: those that differ from `agent`, as in `Problem`. With several outputs, the trace has
            a column for each, such as "4[0]" and "4[1]".

    Returns:
        The trace, and the jumps that the sensors see.

    Raises:
        InputError: if a name is not in the network, or an option is out of range.
        TooLargeError: if the samples would not fit in memory.

    Examples:
        >>> import networkx as nx
        >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
        >>> x0 = [1, 2, 3, 4, 5]
        >>> run = simulate(ring, until=10, step=0.01, fail=(1, 2), at=5, x0=x0, sensors=[2, 3])
        >>> [(jump.node, jump.order) for jump in run.jumps]
        [(2, 1), (3, 2)]
    """
    network = _network(graph, model, weight)
    agents = AgentNetwork(network, pose_dynamics(network.nodes, agent, agents))
    until, step = positive(option("until"), until), positive(option("step"), step)
    failure = simulation.failure_of(network, fail, fail_node, at, until)
    watched = network.indices(network.nodes if sensors is None else sensors, "the sensors")
    if not len(watched) or len(set(watched.tolist())) < len(watched):
        raise InputError("a simulation needs at least one sensor, and each only once")
    chance, size = (
        np.random.default_rng(whole(option("seed"), seed, 0)),
        agents.A.shape[0],
    )
    inputs = Inputs.of(agents, loads, leader, Motion.parse(motion, until), chance)
    if x0 is None and inputs.loads.any():
        x0 = settled(System.of(network, INTEGRATOR), inputs.loads)
    state = chance.standard_normal(size) if x0 is None else state_vector(network, agents.each, x0)
    times = simulation.sample_times(until, step, 24 * size + 100 * len(watched) + 50)
    errors = non_negative(option("noise"), noise) * chance.standard_normal(
        (len(times), len(watched) * agents.channels)
    )
    return simulation.run(agents, state, inputs, times, failure, watched, errors)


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
    false_alarm_rate: float = FALSE_ALARM_RATE,
    time_column: str | None = None,
    node_column: str | None = None,
    value_column: str | None = None,
    rows: Mapping[str, Any] | None = None,
    callback: Callable[[str], object] | None = None,
    agents: Any = None,
) -> Diagnosis:
    """From a log of some nodes' states, say whether a link failed, when, and which.

    Args:
        graph: the network.
        trace: a `Trace`, a pandas frame, or the path of a table or workbook.
        x0: the state at time 0, if it is known.
        model: "one-way" or "two-way". By default both are tried where the network allows.
        weight: the attribute that holds the links' weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        time_unit: that of times that are plain numbers, such as "ms". The weights are per second.
        gain: the g of x' = -gLx, or "auto" to estimate it.
        false_alarm_rate: the most that the share of healthy logs with an alarm may be.
        time_column: the column of the times, if its name does not show it.
        node_column: that of the nodes, in a log with a row for each reading.
        value_column: that of the readings, in such a log.
        rows: which to read, such as {"field": "level", "run": [1]}.
        callback: called with a few words on each stage of a long run.
        agents: those that differ from `agent`, as in `Problem`. From a log they must all be the
            same, with one output; for others there is `diagnose_jumps`.

    Returns:
        The verdict, the links and nodes that failed, and notes on the log.

    Raises:
        InputError: if the log cannot be read, or is not of this network's nodes.
        TooLargeError: beyond 100,000 states or 20 million readings.

    Examples:
        >>> import networkx as nx
        >>> ring = nx.cycle_graph(range(1, 6), nx.DiGraph)
        >>> run = simulate(ring, until=4, step=0.02, fail=(1, 2), at=1, sensors=[2, 3], noise=1e-4)
        >>> verdict = diagnose(ring, run.trace)
        >>> verdict.candidates[0], round(verdict.time, 2)
        ((1, 2), 1.0)
    """
    networks = under_each_model(as_graph(graph), model, weight)
    network, agent = networks[0], common_agent(networks[0].nodes, agent, agents)
    if not isinstance(log := trace, Log):  # the command line has read it already
        given = LogOptions(time_unit, time_column, node_column, value_column, rows or {})
        log = read_log(trace, TableOptions(), NodeIndex(network.nodes), given)
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f"{option('gain')} must be a positive number or auto, not {gain!r}")
    state = None if x0 is None else state_vector(network, [agent] * network.size, x0)
    speed = None if gain == "auto" else positive(option("gain"), gain)
    rate, doubt = _rate(false_alarm_rate), log.clock.doubt
    try:
        diagnosis = diagnose_trace(
            networks, agent, log.trace, log.clock, state, speed, rate, callback or (lambda _: None)
        )
    except InputError as error:
        raise type(error)(f"{doubt}. Otherwise: {error}" if doubt else str(error)) from None
    # A wrong unit looks like a wrong gain, and is the likelier cause.
    first = (doubt,) if doubt and not (diagnosis.explained and diagnosis.failure) else ()
    return replace(diagnosis, notes=(*first, *diagnosis.notes, *log.remarks))


def diagnose_jumps(
    graph: Any,
    jumps: Mapping[Any, float | str],
    *,
    order: int | None = None,
    model: str = "one-way",
    weight: str | None = None,
    agent: Any = None,
    failures: Any = "links",
    simultaneous: int = 1,
    agents: Any = None,
) -> Diagnosis:
    """Find the failures that cause exactly these first-jump orders.

    Args:
        graph: the network, or a table of `Signatures`.
        jumps: each sensor's first-jump order, or its symbol in the table. 0 means none. Real
            values are cut by the table's thresholds.
        order: the highest derivative that the sensors watch. By default there is no limit.
        model: "one-way" or "two-way".
        weight: the attribute that holds the links' weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        failures: what can fail, as in `place`.
        simultaneous: how many of them can fail at once.
        agents: those that differ from `agent`, as in `Problem`.

    Returns:
        A diagnosis whose `candidates` are all the failures that fit.

    Raises:
        InputError: if a node is unknown, or an order is out of range.

    Examples:
        >>> import networkx as nx
        >>> diagnose_jumps(nx.cycle_graph(range(1, 6), nx.DiGraph), {2: 1, 3: 2}).candidates
        ((1, 2),)
    """
    if are_topologies(graph):
        raise InputError(ONE_TOPOLOGY)
    model = "paper" if isinstance(graph, Signatures) and model == "one-way" else real_model(model)
    problem = posed(
        graph,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        failures=failures,
        simultaneous=simultaneous,
        agents=agents,
    )
    return match_orders(problem, jumps)


def diagnose_readings(table: Signatures, readings: Mapping[Any, Any]) -> Diagnosis:
    """Find the failures that fit real readings.

    A case fits if it lies within less than half the margin at every sensor. So if every error is
    below half the margin, the true case fits, and the sensors tell no other that fits from it.

    It assumes that the failure has the size which the table was simulated for. With leaks of other
    sizes, the candidates seldom hold the true one.

    Args:
        table: from `read_signatures`, with a `margin`.
        readings: each sensor's value, as a change from having no failure.

    Returns:
        A diagnosis whose `candidates` are the failures that fit, nearest first. It is healthy if
        "no failure" fits. If nothing does, it is unexplained, and a note names what is nearest.

    Raises:
        InputError: if the table has no margin, a site is unknown, or a reading is no number.

    Examples:
        >>> table = linkwatch.read_signatures([[0.9, 0.2, 0.0], [0.3, 0.3, 0.7]], margin=0.1)
        >>> linkwatch.diagnose_readings(table, {0: 0.23, 1: 0.28}).candidates
        (1,)
    """
    return match_readings(table, readings)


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
    spread: float = 1.0,
    loads: float = 0.0,
    callback: Callable[[str], object] | None = None,
) -> Assessment:
    """Predict the share of link failures that `diagnose` will name rightly from these sensors.

    Args:
        graph: the network.
        sensors: nodes, or a placement, which also gives its model, weight, agent and `forbid`.
        noise: the standard deviation of the Gaussian noise on each reading.
        step: the time between samples.
        until: the time of the last sample.
        window: the times between which a random link fails. By default, the first half.
        target: a share of the failures. Sensors are added until it is reached.
        model: "one-way" or "two-way". By default that of the placement, or "one-way".
        weight: the attribute that holds the links' weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        forbid: nodes on which no sensor may be added.
        spread: the standard deviation of the initial states, in the unit of the noise.
        loads: the standard deviation of the nodes' unknown constant loads.
        callback: called with a few words on each stage of a long run.

    Returns:
        The share, each link's chance, any added sensors, and what was assumed.

    Raises:
        InputError: if a node is unknown, or the times leave too few samples.
        TooLargeError: beyond 1,000 states or 3,000 links.

    Examples:
        >>> import networkx as nx
        >>> ring = nx.cycle_graph(8)
        >>> result = assess(ring, [0], noise=1e-3, step=0.01, until=2, model="two-way", target=0.9)
        >>> result.found >= 0.9, len(result.added)
        (True, 1)
    """
    agents = None
    if isinstance(sensors, Placement):
        agents = from_stored(sensors.agents) if agent is None else None
        model = model or (None if sensors.model == "paper" else sensors.model)
        weight, agent = weight or sensors.weight, sensors.agent if agent is None else agent
        forbid, sensors = sensors.forbid if forbid is None else forbid, sensors.sensors
    network = _network(graph, "one-way" if model is None else model, weight)
    allowed = ~network.mask(() if forbid is None else forbid, option("forbid"))
    watched = np.flatnonzero(network.mask(sensors, "the sensors"))
    if not len(watched) or not allowed[watched].all():
        raise InputError("an assessment needs at least one sensor, and none on a forbidden node")
    step, until = positive(option("step"), step), positive(option("until"), until)
    require_memory(50 * until / step, "the assessment", f"use a larger {option('step')}")
    if np.shape(window := (0, until / 2) if window is None else window) != (2,):
        raise InputError(f"{option('window')} must be two times: from and to")
    first, last = (non_negative(option("window"), time) for time in window)
    if not first <= last <= until:
        raise InputError(f"{option('window')} must run forwards, within the log's 0 to {until:g}")
    if target is not None and not 0 < positive(option("target"), target) <= 1:
        raise InputError(
            f"{option('target')} is a share between 0 and 1, such as 0.97, not {target}"
        )
    times = np.arange(int(until / step * (1 + 1e-12)) + 1) * step
    noise = non_negative(option("noise"), noise)
    return predict(
        network,
        common_agent(network.nodes, agent, agents),
        allowed,
        watched,
        noise,
        positive(option("spread"), spread),
        non_negative(option("loads"), loads),
        times,
        (first, last),
        target,
        callback or (lambda stage: None),
    )


def _network(graph: Any, model: str, weight: str | None) -> Network:
    return Network.from_graph(as_graph(graph), real_model(model), weight)


def _rate(rate: float) -> float:
    if not positive(option("false_alarm_rate"), rate) < 1:
        raise InputError(
            f"{option('false_alarm_rate')} is a share below 1, such as 0.01, not {rate}"
        )
    return float(rate)
