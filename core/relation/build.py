"""Work out a problem's relation, by the table of the kinds of failure."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from scipy import sparse

from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import ProblemData

from .base import Relation, Shortcuts
from .degree import reach_of
from .kinds import composed, linear, one_way, paper, sets, signatures, two_way
from .sparse import SparseRelation


class RelationKind(NamedTuple):
    """How to build the relation of one kind of failure, and how long that takes."""

    relation: Callable[
        [ProblemData, Any, int, Deadline], Relation
    ]  # given the failures and the reach
    seconds_per_entry: float  # a generous guess, for planning within a time limit


def build_relation(problem: ProblemData, deadline: Deadline) -> Relation:
    if not (reach := reach_of(problem)):  # the agents are too slow for any jump to show
        nothing = sparse.csr_array((len(problem.failures), problem.sites.size), dtype="int8")
        return SparseRelation(problem, deadline, nothing, Shortcuts())
    return KINDS[problem.failures.kind].relation(problem, problem.failures, reach, deadline)


KINDS = {
    "paper": RelationKind(paper.relation, 1e-8),
    "one-way": RelationKind(one_way.relation, 2e-8),
    "two-way": RelationKind(two_way.relation, 1.5e-7),
    "sets": RelationKind(sets.relation, 1.5e-7),
    "signatures": RelationKind(signatures.relation, 0),
    "agents": RelationKind(linear.relation, 1e-6),
    "system": RelationKind(linear.relation, 1e-6),
    "resited": RelationKind(partial(composed.relation, build_relation), 1.5e-7),
    "topologies": RelationKind(partial(composed.relation, build_relation), 1.5e-7),
}
