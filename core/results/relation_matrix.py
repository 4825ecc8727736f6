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
    """`orders[p, e]` is the order of the first jump at `nodes[p]` when `failures[e]` happens.

    `orders` is a SciPy sparse array, with 0 for no jump. `numpy.asarray` makes it dense.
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
