"""Logs with the flaws of real ones, made from dense matrices. Nothing here uses linkwatch.

Each has a standard normal initial state, and any failure is two-way, between t = 0.2 and 0.6.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import integrate, sparse
from scipy.sparse.linalg import expm_multiply

KINDS = (
    "clean noisy-sensor rounded coarse-rounding biased weights-2 weights-5 process-noise spikes "
    "half-weight two-failures euler solve_ivp held jitter uneven dropout stuck "
    "biased+spikes+weights-2 several"
).split()
_SEVERAL = ("noisy-sensor", "biased", "weights-2", "process-noise", "spikes", "rounded", "dropout")


class Log(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    failures: list[tuple[float, tuple, float]]  # time, link and remaining share


def make_log(graph, sensors, kind, failing, seed, noise=1e-4, samples=200, step=0.01) -> Log:
    chance, links = np.random.default_rng(seed), list(graph.edges)
    flaws = _SEVERAL if kind == "several" else kind.split("+")
    picks = chance.permutation(len(links))
    failures = [(chance.uniform(0.2, 0.6), picks[0], 0.5 * ("half-weight" in flaws))] * failing
    if failing and "two-failures" in flaws:
        failures.append((chance.uniform(0.8, 1.2), picks[1], 0.0))
    if "euler" in flaws:
        failures = [(round(time / step) * step - 1e-9, *rest) for time, *rest in failures]
    error = 0.02 * ("weights-2" in flaws) + 0.05 * ("weights-5" in flaws)
    weights = 1 + chance.uniform(-error, error, len(links))
    times = true_times = np.arange(samples) * step
    if {"jitter", "uneven"} & set(flaws):
        true_times = np.maximum(times + chance.uniform(-1, 1, samples) * step * 0.1, 0)
        times = true_times if "uneven" in flaws else times
    states = _states(graph, weights, failures, true_times, flaws, chance)
    place = {node: i for i, node in enumerate(graph)}
    values = states[:, [place[sensor] for sensor in sensors]]
    if not {"euler", "solve_ivp"} & set(flaws):
        values = _read(values, flaws, noise, chance)
    return Log(times, values, [(time, links[link], share) for time, link, share in failures])


def _states(graph, weights, failures, times, flaws, chance):
    incidence = sparse.csr_array(nx.incidence_matrix(graph, oriented=True))
    matrices = []
    for count in range(len(failures) + 1):
        current = weights.copy()
        for _, link, share in failures[:count]:
            current[link] *= share
        matrix = -(incidence * current) @ incidence.T
        matrices.append(matrix.toarray() if len(graph) < 150 else matrix.tocsr())
    moments = [time for time, _, _ in failures]

    def matrix_at(time):
        return matrices[np.searchsorted(moments, time, side="right")]

    state = chance.standard_normal(len(graph))
    if "solve_ivp" in flaws:
        span = 0, times[-1]
        return integrate.solve_ivp(lambda t, x: matrix_at(t) @ x, span, state, t_eval=times).y.T
    states, now = [], 0.0
    for time in times:
        if "euler" in flaws:
            state = state + (time - now) * (matrix_at(now) @ state)
        for stop in () if "euler" in flaws else [*(m for m in moments if now < m < time), time]:
            term, matrix = state, matrix_at(now) * (stop - now)
            if abs(matrix).max() > 0.3:
                state = expm_multiply(matrix, state)
            else:
                for power in range(1, 14):
                    term = matrix @ term / power
                    state = state + term
            now = stop
        if "process-noise" in flaws:
            state = state + 1e-4 * chance.standard_normal(len(state))
        states.append(state)
        now = time
    return np.array(states)


def _read(values, flaws, noise, chance):
    samples, count = values.shape
    noises = np.full(count, noise)
    noises[chance.integers(count)] *= 10 if "noisy-sensor" in flaws else 1
    values = values + noises * chance.standard_normal(values.shape)
    if "biased" in flaws:
        values += 0.01 * chance.standard_normal(count)
    if "spikes" in flaws:
        values[chance.integers(samples, size=3), chance.integers(count, size=3)] += 0.05
    if "held" in flaws:
        for column in values.T:
            period = chance.integers(2, 6)
            column[:] = column[
                np.maximum(
                    np.arange(samples) - (np.arange(samples) + chance.integers(period)) % period, 0
                )
            ]
    start, sensor = chance.integers(samples // 5, 4 * samples // 5), chance.integers(count)
    if "dropout" in flaws:
        values[start : start + samples // 3, sensor] = np.nan
    if "stuck" in flaws:
        values[start:, sensor] = values[start, sensor]
    return values.round(3 if "rounded" in flaws else 2 if "coarse-rounding" in flaws else 15)
