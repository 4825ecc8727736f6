"""A temporary folder and a group of child processes that end together, whatever happens to us."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import psutil

# The watchdog blocks on a pipe that only this process holds. If we are killed outright the pipe
# closes, and it clears up in our place.
_WATCHDOG = 'trap "" TERM HUP; read _; kill -TERM 0; rm -rf -- "$0"; kill -KILL 0'


class Sandbox:
    """Children have a process group of their own, so Ctrl-C reaches only the solver."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="linkwatch-")).absolute()
        self._children: list[subprocess.Popen[bytes]] = []
        self._group = None
        if os.name == "posix":
            command = ["/bin/sh", "-c", _WATCHDOG, str(self.folder)]
            quiet = subprocess.DEVNULL
            self._children.append(
                subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
                )
            )
            self._group = self._children[0].pid

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        if self._group is not None:
            options["process_group"] = self._group
        child = subprocess.Popen(command, cwd=self.folder, **options)
        self._children.append(child)
        return child

    def close(self) -> None:
        with contextlib.suppress(OSError, psutil.Error):  # they may be gone already
            if self._group is not None:
                os.killpg(self._group, signal.SIGKILL)
            else:
                for child in self._children:
                    if child.poll() is None:
                        for descendant in psutil.Process(child.pid).children(recursive=True):
                            descendant.kill()
        for child in self._children:
            child.kill()
            child.wait()
            if child.stdin is not None:
                with contextlib.suppress(OSError):
                    child.stdin.close()
        shutil.rmtree(self.folder, ignore_errors=True)
