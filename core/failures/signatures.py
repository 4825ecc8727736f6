"""Failures with no network: a table that says which site sees which, and how."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.display import Summarised
from linkwatch.core.names import Failure, Node, NodeIndex, counted, failure_text, listing, node_text
from linkwatch.core.results.relation_matrix import RelationMatrix
from linkwatch.core.sites import Sites

from .base import Failures, Footprint
from .legend import Legend, Symbol, printed, value_of
from .reals import Reals

_SHOWN = 8  # symbols in a summary


@dataclass(frozen=True, eq=False)
class Signatures(Summarised):
    """A signature table, from `read_signatures`. It stands in for a graph wherever no dynamics
    are needed, and iterating it gives its sites.

    Attributes:
        nodes: the sites, where a sensor can go.
        failures: the failures' names.
        codes: a SciPy sparse array of sites by failures. It holds 0 where the site does not see
            the failure, and otherwise the symbol's place in `symbols`, counted from 1.
        symbols: the distinct symbols: whole numbers, then text. A table with a margin has the one
            symbol 1, where the site detects the failure, and keeps its real readings besides.
        note: what was read, in one line.
        read_with: the reader's options that change what the sites see, as a placement stores them.
        costs: each site with its cost, if the file had costs. The option `costs` replaces them.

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
    _legend: Legend = field(default=Legend(), repr=False)
    _doubts: Mapping[int, str] = field(default_factory=dict, repr=False)  # as in `Failures.doubts`
    _reals: Reals | None = field(default=None, repr=False)  # under thresholds or a margin
    _baseline: tuple[Decimal, ...] = field(default=(), repr=False, kw_only=True)  # for each site
    read_with: tuple[tuple[str, Any], ...] = field(default=(), repr=False)
    costs: Mapping[Node, int] | None = field(default=None, repr=False)

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def summary(self) -> str:
        """What the table holds, in one line."""
        if self._reals is not None and (margins := self._reals.margins):
            span = " to ".join(f"{m:f}" for m in dict.fromkeys([min(margins), max(margins)]))
            unseen = self._unseen_share()
            return f"a table of real readings, of {self._size()}, with a margin of {span}; {unseen}"
        counts = np.bincount(self.codes.data, minlength=len(self.symbols) + 1)[1:].tolist()
        tally = list(zip(self.symbols, counts, strict=True))
        each = listing(tally, lambda item: f"{node_text(item[0])[:20]}: {item[1]:,}", _SHOWN)
        symbols = counted(len(tally), "symbol") + (f" ({each})" if tally else "")
        return f"a signature table of {self._size()}, {symbols}; {self._unseen_share()}"

    def matrix(self, rows: Ints | None = None) -> RelationMatrix:
        """Of all the sites, or of these. Symbols that could be orders stand for themselves."""
        rows = np.arange(len(self.nodes)) if rows is None else rows
        names, codes = (tuple(self.nodes[p] for p in rows), self.failures), self.codes[rows]
        if not all(isinstance(symbol, int) and 0 < symbol < 2**31 for symbol in self.symbols):
            return RelationMatrix(*names, codes, TableFailures.model, self.symbols)
        codes.data = np.array([0, *self.symbols], dtype=np.int32)[codes.data]
        return RelationMatrix(*names, codes, TableFailures.model)

    def less_baseline(self, readings: Mapping[int, Any]) -> list[Any]:
        """Readings by site, as changes. Those of a table of levels are levels too."""
        if not self._baseline:
            return list(readings.values())
        values = {site: value_of(reading) for site, reading in readings.items()}
        return [v if isinstance(v, str) else v - self._baseline[p] for p, v in values.items()]

    def symbols_of(self, readings: Sequence[Any]) -> tuple[list[Symbol | None], tuple[str, ...]]:
        """Readings as the table's own cells were taken, and a note if that took a choice.

        Under thresholds, small whole numbers are levels, unless other readings are real.
        """
        texts, legend = list(map(printed, readings)), self._legend
        symbols = [t if t in self.symbols else legend.symbol(value_of(t)) for t in texts]
        most = len(legend.thresholds)
        if (
            most
            and not self._baseline
            and all(re.fullmatch(r"-?\d{1,9}", t) and abs(int(t)) <= most for t in texts)
        ):
            levels: list[Symbol | None] = list(map(int, texts))
            note = "whole numbers are taken as levels; write a real reading as 1.0"
            return levels, (note,) * (levels != symbols)
        return symbols, ()

    def _size(self) -> str:
        return f"{counted(len(self.nodes), 'site')}, {counted(len(self.failures), 'failure')}"

    def _unseen_share(self) -> str:
        """Rounding must not make "nearly all" of it look like "all"."""
        share = 1 - self.codes.nnz / max(len(self.nodes) * len(self.failures), 1)
        text = (
            "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
        )
        return f"{text} of the cells are unseen"


