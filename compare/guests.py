"""Run a user's heuristic in a process of its own, which can be stopped and may crash."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from ..core.deadline import OutOfTime
from ..milp.processes.sandbox import Sandbox
from .fingerprints import is_users_own

_LOADING = 120.0  # seconds for a heuristic's imports, which do not count against its limit
_IDLE = 10.0  # seconds for which a process waits for more work


class GuestFailed(Exception):
    """The heuristic raised an error, or its process died. The message says which."""


@dataclass(frozen=True)
class Packed:
    """A heuristic as bytes, with its own module inside, since a worker may not have that."""

    code: bytes

    @classmethod
    def of(cls, heuristic: Any) -> "Packed":
        name = getattr(getattr(heuristic, "func", heuristic), "__module__", None)
        module = sys.modules.get(name or "") if is_users_own(name) else None
        if module is not None and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            try:
                with contextlib.suppress(Exception):  # its name alone may still do
                    return cls(cloudpickle.dumps(heuristic))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
        return cls(cloudpickle.dumps(heuristic))

    def call(self, graph: Any, arguments: dict[str, Any], seconds: float) -> tuple[Any, float]:
        """Its answer, and how long it took."""
        guest = _take()
        try:
            answer = guest.call((self.code, graph, arguments), seconds)
        except BaseException:
            guest.close()
            raise
        _put_back(guest)
        if isinstance(answer, str):
            raise GuestFailed(answer)
        return answer[0], answer[1]


class _Guest:
    def __init__(self) -> None:
        self._sandbox, self._replies = Sandbox(), SimpleQueue[Any]()
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        self._process = self._sandbox.spawn(
            [sys.executable, "-P", "-m", f"{__package__}.guest_worker", os.getcwd()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths},
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self.timer: threading.Timer | None = None

    def call(self, request: tuple[Any, ...], seconds: float) -> Any:
        """The process says when the heuristic is loaded, and then what came of it."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # it has died, as its reply will say
            pickle.dump(cloudpickle.dumps(request), self._process.stdin)
            self._process.stdin.flush()
        for wait in (_LOADING, seconds):
            try:
                reply = self._replies.get(timeout=wait)
            except Empty:
                raise OutOfTime from None
            if isinstance(reply, EOFError):
                raise GuestFailed(f"its process died with code {self._process.wait()}")
            if reply is not None:
                break
        return reply

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as replies, contextlib.suppress(Exception):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(EOFError())
        self._process.kill()

    def close(self) -> None:
        self._sandbox.end_children()
        self._sandbox.remove_folder()


# Starting Python takes longer than most heuristics, so processes are kept for a while.
_idle: list[_Guest] = []
_lock = threading.Lock()


def _take() -> _Guest:
    with _lock:
        guest = _idle.pop() if _idle else _Guest()
    if guest.timer is not None:
        guest.timer.cancel()
    return guest


def _put_back(guest: _Guest) -> None:
    guest.timer = threading.Timer(_IDLE, close_idle_guests)
    guest.timer.daemon = True
    guest.timer.start()
    with _lock:
        _idle.append(guest)


def close_idle_guests() -> None:
    with _lock:
        while _idle:
            guest = _idle.pop()
            if guest.timer is not None:
                guest.timer.cancel()
            guest.close()
