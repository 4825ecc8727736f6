"""Import a field's library when it is first needed, and turn its faults into ours."""

import contextlib
import importlib
import logging
import warnings
from collections.abc import Iterator
from typing import Any

from ...core.errors import InputError
from ..source import Source


@contextlib.contextmanager
def library(name: str, what: str, source: Source) -> Iterator[Any]:
    """The module, kept quiet. `what` names the format."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield _imported(name, what, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damaged input fails inside these libraries in many ways
        cause = f"{error} {error.__cause__ or ''}"
        raise source.error(f"{name} cannot read this as {what}: {cause}") from None
    finally:
        logging.disable(level)


def _imported(name: str, what: str, source: Source) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        cause = f'this is {what}, which needs {name}: pip install "linkwatch[grids]"'
        raise source.error(cause) from None
