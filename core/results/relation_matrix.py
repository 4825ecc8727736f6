"""The relation in the form that users get."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Ints, Sparse
from ..display import table_html
from ..names import Link, Node, link_text, node_text

_SHOWN = 12  # rows and columns in a notebook


@dataclass(frozen=True, eq=False)
class RelationMatrix:
    """`orders[p, e]` is the order of the first jump at `nodes[p]` when `failures[e]` happens.

    `orders` is a SciPy sparse array, with 0 for no jump. `numpy.asarray` makes it dense.
    """

    nodes: tuple[Node, ...]
    failures: tuple[Link, ...]
    orders: Sparse
    model: str

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        return np.asarray(self.orders.toarray(), dtype=dtype)

    def _repr_html_(self) -> str:
        caption = f"Relation, {self.model} model: {len(self.nodes):,} nodes by "
        caption += f"{len(self.failures):,} failures"
        header = ["node", *(link_text(link, self.model) for link in self.failures[:_SHOWN])]
        corner = zip(self.nodes, self.orders[:_SHOWN, :_SHOWN].toarray().tolist(), strict=False)
        return table_html(caption, header, ([node_text(n), *map(str, row)] for n, row in corner))
