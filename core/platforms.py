"""All that differs between operating systems: groups of processes, limits, locks and streams."""

import contextlib
import ctypes
import errno
import io
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import psutil

T = TypeVar("T")

TICK = 0.2  # seconds: on Windows, Ctrl-C does not end a wait, so a long one is made in such steps
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


if sys.platform == "win32":
    from ctypes import wintypes

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE
    _C_LIBRARY = "ucrtbase"
    _CREATE_SUSPENDED, _SET_QUOTA_AND_TERMINATE, _KILL_ON_JOB_CLOSE = 0x4, 0x101, 0x2000
    _ACCOUNTING, _EXTENDED_LIMITS = 1, 9  # kinds of information about a job

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, in its 64-bit layout."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("others", ctypes.c_uint64 * 15),
        )

    class _JobAccounting(ctypes.Structure):
        """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION."""

        _fields_ = (
            ("times", ctypes.c_int64 * 4),
            ("faults_and_total", wintypes.DWORD * 2),
            ("active", wintypes.DWORD),
            ("terminated", wintypes.DWORD),
        )

    def _checked(result: int | None) -> int:
        if not result:
            raise ctypes.WinError(ctypes.get_last_error())
        return result

    class ProcessGroup:
        """A job object. Windows ends all its processes when our handle closes, however we end.

        Nothing is left to remove the `folder` if we are killed outright.
        """

        def __init__(self, folder: Path) -> None:
            self._job: Any = wintypes.HANDLE(_checked(_kernel.CreateJobObjectW(None, None)))
            limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
            about = _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            _checked(_kernel.SetInformationJobObject(self._job, *about))

        def start(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
            """It starts suspended, so that it has no child before it is in the job."""
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | _CREATE_SUSPENDED
            child = subprocess.Popen(command, creationflags=flags, **options)
            try:
                handle = _checked(_kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, child.pid))
                try:
                    _checked(_kernel.AssignProcessToJobObject(self._job, wintypes.HANDLE(handle)))
                finally:
                    _kernel.CloseHandle(wintypes.HANDLE(handle))
                psutil.Process(child.pid).resume()
            except BaseException as error:
                if isinstance(error, Exception):
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        child.wait(timeout=0.5)
                        return child  # it was killed meanwhile, which its caller will report
                child.kill()
                raise
            return child

        def end(self) -> None:
            """Waiting for the processes lets go of the files that they have open."""
            if (job := self._job) is None:
                return
            self._job, state, deadline = None, _JobAccounting(), time.monotonic() + 1
            _kernel.TerminateJobObject(job, 1)
            about = _ACCOUNTING, ctypes.byref(state), ctypes.sizeof(state), None
            while _kernel.QueryInformationJobObject(job, *about) and state.active:
                if time.monotonic() > deadline:
                    break
                time.sleep(0.005)
            _kernel.CloseHandle(job)

    def can_lock_files(path: Path) -> bool:
        return True

else:
    import fcntl

    _C_LIBRARY = None  # which stands for all that this process has loaded
    _WATCHDOG = 'trap "" TERM HUP; read _; kill -TERM 0; rm -rf -- "$0"; kill -KILL 0'

    class ProcessGroup:
        """A process group, led by a watchdog that blocks on a pipe that only we hold.

        If we are killed outright the pipe closes, and it ends the group and removes the `folder`.
        """

        def __init__(self, folder: Path) -> None:
            command, quiet = ["/bin/sh", "-c", _WATCHDOG, str(folder)], subprocess.DEVNULL
            self._watchdog = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
            )

        def start(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
            return subprocess.Popen(command, process_group=self._watchdog.pid, **options)

        def end(self) -> None:
            if self._watchdog.returncode is None:  # after that, its number may be another's
                with contextlib.suppress(OSError):  # they may be gone already
                    os.killpg(self._watchdog.pid, signal.SIGKILL)
                self._watchdog.kill()
                self._watchdog.communicate()

    def can_lock_files(path: Path) -> bool:
        """Whether the file system of this file has locks. Those of some clusters have none."""
        with path.open("ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                return isinstance(error, BlockingIOError)  # which says that it is locked
        return True


def next_message(queue: SimpleQueue[T], seconds: float | None = None) -> T:
    """`queue.get`, in a way that Ctrl-C can interrupt."""
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    while (left := deadline - time.monotonic()) > TICK:
        with contextlib.suppress(Empty):
            return queue.get(timeout=TICK)
    return queue.get(timeout=max(left, 0))


def free_memory() -> int:
    """The bytes that this process can still take, under the limits of its container or job."""
    limits = [psutil.virtual_memory().available]
    for group in _cgroups("memory"):
        for names in (
            ("memory.max", "memory.current", ""),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ):
            with contextlib.suppress(OSError, ValueError):  # no such file, or the word "max"
                limit, used = (int((group / name).read_text()) for name in names[:2])
                limits.append(limit - used + _cached_files(group, names[2]))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (address_space := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return max(int(min(limits)), 0)


def _cached_files(group: Path, prefix: str) -> int:
    """What a group holds of files. That counts as used, but the kernel gives it back at need."""
    with contextlib.suppress(OSError, ValueError):
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        return sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return 0


def core_count() -> int:
    """How many cores this process may use, under any affinity and any quota of CPU time."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([count or 1, *_cpu_quotas()])


@cache
def _cpu_quotas() -> list[int]:
    quotas = []
    for group in _cgroups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # no such file, or the word "max"
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                quotas += [math.ceil(quota / period)] if quota > 0 else []
    return quotas


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of our Linux control group and of those above it, whose limits all hold.

    In a container, the top folder is its own group, and those below it may not exist.
    """
    with contextlib.suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text(errors="surrogateescape").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2 names none
                top = _CGROUPS / controller if controllers else _CGROUPS
                own = PurePosixPath(path.lstrip("/"))
                yield from (top / group for group in (own, *own.parents))


def close_c_stream(capsule: object) -> None:
    """Close the C `FILE` that an extension handed out and never closes. Windows has only 512."""
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    stream = pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    ctypes.CDLL(_C_LIBRARY).fclose(ctypes.c_void_p(stream))


def prepare_output() -> None:
    """Make what a command sends to a file or a pipe UTF-8, whatever the system's code page."""
    for name in ("stdout", "stderr"):
        if not isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            continue
        is_redirected = not stream.isatty()
        is_ours_to_choose = is_redirected and not os.environ.get("PYTHONIOENCODING")
        encoding = "utf-8" if is_ours_to_choose else stream.encoding
        stream.reconfigure(encoding=encoding, errors="backslashreplace")
        if is_redirected and sys.platform == "win32":
            buffer = io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False))
            by_line = stream.line_buffering or stream.write_through
            setattr(sys, name, io.TextIOWrapper(buffer, encoding, stream.errors, None, by_line))


class _WindowsPipe(io.FileIO):
    """Where the reader has gone, Windows reports an invalid argument, and not a broken pipe."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EPIPE):
                raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())  # for what is still buffered
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
