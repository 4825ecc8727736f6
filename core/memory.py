"""Refuse a job before it exhausts the machine's memory, and spare a large one the collector."""

import contextlib
import gc
from collections.abc import Iterator
from contextvars import ContextVar

from .errors import TooLargeError
from .platforms import free_memory
from .wording import option

_NEVER_REFUSED = 32 * 2**20
_allowance = ContextVar("allowance", default=0.0)


def order_hint(has_limit: bool) -> str:
    """What would make a relation smaller."""
    if has_limit:
        return f"a lower {option('order')} needs less"
    return f"a limit such as {option('order', 3)} needs less"


def require_memory(size: float, what: str, hint: str | None = None) -> None:
    """Raise TooLargeError unless `size` bytes fit, with any that the caller is `allowing_for`."""
    if size > _NEVER_REFUSED and (size := size + _allowance.get()) > (free := free_memory()):
        hint = hint or order_hint(True)
        raise TooLargeError(
            f"{what} needs about {_bytes_text(size)} of memory and {_bytes_text(free)} is free; "
            f"{hint}"
        )


def _bytes_text(size: float) -> str:
    if size < 2**30:
        return f"{size / 2**20:,.0f} MiB"
    return f"{size / 2**30:{',.1f' if size < 1e21 else '.1e'}} GiB"


@contextlib.contextmanager
def allowing_for(size: float) -> Iterator[None]:
    """Add to each estimate in the block what the job needs besides."""
    token = _allowance.set(size)
    try:
        yield
    finally:
        _allowance.reset(token)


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
