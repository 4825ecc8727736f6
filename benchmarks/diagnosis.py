"""How often `diagnose` names the right link, the wrong one, or one that did not fail."""

import argparse
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import linkwatch
from flawed_logs import KINDS, make_log
from measuring import show_header, show_row
from networks import load


@cache
def setting(name: str, method: str) -> tuple:
    """A network, and sensors that isolate at order 3, from an engine that always gives the same."""
    graph = load(name)
    options = {"model": "two-way", "method": method, "solver": "maxsat"}
    return graph, linkwatch.place(graph, "isolate", 3, **options).sensors


def trial(options: argparse.Namespace, name: str, kind: str, seed: int) -> tuple[str, float]:
    """Odd seeds have a failure. It is named if the events are just the true ones, in order."""
    graph, sensors = setting(name, options.method)
    sampling = options.noise, options.samples, options.step
    log = make_log(graph, sensors, kind, seed % 2, seed, *sampling)
    began = time.perf_counter()
    found = linkwatch.diagnose(
        graph, linkwatch.Trace(log.times, sensors, log.values), model=options.model
    )
    seconds = time.perf_counter() - began
    truth, named = (
        [set(link) for link in links]
        for links in ((f[1] for f in log.failures), (e.link for e in found.events))
    )
    if not truth:
        claim = "false alarm" if found.failure else "quiet"
    elif any(link not in truth for link in named):
        claim = "wrong"
    else:
        claim = "named" if named == truth else "missed"
    if options.verbose and claim not in ("quiet", "named") and found.failure:
        print(f"seed {seed}, {claim}: {log.failures}\n{found.summary()}", flush=True)
    return claim, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ieee30", "germany50", "geant"])
    parser.add_argument("--kinds", nargs="+", default=KINDS, help="join flaws with +")
    parser.add_argument("--noise", type=float, default=1e-4)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--step", type=float, default=0.01)
    parser.add_argument("--model", help="by default both are tried")
    parser.add_argument("--method", default="greedy", help="how the sensors are placed")
    parser.add_argument("--trials", type=int, default=100, help="failing, and as many healthy")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="show each mistake")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + 2 * options.trials)
    show_header(
        "Network", "Kind", "Named", "Wrong", "False alarms", "Seconds", "Seconds if healthy"
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.networks:
            for kind in options.kinds:
                results = list(pool.map(partial(trial, options, name, kind), seeds))
                outcomes = [claim for claim, _ in results]
                shares = (
                    outcomes.count(o) / options.trials for o in ("named", "wrong", "false alarm")
                )
                medians = (
                    statistics.median(
                        s for (_, s), n in zip(results, seeds, strict=True) if n % 2 == odd
                    )
                    for odd in (1, 0)
                )
                cells = name, kind, *(f"{s:.1%}" for s in shares), *(f"{m:.2f}" for m in medians)
                show_row(*cells)


if __name__ == "__main__":
    main()
