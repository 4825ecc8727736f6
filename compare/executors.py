"""Run tasks here, in local processes or on a Dask cluster, each as a standard Executor."""

import contextlib
import multiprocessing
import os
import signal
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

import psutil

from linkwatch.core.errors import LinkwatchError
from linkwatch.core.platforms import TICK
from linkwatch.core.processes.sandbox import Sandbox
from linkwatch.core.processes.worker import why_no_workers

from .cluster import UnfitWorker, on_cluster

T = TypeVar("T")
R = TypeVar("R")
Pool = Callable[[], contextlib.AbstractContextManager[tuple[Executor, int]]]


def why_only_one_job() -> str | None:
    if multiprocessing.current_process().daemon:
        return "this is a daemonic process, which may have no pool of its own"
    return why_no_workers()


def choose_pool(jobs: int, scheduler: str | None, notify: Callable[[str], object]) -> Pool:
    """A way to open an executor, which also says how many tasks to give it at a time."""
    if scheduler is not None:
        return lambda: on_cluster(scheduler, notify)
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
                for future in wait(running, TICK, FIRST_COMPLETED).done:
                    item = running.pop(future)
                    if future.cancelled():
                        raise LinkwatchError(
                            "the cluster went away; the same command resumes the study"
                        )
                    if isinstance(error := future.exception(), UnfitWorker):
                        raise error
                    broken |= isinstance(error, BrokenExecutor)
                    if isinstance(error, BrokenExecutor) and not alone:
                        suspects.append(item)
                    elif isinstance(error, Exception):
                        yield item, error
                    else:
                        yield item, future.result()


class _Inline(Executor):
    """An executor that runs each task at once, in this process."""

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

    sandbox = Sandbox()  # for the workers' temporary files, since a killed worker cannot clear up
    executor = ProcessPoolExecutor(
        jobs, initializer=_serve, initargs=(os.getpid(), str(sandbox.folder))
    )
    try:
        yield executor, jobs + 1
    finally:
        executor.shutdown(kill_workers=True)
        sandbox.end_children()
        sandbox.remove_folder()


def _serve(parent_id: int, folder: str) -> None:
    """Leave Ctrl-C to the parent, and end when it does. On Windows an orphan keeps its parent's
    id, and the parent may be a launcher, so the process itself is watched."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    tempfile.tempdir = folder
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
