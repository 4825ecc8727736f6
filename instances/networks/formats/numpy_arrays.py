"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source, open_zip

from .variables import checked_sparse, choose, could_be_network, read_variable

_MAGIC = b"\x93NUMPY"


def recognises(file: NetworkFile) -> bool:
    data = file.source.data
    return data.startswith(_MAGIC) or (data.startswith(b"PK") and b".npy" in data[30:300])


def read(file: NetworkFile) -> Draft:
    arrays = variables(file.source)
    if len(arrays) == 1 and file.variable is None:
        (name,) = arrays
    else:
        name = choose(file, arrays, [n for n, v in arrays.items() if could_be_network(file, v)])
    if arrays[name] is None:
        raise file.source.error(
            "the array holds Python objects, which are never unpickled; save numbers, or a "
            "sparse matrix with scipy.sparse.save_npz"
        )
    return read_variable(file, arrays[name], first=0)


def variables(source: Source) -> dict[str, Any]:
    """The arrays by name. One of Python objects is None."""
    members = {"array.npy": source.data} if source.data.startswith(_MAGIC) else open_zip(source)
    try:
        arrays = {name.removesuffix(".npy"): _array(data) for name, data in members.items()}
        if {"format", "shape", "data"} <= arrays.keys():
            return {"matrix": checked_sparse(source.name, sparse.load_npz(io.BytesIO(source.data)))}
    except InputError:
        raise
    except Exception as error:  # damaged input fails inside NumPy in many ways
        raise source.error(f"damaged NumPy data: {error}") from None
    return arrays


def _array(data: bytes) -> Any:
    stream, npy = io.BytesIO(data), np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        return None
    if np.prod([max(n, 1) for n in shape], dtype=object) * max(dtype.itemsize, 1) > len(data):
        raise ValueError(f"the file is too short for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)
