"""What each format's `recognises` and `read` are given."""

from dataclasses import dataclass, field
from functools import cached_property

from linkwatch.instances.source import Source
from linkwatch.instances.tables.layout import read_table
from linkwatch.instances.tables.table import Table, TableOptions

from .edge_lists.columns import is_header
from .matrices import MEANINGS


@dataclass(frozen=True)
class NetworkFile:
    """A file's content, and what the user has said about it."""

    source: Source
    options: TableOptions = field(default_factory=TableOptions)
    format: str | None = None
    columns: list[str] | None = None
    weight: str | None = None
    variable: str | None = None
    names: str | None = None
    keep_closed: bool = False

    @property
    def meaning(self) -> str | None:
        """What a matrix in the file stands for, if that was stated."""
        return self.format if self.format in MEANINGS else None

    @cached_property
    def table(self) -> Table:
        """The content as a table, split once for all the formats that look at it so."""
        return read_table(self.source, is_header, self.options)
