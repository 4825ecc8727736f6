"""A file of costs, failures or the like, with how to read it and whom to tell what was found."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from linkwatch.core.output import PathLike

from .rows import TableOptions

T = TypeVar("T")


@dataclass(frozen=True)
class TableFile:
    """What a command gives the library for a path, so that its reading options apply."""

    path: str
    options: TableOptions
    tell: Callable[[str], object]

    def __fspath__(self) -> str:
        return self.path


def read_table_file(
    file: PathLike, read: Callable[[str, TableOptions], tuple[T, list[str]]], notes: list[str]
) -> T:
    """The remarks on reading it go to `notes`, unless the file names someone else to tell."""
    if not isinstance(file, TableFile):
        file = TableFile(os.fspath(file), TableOptions(), notes.append)
    content, remarks = read(file.path, file.options)
    if remarks:
        file.tell(f"{file.path}: {'; '.join(remarks)}")
    return content
