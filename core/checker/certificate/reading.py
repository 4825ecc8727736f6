"""Read a certificate, which may come from anyone: every value is tested before it is used."""

import gzip
import io
import json
import zlib
from pathlib import Path
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.memory import no_collection
from linkwatch.core.output import PathLike

SCHEMA = 1
MAX_BYTES = 128 * 2**20  # after decompression
_MAX_CONTAINERS = 2 * 10**7  # lists and objects, of which each takes some 70 bytes once parsed
_ALWAYS_READ, _MOST_PACKED = 4 * 2**20, 60  # bytes, and their ratio: real proofs pack by 3 to 15


class Invalid(Exception):
    """The certificate does not show what it claims. The message says why."""


def demand(condition: object, otherwise: str) -> None:
    if not condition:
        raise Invalid(otherwise)


class Allowance:
    """The work that a certificate may ask for: in proportion to its file and to the network.

    The unit is a step of unit propagation in machine code. Real proofs need under 3% of it.
    """

    PYTHON_STEP = 50

    def __init__(self, file_bytes: int, relation_entries: int) -> None:
        self.left = 2 * 10**8 + 8000 * file_bytes + 100 * min(relation_entries, 10**8)

    def spend(self, python_steps: float) -> None:
        """Call it before the work."""
        self.left -= int(python_steps * self.PYTHON_STEP)
        demand(self.left >= 0, "it asks for far more work than any real proof of its size")


def read_certificate(path: PathLike) -> tuple[dict[str, Any], int]:
    """Its content and its size. An InputError if the file cannot be opened at all."""
    try:
        with Path(path).open("rb") as file:
            text = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    size, most = len(text), min(max(_MOST_PACKED * len(text), _ALWAYS_READ), MAX_BYTES)
    try:
        if text.startswith(b"\x1f\x8b"):
            text = gzip.GzipFile(fileobj=io.BytesIO(text)).read(most + 1)
        demand(
            len(text) <= most, f"it is larger than the limit of {most >> 20} MiB for such a file"
        )
        demand(text.count(b"[") + text.count(b"{") <= _MAX_CONTAINERS, "it has too many lists")
        demand(text.lstrip()[:1] != b"[", "it is not a JSON object")
        with no_collection():
            data = json.loads(text)
    except RecursionError:
        raise Invalid("it is nested too deeply") from None
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise Invalid(f"the file is damaged: {error}") from None
    schema = field(data, "schema", int)
    demand(schema == SCHEMA, f"it has schema {schema}, and this linkwatch reads {SCHEMA}")
    return dict(data), size


def field(record: Any, name: str, kind: type) -> Any:
    demand(type(record) is dict and type(record.get(name)) is kind, f"no usable field {name!r}")
    return record[name]


def integers(values: Any, least: int, most: int, what: str) -> list[int]:
    """A list of whole numbers within a range."""
    usable = type(values) is list and set(map(type, values)) <= {int}
    if not usable or (values and (min(values) < least or max(values) > most)):
        raise Invalid(f"{what} must be a list of whole numbers from {least} to {most}")
    return list(values)
