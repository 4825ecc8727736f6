"""Refuse a job before it exhausts the machine's memory, and spare a large one the collector."""

import contextlib
import gc
from collections.abc import Iterator
from pathlib import Path

import psutil

from .errors import TooLargeError
from .wording import option

_NEVER_REFUSED = 64 * 2**20
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """The bytes this process can still take, under any container or address-space limit."""
    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for name in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or the word "max"
            limits.append(int(Path(name).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(int(min(limits)), 0)


def order_hint(has_limit: bool) -> str:
    """What would make a relation smaller."""
    if has_limit:
        return f"a lower {option('order')} needs less"
    return f"a limit such as {option('order', 3)} needs less"


def require_memory(size: float, what: str, hint: str | None = None) -> None:
    """Raise TooLargeError unless `size` bytes fit."""
    if size > _NEVER_REFUSED and size > (free := available_memory()):
        hint = hint or order_hint(True)
        needed = format(size / 2**30, ",.1f" if size < 1e21 else ".1e")
        raise TooLargeError(
            f"{what} needs about {needed} GiB of memory and {free / 2**30:,.1f} GiB is free; {hint}"
        )


def require_at_most(job: str, most: int, what: str, count: int) -> None:
    """Raise TooLargeError if `job` is given more of `what` than it takes."""
    if count > most:
        raise TooLargeError(f"{job} takes up to {most:,} {what}, not {count:,}")


@contextlib.contextmanager
def no_collection() -> Iterator[None]:
    """For work that makes millions of small objects and no cycles. Python's searches for cycles
    among them would take a third of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
