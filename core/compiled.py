"""Inner loops compiled by Numba. It takes a while to load, so import this only for large jobs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


_COMPILED: dict[Any, Any] = {}


def compiled(function: F) -> F:
    """Compile on the first call, and keep the machine code for later runs where possible.

    Numba keeps it beside the source or, for a read-only install, in the user's cache folder.
    """
    if function not in _COMPILED:
        try:
            _COMPILED[function] = numba.njit(function, cache=True, nogil=True, error_model="numpy")
        except RuntimeError:  # neither can be written to
            _COMPILED[function] = numba.njit(function, nogil=True, error_model="numpy")
    return cast(F, _COMPILED[function])
