"""Failures with no network: a table that says which site sees which, and how."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Ints, Sparse
from ..display import Summarised
from ..names import Failure, Node, NodeIndex, counted, failure_text
from ..sites import Sites
from .base import Failures


@dataclass(frozen=True, eq=False)
class Signatures(Summarised):
    """A signature table, from `read_signatures`. It stands in for a graph wherever no dynamics
    are needed, and iterating it gives its sites.

    Attributes:
        nodes: the sites, where a sensor can go.
        failures: the failures' names.
        codes: a SciPy sparse array of sites by failures. It holds 0 where the site does not see
            the failure, and otherwise the symbol's place in `symbols`, counted from 1.
        symbols: the distinct symbols: whole numbers, then text.
        note: what was read, in one line.

    Examples:
        >>> import numpy as np
        >>> table = linkwatch.read_signatures(np.array([[7, 0, 7], [0, 0, -1]]))
        >>> table.symbols, table.codes.toarray().tolist()
        ((-1, 7), [[2, 0, 2], [0, 0, 1]])
    """

    nodes: tuple[Node, ...]
    failures: tuple[Failure, ...]
    codes: Sparse
    symbols: tuple[int | str, ...]
    note: str = ""

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def summary(self) -> str:
        """The table's size, in one line."""
        sizes = (self.nodes, "site"), (self.failures, "failure"), (self.symbols, "symbol")
        return "a signature table of " + ", ".join(counted(len(n), noun) for n, noun in sizes)


class TableFailures(Failures):
    kind = model = "signatures"

    def __init__(self, table: Signatures) -> None:
        self.table, self.sites = table, Sites(table.nodes)

    def __len__(self) -> int:
        return len(self.table.failures)

    def name(self, e: int) -> Failure:
        return self.table.failures[e]

    def find(self, name: object) -> int | None:
        """The ends of a link also find the name that `linkwatch matrix` gives it."""
        spellings = [name, *(failure_text(name, model) for model in ("one-way", "two-way"))]
        return next((e for e in map(self._index.find, spellings) if e is not None), None)

    def keys(self, numbers: Ints) -> Ints:
        """A failure's place among the sorted names."""
        texts = list(map(str, self.table.failures))
        return np.argsort(sorted(range(len(texts)), key=texts.__getitem__)).reshape(-1, 1)

    def content(self, numbers: Ints) -> Any:
        columns = self.table.codes.T.tocsr()
        cells = list(zip(numbers[columns.indices].tolist(), columns.data.tolist(), strict=True))
        readings = (sorted(cells[start:stop]) for start, stop in pairwise(columns.indptr.tolist()))
        named = zip(map(str, self.table.failures), readings, strict=True)
        return [self.table.symbols, sorted(named)]

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.table.failures)
