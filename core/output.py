"""Output files, written whole or not at all."""

import contextlib
import os
import secrets
import time
from collections.abc import Collection, Iterator
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """Refuse a path that cannot be written, before any long work."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    with _reported(path):
        if path.is_dir():
            raise InputError(f"{path}: cannot write a file here, it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot write here, it is not a regular file")
        probe = _draft(path)
        probe.touch()
        probe.unlink()
    return path


@contextlib.contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a draft to write to. It takes the place of `path` only if the block succeeds."""
    target = check_output(path)
    draft = _draft(target)
    try:
        with _reported(target):
            yield draft
            _replace(draft, target.resolve())
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while any program has the target open: a virus scanner for a moment, or
    Excel for good. Then the result is kept beside it."""
    for pause in (0.1, 0.3, 0.6):
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    kept = draft.replace(target.with_stem(f"{target.stem}-{secrets.token_hex(2)}"))
    raise OSError(f"it is locked, or open in another program; the result is in {kept.name}")


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".draft-{secrets.token_hex(6)}{path.suffix}")


@contextlib.contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None
