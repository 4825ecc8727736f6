"""How often `diagnose` names what happened, blames a sound link, or doubts a healthy log."""

import argparse
import json
import statistics
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import linkwatch
from measuring import show_header, show_row
from networks import load
from shared_with_tests import flawed_logs, running_logs

GROUPS = {"flawed": flawed_logs.KINDS, "running": list(running_logs.PLANS)}


@cache
def setting(name: str, method: str) -> tuple:
    """A network, and sensors that isolate at order 3, from an engine that always gives the same."""
    graph = load(name)
    options = {"model": "two-way", "method": method, "solver": "maxsat"}
    return graph, linkwatch.place(graph, "isolate", 3, **options).sensors


def trial(options: argparse.Namespace, kind: str, seed: int) -> tuple[str, float]:
    """Something happens under an odd seed. It is named if the events are just the true ones."""
    name = options.networks[seed // 2 % len(options.networks)]
    graph, sensors = setting(name, options.method)
    given = {"model": options.model, "false_alarm_rate": options.rate}
    if kind in running_logs.PLANS:
        log = running_logs.make_log(graph, sensors, kind, seed % 2, seed, options.noise or 1e-3)
        graph, sensors, links, node = log.graph, log.sensors, log.links, log.node
        given |= {"model": "one-way" if graph.is_directed() else "two-way", "weight": "weight"}
    else:
        sampling = options.noise or 1e-4, options.samples, options.step
        log = flawed_logs.make_log(graph, sensors, kind, seed % 2, seed, *sampling)
        links, node = [failure[1] for failure in log.failures], None
    began = time.perf_counter()
    found = linkwatch.diagnose(graph, linkwatch.Trace(log.times, sensors, log.values), **given)
    seconds = time.perf_counter() - began
    ends = tuple if graph.is_directed() else frozenset
    truth, named = {*map(ends, links)}, {ends(event.link) for event in found.events}
    nodes = {(event.node, event.kind) for event in found.node_events}
    if not named <= truth:
        claim = "wrong"
    elif not seed % 2:
        claim = "healthy" if found.verdict == "healthy" else "doubted"
    elif node is not None:
        claim = "named" if (node, running_logs.NODE_KINDS[kind]) in nodes else "missed"
    else:
        claim = "named" if named == truth else "missed"
    if options.verbose and claim not in ("healthy", "named"):
        print(f"{name}, seed {seed}, {claim}: {links} {node}\n{found.summary()}", flush=True)
    return claim, seconds


def outcomes(pool, options: argparse.Namespace, kind: str, seeds: list[int]) -> dict:
    """By seed. Those that an earlier run with the same settings has kept are not tried again."""
    names = "networks noise samples step model rate method".split()
    settings, path = [kind, *(getattr(options, name) for name in names)], options.resume
    kept = map(json.loads, path.read_text().splitlines()) if path and path.exists() else ()
    results = {seed: result for made_with, seed, result in kept if made_with == settings}
    missing = [seed for seed in seeds if seed not in results]
    for seed, result in zip(missing, pool.map(partial(trial, options, kind), missing), strict=True):
        results[seed] = result
        if path:
            with path.open("a") as file:
                print(json.dumps([settings, seed, result]), file=file)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ieee30", "germany50", "geant"])
    parser.add_argument("--kinds", nargs="+", default=["flawed"], help="flawed, running, or kinds")
    parser.add_argument(
        "--noise", type=float, help="by default 1e-4 if flawed, and 1e-3 if running"
    )
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--step", type=float, default=0.01)
    parser.add_argument("--model", help="by default both are tried on a flawed log")
    parser.add_argument("--rate", type=float, default=0.01, help="of false alarms")
    parser.add_argument("--method", default="greedy", help="how the sensors are placed")
    parser.add_argument("--trials", type=int, default=50, help="failing logs of each kind")
    parser.add_argument("--healthy", type=int, help="logs of each kind; by default as many")
    parser.add_argument("--resume", type=Path, help="a file that keeps each result as it comes")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="show each mistake")
    options = parser.parse_args()
    first, healthy = (
        options.first_seed,
        options.trials if options.healthy is None else options.healthy,
    )
    seeds = [
        *range(first + 1, first + 2 * options.trials, 2),
        *range(first, first + 2 * healthy, 2),
    ]
    show_header("Kind", "Named", "Wrong link", "False alarm", "Doubted", "Seconds", "If healthy")
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in (kind for word in options.kinds for kind in GROUPS.get(word, [word])):
            results = outcomes(pool, options, kind, seeds)
            counts = Counter((seed % 2, results[seed][0]) for seed in seeds)
            shown = (1, "named"), (1, "wrong"), (0, "wrong"), (0, "doubted")
            times = ([results[s][1] for s in seeds if s % 2 == odd] or [0] for odd in (1, 0))
            show_row(
                kind,
                *(counts[key] for key in shown),
                *(f"{statistics.median(t):.2f}" for t in times),
            )


if __name__ == "__main__":
    main()
