"""How often `diagnose` names the right link, how often it cries wolf, and how long it takes."""

import argparse
import statistics
import time

import numpy as np

import linkwatch
from reference import diagnosis_sensors


def trials(name: str, model: str, method: str, noise: float, count: int, failing: bool) -> str:
    graph = linkwatch.read_network(name)
    sensors = diagnosis_sensors(graph, model, method)
    links = linkwatch.relation_matrix(graph, 1, model=model).failures
    chance = np.random.default_rng(2024 + failing)
    first = tied = alarms = 0
    seconds = []
    for _ in range(count):
        link, at = links[chance.integers(len(links))], chance.uniform(0.2, 0.6)
        run = linkwatch.simulate(
            graph,
            until=1.99,
            step=0.01,
            fail=link if failing else None,
            at=at if failing else None,
            noise=noise,
            seed=int(chance.integers(2**32)),
            sensors=sensors,
            model=model,
        )
        began = time.perf_counter()
        verdict = linkwatch.diagnose(graph, run.trace, model=model)
        seconds.append(time.perf_counter() - began)
        alarms += verdict.failure
        first += link in verdict.candidates[:1]
        tied += link in verdict.candidates[: verdict.tied]
    text = f"{name}, {len(sensors)} sensors, noise {noise:g}, {count} "
    text += f"failures: first {first}, first or tied {tied}, " if failing else "healthy: "
    return f"{text}alarms {alarms}, median {statistics.median(seconds):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ieee30", "germany50"])
    parser.add_argument("--noise", type=float, nargs="+", default=[1e-3])
    parser.add_argument("--model", default="two-way")
    parser.add_argument("--method", default="exact", help="how the sensors are placed")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--healthy", type=int, default=200)
    options = parser.parse_args()
    for name in options.networks:
        for noise in options.noise:
            for count, failing in ((options.trials, True), (options.healthy, False)):
                if count:
                    setting = name, options.model, options.method, noise
                    print(trials(*setting, count, failing), flush=True)


if __name__ == "__main__":
    main()
