"""Call a function in a child process, one call at a time, and hear what it sends."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .child import GREETING, End
from .sandbox import Sandbox

Post = Callable[[Any], None]
_SCRIPT = f"import sys; sys.path[:] = sys.argv[2:]; from {__package__}.child import serve; serve()"


def why_no_workers() -> str | None:
    """Starting `sys.executable` must start Python, and not another copy of the user's program."""
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        return "this program is frozen or embeds Python, so it cannot start another interpreter"
    return None


class Worker:
    """Runs one function in a child process.

    Its process is a fresh interpreter, never a fork: threads and unguarded scripts are safe.

    `function` is written "module:name". The child has this process's import path. With `is_users`
    it has our error stream too, and otherwise it is silent.
    """

    def __init__(self, function: str, is_users: bool = False) -> None:
        self._function, self._is_users = function, is_users
        self._sandbox: Sandbox | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._listener: threading.Thread | None = None
        self._has_greeted = False

    def warm_up(self) -> None:
        """Start the child ahead of its first call. If that fails, the call will say so."""
        with contextlib.suppress(OSError):
            self._ready_process()

    def call(self, arguments: tuple[Any, ...], post: Post) -> None:
        """Returns at once. `post` then gets each message, from another thread, and last an End."""
        try:
            process = self._ready_process()
        except OSError as error:
            post(End(str(error)))
            return

        def listen() -> None:
            assert process.stdin is not None and process.stdout is not None
            try:
                if not self._has_greeted:
                    self._has_greeted = any(line.endswith(GREETING) for line in process.stdout)
                pickle.dump(arguments, process.stdin)
                process.stdin.flush()
                while not isinstance(message := pickle.load(process.stdout), End):
                    post(message)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(timeout=0.5)
                message = End(f"its process died with code {process.returncode}")
            post(message)

        self._listen(listen, post)

    def call_here(self, function: Callable[[Sandbox], None], post: Post) -> None:
        """Like `call`, in a thread: for a function that only waits for a program in the sandbox."""
        try:
            sandbox = self._ready_sandbox()
        except OSError as error:
            post(End(str(error)))
            return

        def listen() -> None:
            function(sandbox)
            post(End())

        self._listen(listen, post)

    def wait(self) -> None:
        """Let a call that has sent its last message end."""
        if self._listener is not None:
            self._listener.join(timeout=0.5)
            if self._listener.is_alive():
                self.stop()

    def stop(self) -> None:
        """End the call, if there is one, and every process and file. A later call starts afresh."""
        if self._sandbox is not None:
            self._sandbox.end_children()
        if self._listener is not None and self._listener.is_alive():
            self._listener.join(timeout=1)
        if self._sandbox is not None:
            self._sandbox.remove_folder()  # only now, since the listener may have been writing
        if self._process is not None and self._process.stdout is not None:
            self._process.stdout.close()
        self._sandbox = self._process = self._listener = None

    def _listen(self, listen: Callable[[], None], post: Post) -> None:
        def guarded() -> None:
            try:
                listen()
            except Exception as error:
                post(End(str(error) or type(error).__name__))

        self._listener = threading.Thread(target=guarded, daemon=True)
        self._listener.start()

    def _ready_sandbox(self) -> Sandbox:
        self._sandbox = self._sandbox or Sandbox()
        return self._sandbox

    def _ready_process(self) -> "subprocess.Popen[bytes]":
        if reason := why_no_workers():
            raise OSError(reason)
        if self._process is None:
            settings = {} if self._is_users else {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": "."}
            paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
            self._has_greeted = False
            self._process = self._ready_sandbox().spawn(
                [sys.executable, "-P", "-c", _SCRIPT, self._function, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if self._is_users else subprocess.DEVNULL,
                env=os.environ | settings,
            )
        return self._process
