"""Read a certificate, which may come from anyone: every value is tested before it is used."""

import gzip
import json
import zlib
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...output import PathLike

SCHEMA = 1
MAX_BYTES = 128 * 2**20  # after decompression


class Invalid(Exception):
    """The certificate does not show what it claims. The message says why."""


def demand(condition: object, otherwise: str) -> None:
    if not condition:
        raise Invalid(otherwise)


def read_certificate(path: PathLike) -> dict[str, Any]:
    """An InputError if the file cannot be opened, and Invalid if it holds no certificate."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    try:
        with file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            text = stream.read(MAX_BYTES + 1)
        demand(len(text) <= MAX_BYTES, f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
        demand(text.lstrip()[:1] != b"[", "it is not a JSON object")
        data = json.loads(text)
    except RecursionError:
        raise Invalid("it is nested too deeply") from None
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise Invalid(f"the file is damaged: {error}") from None
    schema = field(data, "schema", int)
    demand(schema == SCHEMA, f"it has schema {schema}, and this linkwatch reads {SCHEMA}")
    return dict(data)


def field(record: Any, name: str, kind: type) -> Any:
    demand(type(record) is dict and type(record.get(name)) is kind, f"no usable field {name!r}")
    return record[name]


def integers(values: Any, least: int, most: int, what: str) -> list[int]:
    """A list of whole numbers within a range."""
    usable = type(values) is list and set(map(type, values)) <= {int}
    if not usable or (values and (min(values) < least or max(values) > most)):
        raise Invalid(f"{what} must be a list of whole numbers from {least} to {most}")
    return list(values)
