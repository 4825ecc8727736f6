"""What the benchmarks share: timing, peak memory, and tables in Markdown."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import psutil

import linkwatch


class Measured(NamedTuple):
    result: Any
    seconds: float
    mebibytes: int


def warm_up() -> None:
    """Imports, and the one compilation after an install, are not timed."""
    linkwatch.place(linkwatch.read_network("regular:200"), "isolate", 3, time_limit=8)
    linkwatch.place(linkwatch.read_network("ieee118"), "isolate", budget=3)  # a budget's own search


def show_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def show_header(*names: str) -> None:
    print()
    show_row(*names)
    show_row(*["---"] * len(names))


def result_text(placement: linkwatch.Placement) -> str:
    if placement.status == "optimal":
        return f"{placement.cost:,}, proved"
    return f"{placement.lower_bound:,} to {placement.cost:,}"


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
