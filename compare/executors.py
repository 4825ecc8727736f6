"""Run tasks here, in local processes or on a Dask cluster, each as a standard Executor."""

import contextlib
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

from ..core.errors import InputError, LinkwatchError

T = TypeVar("T")
R = TypeVar("R")
Pool = Callable[[], contextlib.AbstractContextManager[tuple[Executor, int]]]


def choose_pool(jobs: int, scheduler: str | None) -> Pool:
    """A way to open an executor, which also says how many tasks to give it at a time."""
    if scheduler is not None:
        return lambda: _dask(scheduler)
    return (lambda: _processes(jobs)) if jobs > 1 else _inline


def run_all(
    pool: Pool, work: Callable[[T], R], items: Sequence[T]
) -> Generator[tuple[T, R | Exception], None, None]:
    """Each item with its result, as they finish, or with the error that cost it its result."""
    waiting = deque(items)
    suspects: deque[T] = deque()  # running when a process died: retried alone, to find the cause
    while waiting or suspects:
        with pool() as (executor, width):
            alone = bool(suspects)
            queue, running, broken = suspects if alone else waiting, dict[Future[R], T](), False
            while running or (queue and not broken):
                try:
                    while queue and not broken and len(running) < (1 if alone else width):
                        future = executor.submit(work, queue[0])
                        running[future] = queue.popleft()
                except BrokenExecutor:
                    broken = True
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    item = running.pop(future)
                    if future.cancelled():
                        raise LinkwatchError(
                            "the cluster went away; the same command resumes the study"
                        )
                    error = future.exception()
                    broken |= isinstance(error, BrokenExecutor)
                    if isinstance(error, BrokenExecutor) and not alone:
                        suspects.append(item)
                    elif isinstance(error, Exception):
                        yield item, error
                    else:
                        yield item, future.result()


class _Inline(Executor):
    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        future: Future[R] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@contextlib.contextmanager
def _inline() -> Iterator[tuple[Executor, int]]:
    yield _Inline(), 1


@contextlib.contextmanager
def _processes(jobs: int) -> Iterator[tuple[Executor, int]]:
    """Loky's pool needs no `__main__` guard, and ships heuristics defined in a notebook."""
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(jobs, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield executor, jobs + 1
    finally:
        executor.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _dask(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs linkwatch's `dask` extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:  # the scheduler reruns the tasks of a worker that dies
        yield client.get_executor(pure=False), max(4 * sum(client.nthreads().values()), 256)
