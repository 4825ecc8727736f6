"""A signature table states its readings."""

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse
from linkwatch.core.failures.signatures import TableFailures

from .base import Derivation, only_at


class TableDerivation(Derivation):
    """Takes the signatures from a table."""

    def __init__(self, failures: TableFailures, limit: int) -> None:
        self.stand_ins = np.arange(len(failures))
        self._codes = failures.table.codes.T.tocsr()

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        return only_at(self._codes[failures], sites)
