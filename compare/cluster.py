"""A Dask cluster as an Executor, checked before any work is sent to it.

Work travels as plain bytes, to functions that are defined on the spot and so are sent whole. The
scheduler therefore needs no linkwatch, and a worker without it gives an error and does not hang.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option

from .fingerprints import code_fingerprint

R = TypeVar("R")
_PATIENCE = 30  # seconds without any worker


@contextlib.contextmanager
def on_cluster(address: str) -> Iterator[tuple[Executor, int]]:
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
        _check_workers(client)
        executor = _Cluster(client)
        try:
            yield executor, max(4 * sum(client.nthreads().values()), 256)
        finally:
            executor.finished.set()


def _opener() -> Callable[[bytes], Any]:
    def call(work: bytes) -> Any:
        import pickle

        return pickle.loads(work)()

    return call


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise InputError(f"the Dask cluster has had no worker for {_PATIENCE} s") from None
    answers = client.run(_opener(), cloudpickle.dumps(_fingerprint), on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, BaseException):
            cause = " ".join(f"{type(answer).__name__}: {answer}".split())
            raise InputError(
                f"the Dask worker {worker} cannot load linkwatch ({cause}); install it there"
            )
        if answer != code_fingerprint():
            raise InputError(
                f"the Dask worker {worker} has another linkwatch or NetworkX than this one"
            )


def _fingerprint() -> str:
    from . import trial  # noqa: F401  (all that a task will need)

    return code_fingerprint()


class _Cluster(Executor):
    """Dask waits for ever once all workers are gone. This cancels the work instead."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self.finished = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        work = cloudpickle.dumps(partial(fn, *args, **kwargs))
        future: Future[R] = self._executor.submit(_opener(), work)
        return future

    def _watch(self) -> None:
        deserted = 0
        while deserted < _PATIENCE:
            if self.finished.wait(1):
                return
            deserted += 1
            with contextlib.suppress(Exception):  # the scheduler may be gone too
                deserted *= not self._client.nthreads()
        self._executor.shutdown(wait=False)
