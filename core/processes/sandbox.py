"""A temporary folder and a group of child processes that end together, whatever happens to us."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import Any

from linkwatch.core.platforms import ProcessGroup


class Sandbox:
    """Children have a process group of their own, so Ctrl-C reaches only the solver."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.gettempdir(), f"linkwatch-{os.urandom(16).hex()}").absolute()
        self._children: list[subprocess.Popen[bytes]] = []
        self._lock, self._ended = threading.Lock(), False
        self._group = ProcessGroup(self.folder)
        try:
            self.folder.mkdir(mode=0o700)  # last, so that a signal never finds it unwatched
        except BaseException:
            self._group.end()
            self.remove_folder()
            raise

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        with self._lock:  # another thread may be ending the children
            if self._ended:
                raise OSError("it was stopped")
            self._children.append(self._group.start(command, cwd=self.folder, **options))
            return self._children[-1]

    def end_children(self) -> None:
        with self._lock:
            self._ended = True
            self._group.end()
        for child in self._children:
            child.kill()
            child.wait()
            if child.stdin is not None:
                with contextlib.suppress(OSError):
                    child.stdin.close()

    def remove_folder(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
