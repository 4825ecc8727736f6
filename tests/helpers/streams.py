"""Logs of a network that runs under loads, at 20 Hz. Nothing here uses linkwatch."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import linalg

STEP, ONSET = 0.05, 12.0
FAILING = ["link", "two links", "wandering", "uneven", "weights off", "one stuck"]
INNOCENT = ["load step", "spikes", "sensor step", "dropout"]


class Stream(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    failures: list[tuple[float, tuple]]  # time and link


def make_stream(graph, sensors, kind, seed, noise=1e-3, duration=None, two_way=True) -> Stream:
    """Something happens within a second after ONSET and, for two links, again 10 s later. The
    kinds "healthy" and "healthy wandering" have nothing."""
    chance, nodes = np.random.default_rng(seed), list(graph)
    links = list((graph if two_way else graph.to_directed()).edges)
    count, size = (kind in FAILING) + (kind == "two links"), len(nodes)
    onsets = ONSET + 10 * np.arange(2) + chance.random(2)
    failures = [(onsets[i], links[e]) for i, e in enumerate(chance.permutation(len(links))[:count])]
    times = np.arange(0, duration or onsets[max(count, 1) - 1] + 6, STEP)
    if kind == "uneven":  # the times jitter by 30% of a step, and a tenth of the samples are lost
        times = (times + chance.uniform(0, 0.6 * STEP, len(times)))[chance.random(len(times)) > 0.1]
    listens = nx.to_numpy_array(graph).T
    if kind == "weights off":
        errors = np.triu(chance.uniform(-0.05, 0.05, listens.shape))
        listens *= 1 + errors + errors.T
    loads = chance.standard_normal(size)
    loads -= loads.mean()
    state, columns = np.linalg.pinv(_laplacian(listens)) @ loads, [nodes.index(s) for s in sensors]
    advance, now, values = _stepper(listens), 0.0, np.empty((len(times), len(sensors)))
    for sample, time in enumerate(times):
        for number in np.flatnonzero((now < onsets) & (onsets <= time)):
            state, now = advance(state, loads, onsets[number] - now), onsets[number]
            if number < count:
                tail, head = map(nodes.index, failures[number][1])
                listens[head, tail] = 0
                listens[tail, head] *= not two_way
                advance = _stepper(listens)
            elif kind == "load step" and not number:
                loads[chance.integers(size)] += 0.5
        if "wandering" in kind:
            loads += 0.009 * np.sqrt(time - now) * chance.standard_normal(size)
        state, now = advance(state, loads, time - now), time
        values[sample] = state[columns]
    values += noise * chance.standard_normal(values.shape)
    later, sensor = np.flatnonzero(times > onsets[0]), chance.integers(len(sensors))
    if kind == "spikes":
        values[chance.choice(later, 6), chance.integers(len(sensors), size=6)] += (
            10 ** chance.uniform(-2.5, 0, 6)
        )
    if kind == "sensor step":
        values[later, sensor] += 10 ** chance.uniform(-2.3, -0.3)
    if kind == "one stuck":  # from three seconds before the failure
        values[later[0] - 60 :, sensor] = values[later[0] - 60, sensor]
    if kind == "dropout":
        values[later[:60], sensor] = np.nan
    return Stream(times, values, failures)


def _laplacian(listens):
    return np.diag(listens.sum(axis=1)) - listens


def _stepper(listens):
    """The exact state after some time under constant loads."""
    size, laplacian = len(listens), _laplacian(listens)
    if (listens == listens.T).all():
        rates, modes = np.linalg.eigh(laplacian)
        rates = np.maximum(rates, 1e-12)
        return lambda x, b, t: (
            x + modes @ (-np.expm1(-rates * t) / rates * ((b - laplacian @ x) @ modes))
        )
    both, known = np.block([[-laplacian, np.eye(size)], [np.zeros((size, 2 * size))]]), {}

    def advance(x, b, t):
        if (key := round(t, 9)) not in known:
            known[key] = linalg.expm(both * t)[:size]
        return known[key] @ np.r_[x, b]

    return advance
