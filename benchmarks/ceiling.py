"""The accuracy that no diagnosis can beat in the setting of diagnosis.py, under `two-way`.

It is that of the Bayes rule, told the noise level, the distribution of x(0), and the eleven times
at which the failure may happen. It shares no code with `diagnose`.
"""

import argparse

import networkx as nx
import numpy as np
from scipy import linalg, special
from threadpoolctl import threadpool_limits

import linkwatch
from reference import diagnosis_sensors

SAMPLES, STEP, NOISE, FALSE_ALARMS = 200, 0.01, 1e-3, 0.01
MOMENTS = range(20, 61, 4)  # in samples


def flows(graph: nx.Graph) -> np.ndarray:
    """exp(-Lt) at each sample's time."""
    step = linalg.expm(-STEP * nx.laplacian_matrix(graph, weight=None).toarray())
    return np.array([np.linalg.matrix_power(step, k) for k in range(SAMPLES)])


def log_likelihoods(design: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Of each column of `logs`, up to a constant, when x(0) is standard normal."""
    n = design.shape[1]
    q, r = linalg.qr(np.r_[design / NOISE, np.eye(n)], mode="economic")
    return ((q[:-n].T @ logs / NOISE) ** 2).sum(axis=0) / 2 - np.log(abs(r.diagonal())).sum()


def ceiling(graph: nx.Graph, sensors: tuple, trials: int) -> float:
    n, rows = len(graph), [list(graph).index(sensor) for sensor in sensors]
    healthy = flows(graph)
    failed = [flows(nx.restricted_view(graph, [], [link]))[:, rows] for link in graph.edges]

    def design(link: int, moment: int) -> np.ndarray:
        after = failed[link][: SAMPLES - moment] @ healthy[moment]
        return np.r_[healthy[:moment, rows], after].reshape(-1, n)

    chance, no_failure = np.random.default_rng(0), healthy[:, rows].reshape(-1, n)
    truth = chance.integers(len(failed), size=trials)
    logs = np.c_[
        np.array([design(e, chance.choice(MOMENTS)) @ chance.standard_normal(n) for e in truth]).T,
        no_failure @ chance.standard_normal((n, trials)),
    ]
    logs += NOISE * chance.standard_normal(logs.shape)
    odds = [[log_likelihoods(design(e, k), logs) for k in MOMENTS] for e in range(len(failed))]
    odds = special.logsumexp(odds, axis=1) - log_likelihoods(no_failure, logs)
    best = odds.max(axis=0)
    alarms = best[:trials] > np.quantile(best[trials:], 1 - FALSE_ALARMS)
    return float((alarms & (odds.argmax(axis=0)[:trials] == truth)).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ieee30", "germany50"])
    parser.add_argument("--method", default="exact")
    parser.add_argument("--trials", type=int, default=2000)
    options = parser.parse_args()
    for name in options.networks:
        graph = linkwatch.read_network(name)
        sensors = diagnosis_sensors(graph, "two-way", options.method)
        with threadpool_limits(1):
            share = ceiling(graph, sensors, options.trials)
        print(f"{name}, {len(sensors)} sensors: at best {share:.1%} come first", flush=True)


if __name__ == "__main__":
    main()
