"""A temporary folder and a group of child processes that end together, whatever happens to us."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

import psutil

# The watchdog blocks on a pipe that only this process holds. If we are killed outright the pipe
# closes, and it clears up in our place.
_WATCHDOG = 'trap "" TERM HUP; read _; kill -TERM 0; rm -rf -- "$0"; kill -KILL 0'


class Sandbox:
    """Children have a process group of their own, so Ctrl-C reaches only the solver."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.gettempdir(), f"linkwatch-{os.urandom(16).hex()}").absolute()
        self._children: list[subprocess.Popen[bytes]] = []
        self._group: int | None = None
        self._lock, self._ended = threading.Lock(), False
        if sys.platform != "win32":
            command = ["/bin/sh", "-c", _WATCHDOG, str(self.folder)]
            quiet = subprocess.DEVNULL
            self._children.append(
                subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
                )
            )
            self._group = self._children[0].pid
        self.folder.mkdir(mode=0o700)  # last, so that a signal never finds it without a watchdog

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        if sys.platform == "win32":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            options["process_group"] = self._group
        with self._lock:  # another thread may be ending the children
            if self._ended:
                raise OSError("it was stopped")
            self._children.append(subprocess.Popen(command, cwd=self.folder, **options))
            return self._children[-1]

    def end_children(self) -> None:
        with self._lock:
            self._ended = True
        if sys.platform != "win32" and self._group is not None:
            with contextlib.suppress(OSError):  # they may be gone already
                os.killpg(self._group, signal.SIGKILL)
        else:
            # In a virtual environment Windows starts Python through a launcher, so the
            # interpreter itself is a grandchild.
            for child in self._children:
                if child.poll() is None:
                    end_descendants(child.pid)
        for child in self._children:
            child.kill()
            child.wait()
            if child.stdin is not None:
                with contextlib.suppress(OSError):
                    child.stdin.close()

    def remove_folder(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def end_descendants(pid: int) -> None:
    """Kill what a process has started. Waiting for them lets go of their open files."""
    with contextlib.suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
        for descendant in descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()
        psutil.wait_procs(descendants, timeout=1)
