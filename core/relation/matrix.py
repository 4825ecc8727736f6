"""The relation in the form that users get."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Ints, Sparse
from ..names import Link, Node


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
