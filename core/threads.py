"""Threads: a second core for array work, and quiet for one thread that spares the others."""

import contextlib
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """The results, in order. NumPy and SciPy let other threads run while they work.

    On an error or Ctrl-C, the items not yet begun are dropped.
    """
    if len(items := list(items)) < 2:
        return list(map(work, items))
    pool = ThreadPoolExecutor(2)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def no_warnings(start: str = "") -> Iterator[None]:
    """Ignore this thread's warnings, or those whose text has such a `start`.

    `warnings.catch_warnings` swaps the filters of the whole program. Two threads that overlap in it
    put back each other's, and leave the warnings off for good.
    """
    filters: Any = warnings.filters
    entry = "ignore", _InThisThread(start), Warning, None, 0
    filters.insert(0, entry)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(entry)


class _InThisThread:
    """Stands where a filter has the pattern for a warning's text."""

    def __init__(self, start: str) -> None:
        self._start, self._thread = start, threading.get_ident()

    def match(self, text: str) -> bool:
        return threading.get_ident() == self._thread and bool(re.match(self._start, text))
