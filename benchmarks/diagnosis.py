"""How often `diagnose` names what happened, blames a sound link, or doubts a healthy log."""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import flawed_logs
import linkwatch
import running_logs
from measuring import show_header, show_row
from networks import load

GROUPS = {"flawed": flawed_logs.KINDS, "running": list(running_logs.PLANS)}


@cache
def setting(name: str, method: str) -> tuple:
    """A network, and sensors that isolate at order 3, from an engine that always gives the same."""
    graph = load(name)
    options = {"model": "two-way", "method": method, "solver": "maxsat"}
    return graph, linkwatch.place(graph, "isolate", 3, **options).sensors


def trial(options: argparse.Namespace, name: str, kind: str, seed: int) -> tuple[str, float]:
    """Something happens under an odd seed. It is named if the events are just the true ones."""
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
        print(f"seed {seed}, {claim}: {links} {node}\n{found.summary()}", flush=True)
    return claim, seconds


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
    parser.add_argument("--trials", type=int, default=50, help="failing, and as many healthy")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="show each mistake")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + 2 * options.trials)
    show_header(
        "Kind",
        "Failing logs",
        "Named",
        "Wrong link",
        "False alarm",
        "Doubted",
        "Seconds",
        "If healthy",
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in (kind for word in options.kinds for kind in GROUPS.get(word, [word])):
            runs = (
                pool.map(partial(trial, options, name, kind), seeds) for name in options.networks
            )
            results = [
                (seed % 2, *one) for run in list(runs) for seed, one in zip(seeds, run, strict=True)
            ]
            counts, each = Counter(result[:2] for result in results), len(results) // 2
            shown = (1, "named"), (1, "wrong"), (0, "wrong"), (0, "doubted")
            times = (statistics.median(r[2] for r in results if r[0] == odd) for odd in (1, 0))
            show_row(
                kind,
                each,
                *(f"{counts[key] / each:.0%}" for key in shown),
                *(f"{t:.2f}" for t in times),
            )


if __name__ == "__main__":
    main()
