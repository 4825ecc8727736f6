"""Turn inner loops into machine code with Numba. It takes a while to load, so only large jobs do.

A loop is an ordinary function on arrays, and also runs as it stands. It allocates nothing, which
spares the machine code all counting of references. Each function that it calls is compiled and
cached on its own, so a run that a time limit cuts short still leaves the next one less to do.

Some private parts of Numba are used, each only to save time. If one has moved, we do without it.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def bit_count(word: Any) -> int:
    """The number of bits set in a 64-bit word."""
    return (int(word) % 2**64).bit_count()


def load_compiler() -> None:
    """Do now what the first call of any compiled function would: that takes most of a second."""
    with contextlib.suppress(ImportError, AttributeError):
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()


def compiled(function: F, on_compiling: Callable[[], object] = lambda: None) -> F:
    """The function as machine code. `on_compiling` is called if that is not in the cache.

    Numba keeps its cache beside the source or, for a read-only install, in the user's own folder.
    """
    dispatcher = _dispatcher(function, False)
    if isinstance(cache := getattr(dispatcher, "_cache", None), _ForgivingCache):
        cache.on_miss = on_compiling
    return cast(F, dispatcher)


def seems_cached(function: str) -> bool:
    """A quick guess, without Numba, at whether "module:name" has been compiled before."""
    module, _, name = function.partition(":")
    spec = find_spec(module)
    source = Path(spec.origin or "") if spec else Path()
    index = f"{source.stem}.{name}-*.py{sys.version_info.major}{sys.version_info.minor}.nbi"
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        return any(Path(folder).glob(f"*/{index}"))
    if os.access(source.parent, os.W_OK):
        return any(source.parent.glob(f"__pycache__/{index}"))
    return True  # it is in the user's own folder, and the engine will soon say


@cache
def _dispatcher(function: Any, is_helper: bool) -> Any:
    import numba

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if names.get(name) is bit_count:
            names[name] = numba.extending.intrinsic(_population_count)
        elif isinstance(names.get(name), FunctionType):
            names[name] = _dispatcher(names[name], is_helper=True)
    options = _known(
        no_cpython_wrapper=is_helper, no_cfunc_wrapper=True, forceinline=is_helper, _nrt=False
    )
    jit = numba.njit(nogil=True, error_model="numpy", **options)
    dispatcher = jit(copy := FunctionType(function.__code__, names))
    try:
        dispatcher.enable_caching()
        dispatcher._cache._cache_file = _SealedFiles(dispatcher._cache._cache_file)
    except Exception:  # there is no folder to write to, or Numba keeps its cache in another way
        dispatcher = jit(copy)
    with contextlib.suppress(AttributeError):
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
    return dispatcher


def _known(**options: bool) -> dict[str, bool]:
    """Those of Numba's undocumented options that it still has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _population_count(context: Any, word: Any) -> Any:
    """`bit_count` as the processor's own instruction, which Numba does not offer."""
    from numba import int64

    return int64(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


class _SealedFiles:
    """Numba's cache files, with a checksum. Damaged machine code would crash the process."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: Any, code: Any) -> None:
        content = self._files._dump((key, self._files._source_stamp, code))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        """None unless the code is whole, and was made for these types from this source."""
        checksum, content = self._files.load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        *made_for, code = pickle.loads(content)
        return code if made_for == [key, self._files._source_stamp] else None

    def flush(self) -> None:
        self._files.flush()


class _ForgivingCache:
    """Numba's cache of one function, for which a damaged or unwritable file costs only time."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache
        self.on_miss: Callable[[], object] = lambda: None

    def load_overload(self, *key: Any) -> Any:
        try:
            if (code := self._cache.load_overload(*key)) is not None:
                return code
        except Exception:
            with contextlib.suppress(Exception):
                self._cache.flush()  # an empty index, to which the new code can be added
        self.on_miss()
        return None

    def save_overload(self, *entry: Any) -> None:
        with contextlib.suppress(Exception):
            self._cache.save_overload(*entry)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)
