"""Choose the network among the named arrays of a MATLAB or NumPy file."""

from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.matrices import (
    COMPLEX,
    could_be_ends,
    entries,
    incidence_side,
    read_matrix,
)
from linkwatch.instances.networks.network_file import NetworkFile


def choose(file: NetworkFile, variables: dict[str, Any], networks: list[str]) -> str:
    """The named variable, or the only one of those that could be a network."""
    listing = ", ".join(variables) or "none"
    if file.variable is not None:
        if file.variable not in variables:
            cause = f"no variable is called {file.variable!r} (there are: {listing})"
            raise file.source.error(cause)
        return file.variable
    networks = networks or [name for name, value in variables.items() if is_matrix(value)]
    if not networks and any(
        getattr(v, "dtype", None) in (np.complex64, np.complex128) for v in variables.values()
    ):
        raise file.source.error(COMPLEX)
    if not networks:
        raise file.source.error(f"no variable holds a matrix (there are: {listing})")
    if len(networks) > 1:
        cause = f"which of {', '.join(networks)} is meant? Name it with {option('variable')}"
        raise file.source.error(cause)
    if len(variables) > 1:
        file.source.remarks.append(f"the variable {networks[0]} was read")
    return networks[0]


def could_be_network(file: NetworkFile, value: Any) -> bool:
    if not is_matrix(value):
        return False
    if value.shape[0] == value.shape[1] or value.dtype.kind == "U" or could_be_ends(value):
        return True
    try:
        return incidence_side(entries(value, file.source)) is not None
    except InputError:
        return False


def read_variable(file: NetworkFile, value: Any, first: int) -> Draft:
    if not (isinstance(value, np.ndarray) or sparse.issparse(value)):
        raise file.source.error("the variable is not a matrix")
    if is_matrix(value):
        links = value.nnz if sparse.issparse(value) else 0
        links = links or (
            entries(value, file.source).nnz if value.dtype.kind != "U" else value.size
        )
        check_size(file.source.name, min(value.shape), links / (1 + (len(set(value.shape)) > 1)))
    return read_matrix(value, file.source, file.meaning, first)


def checked_sparse(file_name: str, matrix: Any) -> Any:
    """SciPy trusts a compressed matrix's indices, and would read beyond its arrays."""
    check_size(file_name, min(matrix.shape), max(matrix.shape))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return sparse.csr_array(matrix)


def is_matrix(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray) or sparse.issparse(value)
    return is_array and value.ndim == 2 and min(value.shape) > 1 and value.dtype.kind in "biufU"
