"""A signature table is its own relation."""

import numpy as np

from ...arrays import entry_rows
from ...deadline import Deadline
from ...failures.signatures import TableFailures
from ...problem import Problem
from ..base import Relation, Shortcuts
from ..dense import DenseRelation
from ..sparse import SparseRelation

_DENSE = 0.25  # of the cells filled: from here a byte for every cell is the smaller and the faster


def relation(problem: Problem, failures: TableFailures, reach: int, deadline: Deadline) -> Relation:
    """Readings are only compared at one site, so each site numbers its own from 1."""
    codes = failures.table.codes.copy()
    sites = entry_rows(codes)
    distinct, which = np.unique(sites << 32 | codes.data, return_inverse=True)
    readings = which - np.searchsorted(distinct, sites << 32) + 1
    codes.data = readings.astype(np.min_scalar_type(readings.max(initial=0)))
    if codes.nnz > _DENSE * np.prod(codes.shape):
        return DenseRelation(problem, deadline, codes.T.toarray(order="C"), Shortcuts())
    return SparseRelation(problem, deadline, codes.T.tocsr(), Shortcuts())
