"""A log in pieces, as it is written.

Each piece is read by `read_log` behind the log's first lines. So a stream has the layouts of a
finished log, and all its pieces have one clock.
"""

import codecs
import contextlib
import gzip
import os
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.core.errors import InputError
from linkwatch.core.names import NodeIndex, node_text
from linkwatch.core.results.trace import Trace
from linkwatch.instances.source import Source, source_of
from linkwatch.instances.tables.table import TableOptions

from .columns import LogOptions
from .reading import Log, read_log

_BLOCK = 2**17  # bytes
_LONGEST_LINE = 2**24
_POLL = 0.05  # seconds between two looks at a file that may grow
_FIRST_LINES = 16
_OPENING = 8  # readings of most sensors, by which all the sensors have shown up
_STRAYS, _STRAYS_AT_FIRST = 20, 2  # faulty lines in a row, and in the opening: more are no accident
_BINARY = 4  # zero bytes at the start of a workbook, or of UTF-16
_UTF16_MARKS = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
_LEAP = 40  # usual intervals: a time so far ahead is believed once the next row agrees


@dataclass
class LogStream:
    """A line that cannot be used is skipped, and `warn` is told. Many in a row end the stream."""

    path: str
    follow: bool
    options: TableOptions
    nodes: NodeIndex
    given: LogOptions
    warn: Callable[[str], object]

    def __post_init__(self) -> None:
        self._source = Source("standard input" if self.path == "-" else node_text(self.path), "")
        self._opening: list[bytes] = []
        self._skipped = 0  # lines between the opening and those at hand
        self._faults: list[InputError] = []  # of the latest lines

    def __iter__(self) -> Iterator[Log]:
        """Every piece has the sensors of the first, and its times in order."""
        blocks = self._blocks()
        first, rest = self._open(blocks)
        first = first._replace(trace=_rows(first.trace, np.argsort(first.trace.times), first.trace))
        yield first
        sequence = _Sequence(first, self.warn)
        for lines in filter(None, chain([rest], blocks)):
            for piece in self._pieces(lines, first):
                yield piece._replace(trace=sequence.in_order(piece.trace, self._source))

    def _open(self, blocks: Iterator[list[bytes]]) -> tuple[Log, list[bytes]]:
        """The fewest lines that show the layout and the sensors, and any that came with them."""
        lines, count = list[bytes](), _FIRST_LINES
        for block in blocks:
            lines += block
            while len(lines) >= count:
                try:
                    log, opening = self._read_opening(lines[:count], count > 2 * len(self.nodes))
                    if np.median((~np.isnan(log.trace.values)).sum(axis=0)) >= _OPENING:
                        self._opening = opening
                        return log, lines[count:]
                except InputError:  # a row for each reading shows its layout only as names repeat
                    if count > 2 * len(self.nodes):
                        raise
                count *= 2
        return self._read(lines), []

    def _read_opening(self, lines: list[bytes], may_skip: bool) -> tuple[Log, list[bytes]]:
        """And its lines, with any stray one made blank. If that does not help, the fault stands."""
        faults: list[InputError] = []
        while True:
            try:
                log = self._read(lines)
            except InputError as error:
                faults.append(error)
                line = getattr(error, "line", None) or 0
                if not (may_skip and 1 < line <= len(lines) and len(faults) <= _STRAYS_AT_FIRST):
                    raise faults[0] from None
                lines[line - 1] = b"\n"
            else:
                for fault in faults:
                    self.warn(f"warning: {fault}; the line is skipped")
                return log, lines

    def _pieces(self, lines: list[bytes], first: Log) -> Iterator[Log]:
        try:
            piece = self._piece(lines, first)
        except InputError as error:
            if len(lines) > 1:
                yield from self._pieces(lines[: len(lines) // 2], first)
                yield from self._pieces(lines[len(lines) // 2 :], first)
            else:
                self._skip_line(getattr(error, "cause", str(error)))
        else:
            self._skipped += len(lines)
            self._faults.clear()
            yield piece

    def _skip_line(self, cause: str) -> None:
        self._skipped += 1
        self._faults.append(self._source.error(cause, len(self._opening) + self._skipped))
        if len(self._faults) > _STRAYS:
            raise InputError(f"{self._faults[0]}; nor can the {_STRAYS} lines after it be used")
        self.warn(f"warning: {self._faults[-1]}; the line is skipped")

    def _piece(self, lines: list[bytes], first: Log) -> Log:
        trace, clock, remarks = self._read(self._opening + lines)
        order, known = np.argsort(trace.times, kind="stable"), len(first.trace.times)
        if not np.array_equal(trace.times[order[:known]], first.trace.times):
            raise InputError("the time goes back here, or is written in another way than at first")
        late = (node for node in trace.nodes if node not in first.trace.nodes)
        remarks += [f"node {node} had no readings at the start, and is ignored" for node in late]
        return Log(_rows(trace, order[known:], first.trace), clock, remarks)

    def _read(self, lines: list[bytes]) -> Log:
        source = source_of(self._source.name, b"".join(lines), self.options.encoding)
        return read_log(source, self.options, self.nodes, self.given)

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
                recode = _from_utf16() if file.peek(2)[:2] in _UTF16_MARKS else None
                self.options = replace(self.options, encoding=None) if recode else self.options
                if not recode and file.peek(400)[:400].count(0) >= _BINARY:  # no lines to cut at
                    yield [file.read()]
                    return
                rest = b""
                while (block := file.read1(_BLOCK)) or self._waits_for(file):
                    text, end, rest = (rest + (recode(block) if recode else block)).rpartition(
                        b"\n"
                    )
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


def _from_utf16() -> Callable[[bytes], bytes]:
    """Turns each next block of what PowerShell's `>` writes into UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-16")("replace")
    return lambda block: decoder.decode(block).encode()


class _Sequence:
    """Drops a row whose time is out of place. After a leap ahead, the next row decides."""

    def __init__(self, first: Log, warn: Callable[[str], object]) -> None:
        times, is_read = first.trace.times, ~np.isnan(first.trace.values)
        gaps = np.concatenate([[], *(np.diff(times[column]) for column in is_read.T)])
        self._interval = float(np.median(gaps)) if len(gaps) else np.inf
        self._now, self._clock, self._warn = times.max(initial=-np.inf), first.clock, warn
        self._held: tuple[float, Floats] | None = None
        self._late = 0  # rows in a row

    def in_order(self, trace: Trace, source: Source) -> Trace:
        kept = []
        for row in zip(trace.times.tolist(), trace.values, strict=True):
            held, self._held = self._held, None
            if held is not None and row[0] >= held[0] - self._interval:
                kept.append(held)
                self._now = held[0]
            elif held is not None:
                self._skip(held[0], source)
            if row[0] > self._now + _LEAP * self._interval:
                self._held = row
            elif row[0] < self._now - self._interval / 2:
                self._late += 1
                self._skip(row[0], source)
            else:
                kept.append(row)
                self._now, self._late = max(self._now, row[0]), 0
        values = np.reshape([values for _, values in kept], (len(kept), len(trace.nodes)))
        return Trace(np.array([when for when, _ in kept]), trace.nodes, values)

    def _skip(self, when: float, source: Source) -> None:
        stray, now = self._clock.text(when), self._clock.text(self._now)
        if self._late > _STRAYS:
            raise source.error(f"the time goes back, from {now} to before {stray}")
        self._warn(f"warning: {source.name}: a row at {stray} comes after {now}, and is skipped")


def _rows(trace: Trace, rows: Any, like: Trace) -> Trace:
    columns = [trace.nodes.index(node) for node in like.nodes]
    return Trace(trace.times[rows], like.nodes, trace.values[rows][:, columns])
