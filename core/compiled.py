"""Inner loops compiled by Numba. It takes a while to load, so import this only for large jobs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile on the first call, and keep the machine code for later runs where possible.

    Numba keeps it beside the source or, for a read-only install, in the user's cache folder.
    """
    try:
        return cast(F, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # neither can be written to
        return cast(F, numba.njit(function, nogil=True, error_model="numpy"))
