"""A user's functions: send them to workers, and run a heuristic in a process of its own, which can
be stopped and may crash."""

import contextlib
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from linkwatch.core.deadline import OutOfTime
from linkwatch.core.platforms import next_message
from linkwatch.core.processes.child import End
from linkwatch.core.processes.worker import Worker

from .fingerprints import is_users_own

_LOADING = 120.0  # seconds for a heuristic's imports, which do not count against its limit
_IDLE = 10.0  # seconds for which a process waits for more work


class HeuristicFailed(Exception):
    """The heuristic raised an error, or its process died. The message says which."""


@dataclass(frozen=True)
class Packed:
    """A function as bytes, with its own module inside, since a worker may not have that."""

    code: bytes

    @classmethod
    def of(cls, function: Any) -> "Packed":
        name = getattr(getattr(function, "func", function), "__module__", None)
        module = sys.modules.get(name or "") if is_users_own(name) else None
        if module is not None and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            try:
                with contextlib.suppress(Exception):  # its name alone may still do
                    return cls(cloudpickle.dumps(function))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
        return cls(cloudpickle.dumps(function))

    def unpacked(self) -> Any:
        return pickle.loads(self.code)

    def call(
        self, graph: Any, arguments: dict[str, Any], seconds: float | None
    ) -> tuple[Any, float]:
        """A heuristic's answer, and how long it took."""
        worker, messages = _idle.take(), SimpleQueue[Any]()
        try:
            request = self.code, cloudpickle.dumps((graph, arguments)), os.getcwd()
            worker.call(request, messages.put)
            for wait in (_LOADING, seconds):
                if isinstance(message := next_message(messages, wait), End):
                    raise HeuristicFailed(message.error)
            worker.wait()
        except BaseException as error:
            worker.stop()
            if isinstance(error, Empty):
                raise OutOfTime from None
            raise
        _idle.put_back(worker)
        answer, took = pickle.loads(message)
        return answer, took


_unpack = cache(pickle.loads)


def run_packed(code: bytes, inputs: bytes, folder: str, send: Callable[[Any], None]) -> None:
    """In the worker: say when the heuristic is loaded, then send its answer and its time."""
    try:
        os.chdir(folder)
        heuristic, (graph, arguments) = _unpack(code), pickle.loads(inputs)
        send("loaded")
        began = time.perf_counter()
        answer = heuristic(graph, **arguments)
        if isinstance(answer, Iterable) and not isinstance(answer, str | bytes):
            answer = list(answer)
        send(cloudpickle.dumps((answer, time.perf_counter() - began)))
    except BaseException as error:  # sys.exit too
        raise HeuristicFailed(f"{type(error).__name__}: {error}"[:500]) from None


class _IdleWorkers:
    """Starting Python takes longer than most heuristics, so workers are kept for a while."""

    def __init__(self) -> None:
        self._workers: list[Worker] = []
        self._lock, self._timer = threading.Lock(), threading.Timer(_IDLE, self.close)

    def take(self) -> Worker:
        with self._lock:
            return self._workers.pop() if self._workers else Worker(f"{__name__}:run_packed", True)

    def put_back(self, worker: Worker) -> None:
        with self._lock:
            self._workers.append(worker)
            self._timer.cancel()
            self._timer = threading.Timer(_IDLE, self.close)
            self._timer.daemon = True
            self._timer.start()

    def close(self) -> None:
        with self._lock:
            self._timer.cancel()
            while self._workers:
                self._workers.pop().stop()


_idle = _IdleWorkers()
close_idle_workers = _idle.close
