"""How near `assess` comes to what `diagnose` really names, and how many sensors it adds."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import linkwatch
from diagnosis import setting
from flawed_logs import make_log
from measuring import show_header, show_row

SAMPLING = {"step": 0.01, "until": 1.99, "window": (0.2, 0.6), "model": "two-way"}


def is_named(graph, sensors, noise: float, seed: int) -> bool:
    log = make_log(graph, sensors, "clean", True, seed, noise)
    found = linkwatch.diagnose(
        graph, linkwatch.Trace(log.times, sensors, log.values), model="two-way"
    )
    return bool(found.candidates) and set(found.candidates[0]) == set(log.failures[0][1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ieee30", "germany50"])
    parser.add_argument("--noise", type=float, nargs="+", default=[1e-3, 1e-2])
    parser.add_argument("--target", type=float, default=0.97, help="at the first noise")
    parser.add_argument("--trials", type=int, default=200)
    options = parser.parse_args()
    show_header("Network", "Noise", "Sensors", "Added", "Predicted", "Named", "Seconds to predict")
    for name in options.networks:
        graph, fewest = setting(name, "exact")
        for noise, target in [
            *((n, None) for n in options.noise),
            (options.noise[0], options.target),
        ]:
            began = time.perf_counter()
            result = linkwatch.assess(graph, fewest, noise=noise, target=target, **SAMPLING)
            seconds = time.perf_counter() - began
            with ProcessPoolExecutor(2) as pool:
                named = sum(
                    pool.map(partial(is_named, graph, result.sensors, noise), range(options.trials))
                )
            shares = f"{result.found:.1%}", f"{named / max(options.trials, 1):.1%}"
            show_row(name, noise, len(result.sensors), len(result.added), *shares, f"{seconds:.1f}")


if __name__ == "__main__":
    main()
