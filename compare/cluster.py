"""A Dask cluster as an Executor, on which each task first checks the worker that got it.

Work travels as plain bytes, with one line of source text that opens them. So no bytecode reaches a
worker on another Python, the scheduler needs no linkwatch, and a worker without it gives an error
and does not hang.
"""

import contextlib
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar

import cloudpickle
import networkx as nx

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option

from .fingerprints import code_fingerprint

R = TypeVar("R")
_PATIENCE = 30  # seconds without the scheduler, or without any of the workers that there were
_ON_THE_WORKER = "__import__('pkgutil').resolve_name(name)(*__import__('pickle').loads(data))"


class UnfitWorker(InputError):
    """A worker has other software than we have, so its results could differ."""


@contextlib.contextmanager
def on_cluster(address: str, notify: Callable[[str], object]) -> Iterator[tuple[Executor, int]]:
    """The scheduler runs the tasks of a worker that dies again, on another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"{option('scheduler')} needs linkwatch's `dask` extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not (threads := sum(client.nthreads().values())):  # an adaptive one first needs work
            notify("the Dask cluster has no worker yet, so the study waits for one")
        executor = _Cluster(client)
        try:
            yield executor, max(4 * threads, 256)
        finally:
            executor.finished.set()


def software() -> dict[str, str]:
    """What must be the same on every worker. The digest of our code covers NetworkX's version."""
    python = ".".join(map(str, sys.version_info[:2]))
    return {"Python": python, "NetworkX": nx.__version__, "linkwatch": code_fingerprint()[:12]}


def run_if_fit(expected: dict[str, str], work: bytes) -> tuple[str, Any]:
    """On a worker: why it is unfit; or else "", and the work's result."""
    from distributed import get_worker

    from . import trial  # noqa: F401  (all that a task will need)

    for name, version in software().items():
        if version != expected[name]:
            has = f"the Dask worker {get_worker().address} has {name} {version}"
            return f"{has}, where this machine has {expected[name]}; install the same on both", None
    try:
        return "", pickle.loads(work)()
    except (ImportError, AttributeError) as error:  # which would say that linkwatch is missing
        raise RuntimeError(f"{type(error).__name__}: {error}") from None


class _Cluster(Executor):
    """Dask waits for ever once all workers are gone. This cancels the work instead."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self.finished = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        arguments = pickle.dumps((software(), cloudpickle.dumps(partial(fn, *args, **kwargs))), 4)
        names = {"name": f"{__name__}:run_if_fit", "data": arguments}
        future: Future[R] = Future()
        task = self._executor.submit(eval, _ON_THE_WORKER, names)
        task.add_done_callback(partial(_settle, future))
        return future

    def _watch(self) -> None:
        deserted, had_workers = 0, False
        while deserted < _PATIENCE:
            if self.finished.wait(1):
                return
            deserted += 1
            with contextlib.suppress(Exception):  # the scheduler may be gone too
                has_workers = bool(self._client.nthreads())
                had_workers |= has_workers
                if has_workers or not had_workers:
                    deserted = 0
        self._executor.shutdown(wait=False)


def _settle(future: Future[Any], task: Future[tuple[str, Any]]) -> None:
    """Give a future the outcome of its task on the cluster."""
    if task.cancelled():
        future.cancel()
        future.set_running_or_notify_cancel()
    elif isinstance(error := task.exception(), ImportError | AttributeError):
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        unfit = f"a Dask worker cannot load linkwatch ({cause}); install this version there"
        future.set_exception(UnfitWorker(unfit))
    elif error is not None:
        future.set_exception(error)
    elif unfit := task.result()[0]:
        future.set_exception(UnfitWorker(unfit))
    else:
        future.set_result(task.result()[1])
