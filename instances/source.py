"""From a path to its content: standard input, gzip, byte-order marks, code pages and line ends."""

import codecs
import gzip
import io
import json
import os
import re
import sys
import unicodedata
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any, BinaryIO

from linkwatch.core.errors import InputError
from linkwatch.core.names import node_text
from linkwatch.core.output import PathLike
from linkwatch.core.wording import as_typed, in_command, option

from . import foreign, limits
from .limits import MAX_DEPTH

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Zip (.xlsx and .npz), old Excel, NumPy and MATLAB: these are kept as bytes.
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"MATLAB 5.0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Source:
    """A file's text with \\n line ends, or else its binary `data`, and remarks on reading it."""

    name: str
    text: str
    remarks: list[str] = field(default_factory=list)
    data: bytes = b""
    takes_choices: bool = False  # how to read it is said after its path: costs.xlsx::sheet=2025

    @property
    def suffix(self) -> str:
        return PurePath(self.name.lower().removesuffix(".gz")).suffix[1:]

    @property
    def head(self) -> str:
        """Enough of the text to recognise a format by."""
        return self.text[:20_000].lstrip()

    def without_remarks(self) -> "Source":
        """For a trial reading, whose remarks are not wanted."""
        return replace(self, remarks=[])

    def option(self, keyword: str, value: object = None) -> str:
        """How a user says so of this file, for a message that asks."""
        is_for_every_file = in_command.get() and keyword in ("encoding", "decimal")
        if self.takes_choices and not is_for_every_file:
            choice = f"{self.name}::{keyword}={keyword.upper() if value is None else value}"
            return as_typed(choice)
        return option(keyword, [value] if keyword in ("skip", "use") else value)

    def too_large(self) -> InputError:
        most = limits.MAX_BYTES // 2**20
        return self.error(f"larger than the limit of {most} MiB, after any decompression")

    def error(self, cause: str, line: int | None = None) -> InputError:
        where = self.name if line is None else f"{self.name}, line {line}"
        error = InputError(f"{where}: {node_text(' '.join(cause.split()))[:600]}")
        vars(error).update(cause=cause, line=line)  # for a reader that goes on after a faulty line
        return error

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


def split_choices(argument: PathLike) -> tuple[str, list[str]]:
    """The path in `costs.xlsx::sheet=2025::cost=price`, and what follows it."""
    text = os.fspath(argument)
    path, *choices = [text] if os.path.exists(text) else text.split("::")
    return path, choices


def names_a_file(argument: PathLike) -> bool:
    return os.path.exists(split_choices(argument)[0])


def read_source(path: PathLike, encoding: str | None = None, takes_choices: bool = False) -> Source:
    name = "standard input" if path == "-" else node_text(str(path))
    return source_of(name, _read_bytes(path, Source(name, "")), encoding, takes_choices)


def source_of(
    name: str, data: bytes, encoding: str | None = None, takes_choices: bool = False
) -> Source:
    blank = Source(name, "", takes_choices=takes_choices)
    if cause := foreign.binary_format(data):
        raise blank.error(cause)
    if data.startswith(_BINARY) or (blank.suffix == "mat" and b"\0\0" in data[:20]):
        return replace(blank, data=data)
    text = _decode(data, encoding, blank).replace("\r\r\n", "\n").replace("\r\n", "\n")
    # Joined files carry byte-order marks inside, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r", "\n").replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    source = replace(blank, text=unicodedata.normalize("NFC", text))
    if control := _CONTROL.search(source.text):
        needs = source.option("encoding")
        cause = f"control character {control[0]!r}: not a text file, or it needs {needs}"
        raise source.error(cause, source.line_at(control.start()))
    if not source.text.strip():
        raise source.error("the file is empty")
    return source


def _read_bytes(path: PathLike, source: Source) -> bytes:
    most = limits.MAX_BYTES
    try:
        if path == "-":
            data = _read_past(sys.stdin.buffer, most)
        else:
            with Path(path).open("rb") as file:
                data = _read_past(file, most)
    except (OSError, ValueError) as error:
        raise source.error(f"cannot read: {getattr(error, 'strerror', error)}") from None
    if data.startswith(b"\x1f\x8b") and len(data) <= most:
        try:
            data = _read_past(gzip.GzipFile(fileobj=io.BytesIO(data)), most)
        except (OSError, EOFError, zlib.error) as error:
            raise source.error(f"damaged gzip data: {error}") from None
    if len(data) > most:
        raise source.too_large()
    return data


def _read_past(file: BinaryIO | gzip.GzipFile, most: int) -> bytes:
    """To the end, or a little past `most` bytes. A single read would reserve them all."""
    data = io.BytesIO()
    while data.tell() <= most and (chunk := file.read(2**16)):
        data.write(chunk)
    return data.getvalue()


def _decode(data: bytes, encoding: str | None, source: Source) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    declared = re.match(rb"\s*<\?xml[^>]{0,100}?encoding=[\"']([\w-]+)", data[:200])
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if encoding is None and (head := data[:400]).count(0) > len(head) // 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise source.error(f"unknown text encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding is not None:
            raise source.error(
                f"not valid {encoding} text; name it with {source.option('encoding')}", line
            ) from None
    if not data.decode("utf-8", errors="ignore").isascii():
        # One name could then be read in two ways, and become two nodes.
        raise source.error(
            f"UTF-8 mixed with another encoding; name one with {source.option('encoding')}", line
        )
    try:
        text = data.decode("cp1252")
    except UnicodeError:
        raise source.error(
            f"neither UTF-8 nor Windows-1252; name it with {source.option('encoding')}", line
        ) from None
    source.remarks.append(
        f"not UTF-8, so read as Windows-1252 ({source.option('encoding')} overrides)"
    )
    return text


# Zip archives, which is what .xlsx and .npz files are, within the limit on size.


def open_zip(source: Source) -> dict[str, bytes]:
    """Each member's content. Python reads no more of one than the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) <= limits.MAX_BYTES:
                if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                    raise ValueError("an unusual kind of compression")
                return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}
    except Exception as error:  # damaged input fails inside zipfile in many ways
        raise source.error(f"damaged zip data: {error}") from None
    raise source.too_large()


# The limit on nested brackets, checked before a recursive parser runs, and JSON read within it.


def check_brackets(source: Source, ignored: str) -> None:
    """`ignored` matches the strings and comments, whose brackets do not count."""
    depth = 0
    for token in re.finditer(rf"{ignored}|([\[{{])|([\]}}])", source.text):
        depth = max(depth + (token[1] is not None) - (token[2] is not None), 0)
        if depth > MAX_DEPTH:
            cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
            raise source.error(cause, source.line_at(token.start()))


def read_json(source: Source) -> Any:
    check_brackets(source, r'"(?:[^"\\]++|\\.)*+"?')
    try:
        return json.loads(source.text)
    except ValueError as error:
        cause = f"invalid JSON: {getattr(error, 'msg', error)}"
        raise source.error(cause, getattr(error, "lineno", None)) from None
