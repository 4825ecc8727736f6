"""What a problem uses beyond a plain set cover, so that a method can say what it handles.

A shortcut, reduction or engine lists the *features* that it is known to be right for, and is off
for any other. So it is also off for a feature that was added after it was written.
"""

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import MISSING, fields
from typing import Any


class HasFeatures(ABC):
    """A problem or a cover, which can list what it uses beyond a plain set cover."""

    @property
    @abstractmethod
    def features(self) -> frozenset[str]: ...

    def uses_only(self, handled: Set[str]) -> bool:
        return self.features <= handled


def features_of(record: Any, **by_field: str | bool | None) -> frozenset[str]:
    """The features of a dataclass. `by_field` gives each field's feature, or a false value for
    none.

    A field that is not listed is a feature of its own name, unless it has its default value.
    """
    unlisted = (field for field in fields(record) if field.name not in by_field)
    changed = {
        field.name
        for field in unlisted
        if field.default is MISSING or getattr(record, field.name) is not field.default
    }
    return frozenset(changed | {str(name) for name in by_field.values() if name})
