"""What the benchmarks share: reference networks, sensors, timing, and peak memory."""

import contextlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import linkwatch


class Measured(NamedTuple):
    result: Any
    seconds: float
    mebibytes: int


def load(folder: Path, name: str) -> Any:
    """A network from NAME.csv or NAME.csv.gz, which are undirected, or NAME.directed.csv."""
    path = next(folder.glob(f"{name}.*"))
    return linkwatch.read_network(path, undirected=".directed." not in path.name)


def diagnosis_sensors(graph: Any, model: str, method: str) -> tuple:
    """An isolating placement at order 3, from a named engine so that every run gets the same."""
    return linkwatch.place(graph, "isolate", 3, model=model, method=method, solver="maxsat").sensors


def measure(work: Callable[..., Any], *arguments: Any, **options: Any) -> Measured:
    """Time a call, and sample the resident memory of this process and its children together."""
    process, done, peak = psutil.Process(), threading.Event(), 0

    def sample() -> None:
        nonlocal peak
        while True:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            if done.wait(0.2):
                return

    sampler = threading.Thread(target=sample)
    sampler.start()
    began = time.perf_counter()
    try:
        result = work(*arguments, **options)
    finally:
        seconds = time.perf_counter() - began
        done.set()
        sampler.join()
    return Measured(result, seconds, peak // 2**20)
