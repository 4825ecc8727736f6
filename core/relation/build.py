"""Choose how to store a problem's relation, and work it out."""

from scipy import sparse

from ..deadline import Deadline
from ..problem import Problem
from . import two_way
from .base import Relation
from .distances import closeness
from .sparse import SparseRelation
from .table import TableRelation

_SPARSE_LEVELS = 32  # each level of a sparse search costs a pass over all earlier ones


def build_relation(problem: Problem, deadline: Deadline) -> Relation:
    """Sparse for an order limit that keeps jumps local, and the table otherwise."""
    network, reach = problem.network, problem.reach
    if not reach:  # the agents are too slow for any jump to show
        nothing = sparse.csr_array((network.failure_count, network.size), dtype="int8")
        return SparseRelation(problem, deadline, nothing)
    local = problem.order is not None and (reach <= _SPARSE_LEVELS or reach**2 < network.size)
    near = closeness(network.adjacency, reach, deadline) if local else None
    if near is None:
        return TableRelation(problem, deadline)
    if network.model == "two-way":
        return SparseRelation(problem, deadline, two_way.sparse_orders(network, reach, deadline))
    matrix = near[network.heads]
    if network.model == "paper":
        deadline.check()
        matrix = matrix.multiply(matrix > near[network.tails]).tocsr()
    matrix.data = reach - matrix.data + 1
    return SparseRelation(problem, deadline, matrix)
