"""The relation in the form that users get."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.display import load_pandas, table_html, table_text
from linkwatch.core.names import Failure, Node, counted, failure_text, node_text

_SHOWN_ROWS, _SHOWN_COLUMNS = 30, 12


@dataclass(frozen=True, eq=False, repr=False)
class RelationMatrix:
    """Which node sees which failure, from `relation_matrix`. It prints its entries, `numpy.asarray`
    makes it dense, and `to_frame` makes it a data frame.

    Attributes:
        nodes: of the rows.
        failures: of the columns.
        orders: a SciPy sparse array of the first jumps' orders, with 0 for no jump.
        model: "paper", "one-way" or "two-way".
        symbols: for a signature table, what the entries 1, 2, ... stand for.

    Examples:
        >>> linkwatch.relation_matrix(linkwatch.read_network("path:3"))
        Relation, paper model: 3 nodes by 2 failures
        node  1->2  2->3
        1        0     0
        2        1     0
        3        2     1
    """

    nodes: tuple[Node, ...]
    failures: tuple[Failure, ...]
    orders: Sparse
    model: str
    symbols: tuple[int | str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        return np.asarray(self.orders.toarray(), dtype=dtype)

    def row(self, p: int) -> list[int | str]:
        """What `nodes[p]` reads for each failure: an order or a table's symbol, or else 0."""
        codes = self.orders[[p]].toarray()[0].tolist()
        return [code and self.symbols[code - 1] for code in codes] if self.symbols else list(codes)

    def to_frame(self) -> Any:
        """A pandas frame, with a row for each node and a column for each failure, by its text."""
        pandas = load_pandas()
        entries = list(map(self.row, range(len(self.nodes)))) if self.symbols else np.asarray(self)
        nodes = pandas.Index(self.nodes, name="node", tupleize_cols=False)
        names = [failure_text(failure, self.model) for failure in self.failures]
        return pandas.DataFrame(entries, nodes, pandas.Index(names, name="failure"))

    def __repr__(self) -> str:
        caption, header, rows = self._corner()
        return f"{caption}\n{table_text(header, rows)}"

    def _repr_html_(self) -> str:
        return table_html(*self._corner())

    def _corner(self) -> tuple[str, list[str], list[list[str]]]:
        nodes, failures = self.nodes[:_SHOWN_ROWS], self.failures[:_SHOWN_COLUMNS]
        caption = f"Relation, {self.model} model: {counted(len(self.nodes), 'node')} by "
        caption += counted(len(self.failures), "failure")
        if (nodes, failures) != (self.nodes, self.failures):
            caption += f"; these are the first {len(nodes)} by {len(failures)}"
        header = ["node", *(failure_text(failure, self.model) for failure in failures)]
        entries = (self.row(p)[:_SHOWN_COLUMNS] for p in range(len(nodes)))
        rows = [list(map(node_text, [n, *row])) for n, row in zip(nodes, entries, strict=True)]
        return caption, header, rows
