"""Refuse a job before it exhausts the machine's memory, and spare a large one the collector."""

import contextlib
import gc
from collections.abc import Iterator

from .errors import TooLargeError
from .platforms import free_memory
from .wording import option

_NEVER_REFUSED = 64 * 2**20


def order_hint(has_limit: bool) -> str:
    """What would make a relation smaller."""
    if has_limit:
        return f"a lower {option('order')} needs less"
    return f"a limit such as {option('order', 3)} needs less"


def require_memory(size: float, what: str, hint: str | None = None) -> None:
    """Raise TooLargeError unless `size` bytes fit."""
    if size > _NEVER_REFUSED and size > (free := free_memory()):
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
