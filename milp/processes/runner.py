"""Run one engine's jobs in a child process, one at a time, and pass its news to a queue."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeAlias

from .job import Job, News
from .sandbox import Sandbox

# Each message is (ticket, content): news, then None at a job's end or the text of its failure.
Mailbox: TypeAlias = SimpleQueue[tuple[object, News | str | None]]
Post: TypeAlias = Callable[[News | str | None], None]
_SMALL_MODEL = 5000  # entries; PuLP writes these sooner than another Python could start


class Runner:
    """Children are fresh interpreters, never forks: threads and unguarded scripts are safe."""

    def __init__(self, engine: str) -> None:
        self.engine = engine
        self._sandbox: Sandbox | None = None
        self._worker: subprocess.Popen[bytes] | None = None
        self._listener: threading.Thread | None = None

    def start(self, job: Job, mailbox: Mailbox, ticket: object) -> None:
        def post(content: News | str | None) -> None:
            mailbox.put((ticket, content))

        def guarded(listen: Callable[[], None]) -> None:
            try:
                listen()
            except (EOFError, BrokenPipeError, pickle.UnpicklingError):
                post("its process died")
            except Exception as error:
                post(str(error) or type(error).__name__)

        try:
            direct = self.engine == "cbc" and len(job.columns) <= _SMALL_MODEL
            listen = (self._start_cbc if direct else self._start_worker)(job, post)
        except OSError as error:
            post(str(error))
            return
        self._listener = threading.Thread(target=guarded, args=(listen,), daemon=True)
        self._listener.start()

    def wait(self) -> None:
        """Let a job that has given its last news end."""
        if self._listener is not None:
            self._listener.join(timeout=0.5)
            if self._listener.is_alive():
                self.stop()

    def stop(self) -> None:
        """End the job, if there is one, and every process and file. A later job starts afresh."""
        if self._sandbox is not None:
            self._sandbox.end_children()
        if self._listener is not None and self._listener.is_alive():
            self._listener.join(timeout=1)
        if self._sandbox is not None:
            self._sandbox.remove_folder()  # only now, since the listener may have been writing
        if self._worker is not None and self._worker.stdout is not None:
            self._worker.stdout.close()
        self._sandbox = self._worker = self._listener = None

    def _start_cbc(self, job: Job, post: Post) -> Callable[[], None]:
        from ..engines import cbc  # PuLP is slow to import, and many problems never need it

        sandbox = self._ready_sandbox()

        def listen() -> None:
            cbc.solve(job, post, sandbox.folder, sandbox.spawn)
            post(None)

        return listen

    def warm_up(self) -> None:
        """Start the child ahead of its first job. If that fails, the job will say so."""
        with contextlib.suppress(OSError):
            self._ready_worker()

    def _ready_sandbox(self) -> Sandbox:
        self._sandbox = self._sandbox or Sandbox()
        return self._sandbox

    def _ready_worker(self) -> subprocess.Popen[bytes]:
        if self._worker is None:
            # The child finds our packages, but not those in the user's own folders first.
            paths = [os.path.abspath(path) for path in sys.path[1:] + sys.path[:1]]
            settings = {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
            self._worker = self._ready_sandbox().spawn(
                [sys.executable, "-P", "-m", f"{__package__}.worker", self.engine],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | settings | {"TMPDIR": "."},
            )
        return self._worker

    def _start_worker(self, job: Job, post: Post) -> Callable[[], None]:
        worker = self._ready_worker()
        requests, replies = worker.stdin, worker.stdout
        assert requests is not None and replies is not None

        def listen() -> None:
            pickle.dump(job, requests)
            requests.flush()
            while isinstance(content := pickle.load(replies), News):
                post(content)
            post(content)

        return listen
