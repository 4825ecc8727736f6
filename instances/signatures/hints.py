"""What a user can say of a table, and what its headings say."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from linkwatch.core.values import one_of
from linkwatch.core.wording import option
from linkwatch.instances.tables.roles import FAILURE_HEADINGS, SITE_HEADINGS
from linkwatch.instances.tables.table import column_key

FAILURE, SITE = re.compile(FAILURE_HEADINGS), re.compile(SITE_HEADINGS)


@dataclass(frozen=True)
class Hints:
    """The options of `read_signatures` that settle a table's layout."""

    columns: Sequence[str] | None = None
    rows_are: str | None = None
    unseen: Sequence[str] = ()
    skip: Sequence[str] = ()
    use: Sequence[str] = ()
    only: Mapping[str, Collection[Any]] = field(default_factory=dict)
    list_separator: str | None = None
    header: bool | None = None
    needs_values: bool = False  # the cells hold real numbers
    baseline: str | None = None

    def __post_init__(self) -> None:
        if self.rows_are is not None:
            one_of(option("rows_are"), self.rows_are, ("sites", "failures"))


def is_long_header(names: Sequence[Any]) -> bool:
    keys = [column_key(str(name)) for name in names[:50]]
    return any(map(FAILURE.fullmatch, keys)) and any(map(SITE.fullmatch, keys))


def role_of(heading: Any) -> str | None:
    """Whether it is over "sites" or "failures". Of "failure \\ sensor", the first word counts."""
    key = column_key(re.split(r"[\\/]", str(heading))[0])
    return "failures" if FAILURE.fullmatch(key) else "sites" if SITE.fullmatch(key) else None
