"""The relation in the form that users get."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Ints, Sparse
from ..display import table_html
from ..names import Failure, Node, failure_text, node_text

_SHOWN = 12  # rows and columns in a notebook


@dataclass(frozen=True, eq=False)
class RelationMatrix:
    """Which node sees which failure, from `relation_matrix`. `numpy.asarray` makes it dense.

    Attributes:
        nodes: of the rows.
        failures: of the columns.
        orders: a SciPy sparse array of the first jumps' orders, with 0 for no jump.
        model: "paper", "one-way" or "two-way".
        symbols: for a signature table, what the entries 1, 2, ... stand for.

    Examples:
        >>> linkwatch.relation_matrix(linkwatch.read_network("path:3")).orders.toarray().tolist()
        [[0, 0], [1, 0], [2, 1]]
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

    def _repr_html_(self) -> str:
        caption = f"Relation, {self.model} model: {len(self.nodes):,} nodes by "
        caption += f"{len(self.failures):,} failures"
        header = ["node", *(failure_text(e, self.model) for e in self.failures[:_SHOWN])]
        nodes = enumerate(self.nodes[:_SHOWN])
        rows = ([node_text(node), *map(str, self.row(p)[:_SHOWN])] for p, node in nodes)
        return table_html(caption, header, rows)
