"""A log in pieces, as it is written.

Each piece is read by `read_log` behind the log's first lines. So a stream has the layouts of a
finished log, and all its pieces have one clock.
"""

import contextlib
import gzip
import os
import sys
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.names import NodeIndex, node_text
from ...core.results.trace import Trace
from ..source import Source, source_of
from ..tables.rows import TableOptions
from .names import LogOptions
from .reading import Log, read_log

_BLOCK = 2**17  # bytes
_LONGEST_LINE = 2**24
_POLL = 0.05  # seconds between two looks at a file that may grow
_FIRST_LINES = 16
_OPENING = 8  # readings of most sensors, by which all the sensors have shown up


@dataclass(frozen=True)
class _Excerpt(Source):
    """A file's first lines, and later ones that follow some `skipped` lines."""

    first: int = 0
    skipped: int = 0

    def error(self, cause: str, line: int | None = None) -> InputError:
        return super().error(cause, line and line + self.skipped * (line > self.first))


@dataclass
class LogStream:
    path: str
    follow: bool
    options: TableOptions
    nodes: NodeIndex
    given: LogOptions

    def __post_init__(self) -> None:
        self._source = Source("standard input" if self.path == "-" else node_text(self.path), "")
        self._opening: list[bytes] = []
        self._skipped = 0

    def __iter__(self) -> Iterator[Log]:
        """Every piece has the sensors of the first, and its times in order."""
        blocks = self._blocks()
        first, rest = self._open(blocks)
        yield first._replace(trace=_rows(first.trace, np.argsort(first.trace.times), first.trace))
        for lines in filter(None, chain([rest], blocks)):
            yield from self._pieces(lines, first)

    def _open(self, blocks: Iterator[list[bytes]]) -> tuple[Log, list[bytes]]:
        """The fewest lines that show the layout and the sensors, and any that came with them."""
        lines, count = list[bytes](), _FIRST_LINES
        for block in blocks:
            lines += block
            while len(lines) >= count:
                try:
                    log = self._read(lines[:count])
                    if np.median((~np.isnan(log.trace.values)).sum(axis=0)) >= _OPENING:
                        self._opening = lines[:count]
                        return log, lines[count:]
                except InputError:  # a row for each reading shows its layout only as names repeat
                    if count > 2 * len(self.nodes):
                        raise
                count *= 2
        return self._read(lines), []

    def _pieces(self, lines: list[bytes], first: Log) -> Iterator[Log]:
        """All that comes before a faulty line is yielded before its error is raised."""
        try:
            piece = self._piece(lines, first)
        except InputError:
            if len(lines) == 1:
                raise
            yield from self._pieces(lines[: len(lines) // 2], first)
            yield from self._pieces(lines[len(lines) // 2 :], first)
        else:
            self._skipped += len(lines)
            yield piece

    def _piece(self, lines: list[bytes], first: Log) -> Log:
        trace, clock, remarks = self._read(self._opening + lines)
        order, known = np.argsort(trace.times, kind="stable"), len(first.trace.times)
        if not np.array_equal(trace.times[order[:known]], np.sort(first.trace.times)):
            cause = "the time goes back here, or is written in another way than at first"
            raise self._source.error(cause, len(self._opening) + self._skipped + 1)
        late = (node for node in trace.nodes if node not in first.trace.nodes)
        remarks += [f"node {node} had no readings at the start, and is ignored" for node in late]
        return Log(_rows(trace, order[known:], first.trace), clock, remarks)

    def _read(self, lines: list[bytes]) -> Log:
        source = source_of(self._source.name, b"".join(lines), self.options.encoding)
        excerpt = _Excerpt(**vars(source), first=len(self._opening), skipped=self._skipped)
        return read_log(excerpt, self.options, self.nodes, self.given)

    def _blocks(self) -> Iterator[list[bytes]]:
        """Whole lines, as many as there are to be had without waiting."""
        try:
            with contextlib.ExitStack() as stack:
                file: Any = (
                    sys.stdin.buffer
                    if self.path == "-"
                    else stack.enter_context(open(self.path, "rb"))
                )
                file = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
                if (
                    b"\0" in file.peek(400)[:400]
                ):  # a workbook, or UTF-16: it has no lines to cut at
                    yield [file.read()]
                    return
                rest = b""
                while (block := file.read1(_BLOCK)) or self._waits_for(file):
                    text, end, rest = (rest + block).rpartition(b"\n")
                    if len(rest) > _LONGEST_LINE:
                        raise self._source.error("a line is too long to be one of a log")
                    yield (text + end).splitlines(keepends=True)
                yield rest.splitlines(keepends=True)
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise self._source.error(f"cannot read: {cause}") from None

    def _waits_for(self, file: Any) -> bool:
        if not self.follow or self.path == "-":
            return False
        time.sleep(_POLL)
        now = os.stat(self.path)
        if not os.path.samestat(now, os.fstat(file.fileno())) or now.st_size < file.tell():
            raise self._source.error(
                "the file was replaced or cut short; pipe in `tail -F` instead"
            )
        return True


def _rows(trace: Trace, rows: Any, like: Trace) -> Trace:
    columns = [trace.nodes.index(node) for node in like.nodes]
    return Trace(trace.times[rows], like.nodes, trace.values[rows][:, columns])
