"""A signature table is its own relation."""

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import entry_rows
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.signatures import TableFailures
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import TABLED_BYTES, Relation, Shortcuts
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.margins import MarginRelation
from linkwatch.core.relation.sparse import SparseRelation

_DENSE = 0.25  # of the cells filled: from here a byte for every cell is the smaller and the faster
# The peak of a solve, for each reading, as measured.
_DENSE_BYTES, _SPARSE_BYTES = 20, {"detect": 40, "isolate": 90}


def relation(
    problem: ProblemData, failures: TableFailures, reach: int, deadline: Deadline
) -> Relation:
    codes = failures.table.codes
    if failures.reals is not None and problem.goal == "isolate":
        return MarginRelation(problem, deadline, codes.T.tocsr(), failures.reals)
    is_dense = codes.nnz > _DENSE * np.prod(codes.shape)
    each = _DENSE_BYTES if is_dense else _SPARSE_BYTES[problem.goal]
    if problem.is_scored and not problem.objective.counts_coverage:  # which can do without a table
        each = max(each, TABLED_BYTES)
    what = f"solving a table of {codes.nnz:,} readings"
    require_memory(each * codes.nnz, what, "use fewer failures")
    readings = codes.data
    if readings.max(initial=0) > 255:  # they are compared within a site, so each can number its own
        sites = entry_rows(codes)
        distinct, which = np.unique(sites << 32 | readings, return_inverse=True)
        readings = which - np.searchsorted(distinct, sites << 32) + 1
    readings = readings.astype(np.min_scalar_type(readings.max(initial=0)))
    by_failure = sparse.csr_array((readings, codes.indices, codes.indptr), codes.shape).T
    if is_dense:
        return DenseRelation(problem, deadline, by_failure.toarray(order="C"), Shortcuts())
    return SparseRelation(problem, deadline, by_failure.tocsr(), Shortcuts())
