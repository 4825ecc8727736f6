"""What a `Monitor` names, how soon, how often it is wrong, and how fast it runs."""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import linkwatch
from diagnosis import setting
from measuring import show_header, show_row
from shared_with_tests import streams

NETWORKS = ["ieee30", "germany50", "geant"]


def watch(graph, sensors, stream, **options) -> list[linkwatch.Alarm]:
    monitor = linkwatch.Monitor(graph, sensors, **options)
    return [a for sample in zip(*stream[:2], strict=True) for a in monitor.update(*sample)]


def trial(options: argparse.Namespace, kind: str, seed: int) -> tuple[list[str], list[float]]:
    """What is true of one stream, and the delays of its alarms."""
    graph, sensors = setting(options.networks[seed % len(options.networks)], "greedy")
    stream = streams.make_stream(graph, sensors, kind, seed, two_way=options.model == "two-way")
    alarms = watch(graph, sensors, stream, model=options.model)
    ends = frozenset if options.model == "two-way" else tuple
    truth = {ends(link): when for when, link in stream.failures}
    hits = {ends(k): a for a in reversed(alarms) for k in a.links if ends(k) in truth}
    marks = ["alarm"] * bool(alarms) + ["extra"] * (len(alarms) > max(len(truth), 1))
    if truth and len(hits) == len(truth):
        marks.append("named" if all(a.kind == "link" for a in hits.values()) else "tied")
    if any(a.kind == "link" and ends(a.links[0]) not in truth for a in alarms):
        marks.append("wrong")
    if options.verbose and ({"wrong", "extra"} & {*marks} or len(hits) < len(truth)):
        print(seed, stream.failures, *(a.summary() for a in alarms), sep="\n  ", flush=True)
    return marks, [alarm.raised_at - truth[link] for link, alarm in hits.items()]


def false_alarms(patience: float, minutes: float, seed: int) -> int:
    graph, sensors = setting(NETWORKS[seed % 3], "greedy")
    kind = "healthy wandering" if seed % 2 else "healthy"
    stream = streams.make_stream(graph, sensors, kind, seed, duration=60 * minutes)
    return len(watch(graph, sensors, stream, model="two-way", false_alarm_time=patience))


def speed(name: str) -> list:
    """Over a healthy log, learning included, and over a short one with a failure."""
    graph, sensors = setting(name, "greedy")
    cells = [name, f"{len(graph):,}", len(sensors)]
    for kind, duration in (("healthy", min(30_000 / len(graph) + 30, 600)), ("link", 30)):
        stream, began = (
            streams.make_stream(graph, sensors, kind, 0, duration=duration),
            time.perf_counter(),
        )
        watch(graph, sensors, stream, model="two-way")
        cells.append(f"{len(stream.times) / (time.perf_counter() - began):,.0f}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=NETWORKS)
    parser.add_argument("--kinds", nargs="*", default=streams.FAILING + streams.INNOCENT)
    parser.add_argument("--model", default="two-way")
    parser.add_argument("--trials", type=int, default=100, help="for each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--hours", type=float, default=20, help="of healthy logs, for each rate")
    parser.add_argument("--speed", nargs="*", default=["ieee30", "ieee118", "grid:32"])
    parser.add_argument("--verbose", action="store_true", help="show each mistake")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.trials)
    with ProcessPoolExecutor(2) as pool:
        show_header(
            "Stream", "Any alarm", "Named", "Tied", "Wrong link", "Further alarm", "Median delay"
        )
        for kind in options.kinds:
            marks, delays = zip(*pool.map(partial(trial, options, kind), seeds), strict=True)
            counts, delays = (
                Counter(m for one in marks for m in one),
                [d for one in delays for d in one],
            )
            shares = (
                f"{counts[m] / len(seeds):.0%}"
                for m in ("alarm", "named", "tied", "wrong", "extra")
            )
            show_row(kind, *shares, f"{statistics.median(delays):.2f} s" if delays else "")
        show_header("Mean time asked for", "Hours", "Alarms allowed", "Alarms")
        for patience in (600, 86_400) if options.hours else ():
            count = sum(
                pool.map(partial(false_alarms, patience, 60 * options.hours / 24), range(24))
            )
            show_row(
                f"{patience:,} s", options.hours, f"{3600 * options.hours / patience:.3g}", count
            )
    show_header(
        "Network",
        "Nodes",
        "Sensors",
        f"Samples a second; {1 / streams.STEP:.0f} is real time",
        "With a failure",
    )
    for name in options.speed:
        show_row(*speed(name))


if __name__ == "__main__":
    main()