@dataclass(frozen=True, eq=False, kw_only=True)
class Impacts(Signatures):
    """An impact table, from `read_impacts`: the harm, delay or distance at which each site detects
    each failure. As a signature table it has the one symbol 1, for "seen".

    Attributes:
        nodes: the sites, where a sensor can go.
        failures: the failures' names.
        codes: a SciPy sparse array of sites by failures, with 1 where the site sees the failure.
        symbols: (1,), unless no site sees anything.
        note: what was read, in one line.
        read_with: the reader's options that change what the sites see, as a placement stores them.
        costs: None, since no file of impacts has costs.
        values: the distinct impacts, in rising order, as decimals.
        ranks: like `codes`, but with each impact's place in `values`, counted from 1.
        undetected: for each failure, its impact if no sensor sees it, or None if none was given.

    Examples:
        >>> table = linkwatch.read_impacts([[0, 30], [None, 5]])
        >>> [int(value) for value in table.values], table.ranks.toarray().tolist()
        ([0, 5, 30], [[1, 3], [0, 2]])
    """

    values: tuple[Decimal, ...]
    ranks: Sparse
    undetected: tuple[Decimal | None, ...]
    _about_importance: str = field(default="", repr=False)  # to ask, if the problem gives none

    def summary(self) -> str:
        """What the table holds, in one line."""
        span = f", impacts from {self.values[0]:,} to {self.values[-1]:,}" if self.values else ""
        return f"an impact table of {self._size()}{span}; {self._unseen_share()}"


def with_margins(table: Signatures, reals: Reals, margins: tuple[Decimal, ...]) -> Signatures:
    reals, seen = reals.with_margins(margins)
    return replace(table, codes=seen, symbols=(1,) * bool(seen.nnz), _reals=reals)


class TableFailures(Failures):
    """The failures of a signature table."""

    kind = model = "signatures"
    table: Signatures

    def __init__(self, table: Signatures) -> None:
        self.table, self.sites, self.doubts = table, Sites(table.nodes), table._doubts
        if table._reals is not None and table._reals.margins is not None:
            self.reals = table._reals

    def __len__(self) -> int:
        return len(self.table.failures)

    def name(self, e: int) -> Failure:
        return self.table.failures[e]

    def find(self, name: object) -> int | None:
        """The ends of a link also find the name that `linkwatch matrix` gives it."""
        spellings = [name, *(failure_text(name, model) for model in ("one-way", "two-way"))]
        return next((e for e in map(self._index.find, spellings) if e is not None), None)

    def footprint(self, e: int) -> Footprint:
        return Footprint()

    def keys(self, numbers: Ints) -> Ints:
        """A failure's place among the sorted names."""
        texts = list(map(str, self.table.failures))
        return np.argsort(sorted(range(len(texts)), key=texts.__getitem__)).reshape(-1, 1)

    def content(self, numbers: Ints) -> Any:
        columns, symbols = self.table.codes.T.tocsr(), list[Any](self.table.symbols)
        entries = columns.data.tolist()
        if self.reals is not None and self.reals.margins is not None:
            columns, texts = (
                self.reals.codes.T.tocsr(),
                [str(Fraction(v)) for v in self.reals.values],
            )
            entries = [texts[code] for code in columns.data.tolist()]
            symbols = [str(Fraction(self.reals.margins[p])) for p in np.argsort(numbers)]
        cells = list(zip(numbers[columns.indices].tolist(), entries, strict=True))
        readings = (sorted(cells[start:stop]) for start, stop in pairwise(columns.indptr.tolist()))
        named = zip(map(str, self.table.failures), readings, strict=True)
        return [symbols, sorted(named)]

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.table.failures)
