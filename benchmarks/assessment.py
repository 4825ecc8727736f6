"""How near `assess` comes to what `diagnose` really names, on a transient and under loads."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import linkwatch
from diagnosis import setting
from measuring import show_header, show_row
from shared_with_tests import flawed_logs, running_logs

LOGS = {
    "transient": {"step": 0.01, "until": 1.99, "window": (0.2, 0.6)},
    "loads": {"step": 0.05, "until": 20, "window": (8, 12), "loads": 1},
}


def is_named(graph, sensors, kind: str, noise: float, seed: int) -> bool:
    if kind == "loads":
        log = running_logs.make_log(graph, sensors, "loads", True, seed, noise)
        link = log.links[0]
    else:
        log = flawed_logs.make_log(graph, sensors, "clean", True, seed, noise)
        link = log.failures[0][1]
    trace = linkwatch.Trace(log.times, sensors, log.values)
    found = linkwatch.diagnose(graph, trace, model="two-way")
    return bool(found.candidates) and set(found.candidates[0]) == set(link)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["geant", "germany50", "ieee57"])
    parser.add_argument("--transient", type=float, nargs="*", default=[1e-3, 1e-2], help="noises")
    parser.add_argument("--loads", type=float, nargs="*", default=[0.03], help="noises")
    parser.add_argument("--trials", type=int, default=50)
    options = parser.parse_args()
    show_header("Network", "Sensors", "Log", "Noise", "Predicted", "Named")
    with ProcessPoolExecutor(2) as pool:
        for name in options.networks:
            graph, sensors = setting(name, "exact")
            for kind, noise in ((log, n) for log in LOGS for n in getattr(options, log)):
                result = linkwatch.assess(
                    graph, sensors, noise=noise, model="two-way", **LOGS[kind]
                )
                named = sum(
                    pool.map(partial(is_named, graph, sensors, kind, noise), range(options.trials))
                )
                shares = f"{result.found:.0%}", f"{named / options.trials:.0%}"
                show_row(name, len(sensors), kind, noise, *shares)


if __name__ == "__main__":
    main()
