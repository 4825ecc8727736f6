"""MATLAB's .mat files up to version 7: a matrix, a SuiteSparse `Problem` or a MATPOWER case."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.core.threads import no_warnings
from linkwatch.instances import limits
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.table import Row

from .matpower import case_network
from .variables import checked_sparse, choose, could_be_network, read_variable

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15  # types of element
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TEXT, _SPARSE, _LAST_NUMERIC = 4, 5, 15  # classes of matrix


def recognises(file: NetworkFile) -> bool:
    data = file.source.data
    is_other = data.startswith((b"PK", b"\x93", b"\xd0"))
    return data.startswith(b"MATLAB") or (bool(data) and not is_other)


def read(file: NetworkFile) -> Draft:
    found = variables(file.source)
    cases = {}
    for name in [name for name in found if name.rpartition(".")[2] == "branch"]:
        if (bus := name.removesuffix("branch") + "bus") in found:
            dc_lines = found.get(name.removesuffix("branch") + "dcline", np.zeros((0, 3)))
            cases[name.rpartition(".")[0] or "branch"] = found[bus], found[name], dc_lines
    if "Problem.A" in found:
        found["Problem"] = found["Problem.A"]
    networks = [*cases] or [name for name in found if name == "Problem"]
    networks = networks or [name for name, v in found.items() if could_be_network(file, v)]
    if not networks and any(b"MCOS" in element[:200] for element in _elements(file.source)):
        raise file.source.error("MATLAB's graph objects are not read; save adjacency(G) instead")
    name = choose(file, found | cases, networks)
    if name in cases:
        tables = (_rows(file.source, table) for table in cases[name])
        return case_network(file.source, *tables).draft(file.keep_closed)
    return read_variable(file, found[name], first=1)


def variables(source: Source) -> dict[str, Any]:
    """The arrays by name, with a struct's fields as `struct.field`."""
    from scipy.io import loadmat

    try:
        if source.data.startswith(b"MATLAB"):
            for element in _elements(source):
                _check_matrix(element, _byte_order(source), depth=1)
        with no_warnings():
            loaded = loadmat(io.BytesIO(source.data))
        named = ((name, value) for name, value in loaded.items() if not name.startswith("__"))
        return dict(pair for name, value in named for pair in _flattened(source, name, value))
    except InputError:
        raise
    except Exception as error:  # damaged input fails inside SciPy in many ways
        raise source.error(f"cannot read the MATLAB data: {error}") from None


def _flattened(source: Source, name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if sparse.issparse(value):
        yield name, checked_sparse(source.name, value)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(source, f"{name}.{field}", value[field].item())
    else:
        yield name, value


def _rows(source: Source, table: Any) -> list[Row]:
    if not isinstance(table, np.ndarray) or table.ndim != 2 or table.dtype.kind not in "iuf":
        raise source.error("the case's bus and branch tables must hold numbers")
    return [Row(line, list(map(repr, row))) for line, row in enumerate(table.tolist(), 1)]


# SciPy believes the sizes and types that a file declares, and sets no limit to nesting. So the
# file's elements, each a type, a length and a content, are walked through first.


def _byte_order(source: Source) -> str:
    return "<" if source.data[_HEADER - 2 : _HEADER] == b"IM" else ">"


def _elements(source: Source) -> Iterator[bytes]:
    """The content of each variable, unpacked."""
    room, order = limits.MAX_BYTES, _byte_order(source)
    for kind, content in _split(source.data[_HEADER:], order) if source.data[:1] == b"M" else ():
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, room + 1)
            if (room := room - len(unpacked)) < 0:
                raise source.too_large()
            ((kind, content),) = _split(unpacked, order)
        if kind != _MATRIX:
            raise ValueError("a variable is not a matrix")
        yield content


def _split(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        start, following = place + 8, place + 8 + length + -length % 8 * (kind != _COMPRESSED)
        if kind >> 16:  # a small element shares its eight bytes with its type
            kind, length, start, following = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        if start + length > min(following, len(data)):
            raise ValueError("an element runs beyond its end")
        yield kind, data[start : start + length]
        place = following


def _check_matrix(content: bytes, order: str, depth: int) -> None:
    if depth > limits.MAX_DEPTH:
        raise ValueError(f"nested deeper than the limit of {limits.MAX_DEPTH} levels")
    if not (parts := list(_split(content, order))):
        return
    flags = struct.unpack(f"{order}II", parts[0][1])[0]
    kind, inner = flags & 0xFF, [data for type_, data in parts if type_ == _MATRIX]
    if any(type_ not in _PLAIN_TYPES and type_ != _MATRIX for type_, _ in parts):
        raise ValueError("an element is of an unknown type")
    if _TEXT <= kind <= _LAST_NUMERIC:
        expected = (6 if kind == _SPARSE else 4) + bool(flags & 0x800 and kind != _TEXT)
        if inner or len(parts) != expected:
            raise ValueError("a matrix has the wrong parts")
    if kind != _SPARSE and kind <= _LAST_NUMERIC:
        shape = np.frombuffer(parts[1][1], dtype=f"{order}i4").tolist()
        if len(shape) < 2 or min(shape) < 0 or math.prod(shape) > len(content):
            raise ValueError(f"the file is too short for an array of shape {shape}")
    for data in inner:
        _check_matrix(data, order, depth + 1)
