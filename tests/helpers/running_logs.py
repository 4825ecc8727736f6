"""Logs of networks as they really run, from plain small steps. Nothing here uses linkwatch.

Links fail both ways, but for the kinds with a leader, which is a further node that two listen to.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import linalg

LEADER = "leader"


class Plan(NamedTuple):
    duration: float
    step: float  # between samples
    onset: tuple[float, float]  # the earliest and the latest time of an event


_SHORT, _LOADED, _LED = Plan(2, 0.01, (0.2, 0.6)), Plan(20, 0.05, (8, 12)), Plan(60, 0.1, (25, 35))
PLANS = {
    "loads": _LOADED,
    "unbalanced": _LOADED,
    "wandering": _LOADED,
    "reference": _LOADED,
    "formation": Plan(5, 0.02, (0.3, 1.5)),
    "leader-ramp": _LED,
    "leader-wave": _LED,
    "leader-steps": _LED,
    "leader-logged": _LED,
    "kick": Plan(610, 0.05, (600.2, 600.6)),
    "big-steps": Plan(4, 0.08, (0.2, 0.6)),
    "metropolis": Plan(40, 1, (1, 4)),
    "biases": _SHORT,
    "delay": _SHORT,
    "packet-loss": _SHORT,
    "gossip": _SHORT,
    "saturation": _SHORT,
    "kuramoto": _SHORT,
    "comes-back": _SHORT,
    "cut-off": _SHORT,
    "frozen": _SHORT,
    "load-step": _LOADED,
    "noise-driven": Plan(300, 0.1, (100, 150)),
    "hours": Plan(7200, 0.1, (6000, 7000)),
}
UNMODELLED = ("gossip", "saturation", "kuramoto", "comes-back")
NODE_KINDS = {"cut-off": "cut off", "frozen": "frozen", "load-step": "input step"}
_LOOPS = ("big-steps", "metropolis", "delay", "packet-loss", "gossip")  # in discrete time


class Log(NamedTuple):
    graph: nx.Graph  # as the diagnosis is to be given it, with the attribute `weight`
    sensors: list
    times: np.ndarray
    values: np.ndarray
    links: list[tuple]  # that failed
    node: object  # that something happened to, or None
    time: float


def make_log(graph, sensors, kind, failing, seed, noise=1e-3, plan=None) -> Log:
    chance, plan = np.random.default_rng(seed), plan or PLANS[kind]
    graph, sensors = _prepared(graph, list(sensors), kind, chance)
    nodes, links = list(graph), list(graph.edges)
    healthy = nx.to_numpy_array(graph).T  # row i holds what node i listens to
    onset, failed, node, lost = chance.uniform(*plan.onset), healthy.copy(), None, []
    if failing and kind in NODE_KINDS:
        node = nodes[chance.integers(len(nodes))]
        lost = list(graph.edges(node)) * (kind == "cut-off")
    elif failing:
        lost = [links[chance.integers(len(links))]]
    for link in lost:
        for tail, head in (link, link[::-1])[: 2 - graph.is_directed()]:
            failed[nodes.index(head), nodes.index(tail)] = 0
    place = None if node is None else nodes.index(node)
    if kind == "frozen" and failing:
        failed[place] = 0
    times = np.arange(round(plan.duration / plan.step) + 1) * plan.step
    states = _states(kind, healthy, failed, onset, place, times, chance)
    if kind == "reference":  # as a grid's angles are measured from its slack bus
        states -= states[:, [chance.integers(len(nodes))]]
    values = states[:, [nodes.index(sensor) for sensor in sensors]]
    return Log(
        graph,
        sensors,
        times,
        values + noise * chance.standard_normal(values.shape),
        lost,
        node,
        onset,
    )


def _prepared(graph, sensors, kind, chance):
    graph = graph.to_directed() if kind.startswith("leader") else graph.copy()
    nx.set_edge_attributes(graph, 1.0, "weight")
    if kind == "metropolis":
        for a, b, data in graph.edges(data=True):
            data["weight"] = 1 / (1 + max(graph.degree[a], graph.degree[b]))
    if kind.startswith("leader"):
        followers = [list(graph)[i] for i in chance.choice(len(graph), 2, replace=False)]
        graph.add_edges_from(((LEADER, node) for node in followers), weight=1.0)
        sensors += [LEADER] * (kind == "leader-logged")
    return graph, list(graph) if kind == "noise-driven" else sensors


def _laplacian(listens):
    return np.diag(listens.sum(axis=1)) - listens


def _states(kind, healthy, failed, onset, place, times, chance):
    size, step = len(healthy), times[1]
    state, loads = chance.standard_normal(size), np.zeros(size)
    if PLANS[kind] is _LOADED or kind == "hours":
        loads = chance.standard_normal(size)
        loads -= loads.mean() * (kind != "unbalanced")
        state = np.linalg.pinv(_laplacian(healthy)) @ loads
    elif kind in ("formation", "biases"):
        loads = (
            _laplacian(healthy) @ chance.standard_normal(size)
            if kind == "formation"
            else 0.05 * chance.standard_normal(size)
        )
    elif kind in ("kick", "noise-driven") or kind.startswith("leader"):
        state = np.zeros(size)
    parts = 1 if kind in (*_LOOPS, "hours", "kick", "noise-driven") else 10
    advance = _stepper(kind, step / parts, size, chance)
    lead, states, past = _leader(kind, chance), [state], [state] * 3
    for now in (times[:-1, None] + np.arange(parts) * step / parts).ravel():
        is_failed = onset <= now and not (kind == "comes-back" and now > onset + 0.5)
        inputs = loads.copy()
        if kind == "load-step" and is_failed and place is not None:
            inputs[place] += 0.5
        if lead:
            inputs[-1] = (lead(now + step / parts) - lead(now)) * parts / step
        state = advance(failed if is_failed else healthy, state, past[0], inputs)
        if kind == "kick" and now < 600 - step / 2 < now + step:
            state = chance.standard_normal(size)
        if kind == "wandering":  # by their own size in a few minutes
            loads = loads + 0.07 * np.sqrt(step / parts) * chance.standard_normal(size)
        past = [*past[1:], state]
        states.append(state)
    return np.array(states[::parts])


def _leader(kind, chance):
    moments, phase = np.sort(chance.uniform(0, 60, 7)), chance.uniform(0, 6)
    heights = chance.choice([-1, 1], 7) * chance.uniform(0.5, 1.5, 7)
    return {
        "leader-ramp": lambda t: 0.1 * t,
        "leader-wave": lambda t: np.sin(0.4 * t + phase),
        "leader-logged": lambda t: np.sin(0.4 * t + phase),
        "leader-steps": lambda t: heights[moments < t].sum(),
    }.get(kind)


def _stepper(kind, h, size, chance):
    """The next state, from the weights, the state, that of two steps before and the inputs."""
    known = {}

    def exactly(listens, x, _, inputs):
        if id(listens) not in known:
            both = np.block([[-_laplacian(listens), np.eye(size)], [np.zeros((size, 2 * size))]])
            known[id(listens)] = linalg.expm(h * both)[:size]
        if kind == "noise-driven":
            inputs = 0.1 / np.sqrt(h) * chance.standard_normal(size)
        return known[id(listens)] @ np.r_[x, inputs]

    def in_a_loop(listens, x, old, inputs):
        if kind == "packet-loss":
            listens = listens * (chance.random(listens.shape) > 0.1)
        if kind == "gossip":  # a pair moves a quarter of the way together, at the same mean rate
            is_awake = np.triu(chance.random(listens.shape) < 4 * h)
            listens = listens * (is_awake | is_awake.T) / (4 * h)
        return x + h * (listens @ (old if kind == "delay" else x) - listens.sum(axis=1) * x)

    def coupled(listens, x, _, inputs):
        def rate(x):
            return (listens * (np.sin if kind == "kuramoto" else np.tanh)(x - x[:, None])).sum(
                axis=1
            )

        return x + h * rate(x + h / 2 * rate(x))

    return (
        in_a_loop if kind in _LOOPS else coupled if kind in ("saturation", "kuramoto") else exactly
    )
