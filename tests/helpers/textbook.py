"""The textbook ILP, with a row for every pair of failures, as a reference."""

from itertools import combinations

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import row_lengths
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.build import build_relation
from linkwatch.milp.cover import Cover


def textbook_cover(problem: ProblemData) -> Cover:
    """Set cover for detection, and with the pair rows the identifying code for isolation."""
    n, m = problem.sites.size, len(problem.failures)
    require_memory(6 * n * m * (m if problem.goal == "isolate" else 1), "the textbook model")
    orders = build_relation(problem, Deadline()).rows(np.arange(m)).toarray()
    rows = [orders[e] != 0 for e in range(m)]
    if problem.goal == "isolate":
        rows += [orders[e] != orders[f] for e, f in combinations(range(m), 2)]
    # An empty row is an undetectable failure or an ambiguous pair: no placement can meet it.
    matrix = sparse.csr_array(
        np.array([row for row in rows if row.any()], dtype=bool).reshape(-1, n)
    )
    need = np.minimum(row_lengths(matrix), problem.depth)
    return Cover.plain(matrix, need, problem.prices.whole)
