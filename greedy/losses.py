"""Which loss a problem has."""

from ..core.problem import PosedProblem
from ..core.relation.base import Relation
from ..core.relation.margins import MarginRelation
from .classes import ConfusedPairs, NotSingledOut
from .harm import impact_loss, undetected
from .loss import Loss
from .margins import AlikePairs, NotToldApart


def loss_of(problem: PosedProblem, relation: Relation) -> Loss:
    """That of the problem's objective. It takes no account of redundancy."""
    if problem.objective.name == "impact":
        return impact_loss(problem, relation)
    if problem.goal == "detect":
        return undetected(problem, relation)
    if problem.objective.name == "pairs":
        return pairs_loss(problem, relation)
    if isinstance(relation, MarginRelation):
        return NotToldApart(problem, relation)
    return NotSingledOut(problem, relation)


def pairs_loss(problem: PosedProblem, relation: Relation) -> Loss:
    if isinstance(relation, MarginRelation):
        return AlikePairs(problem, relation)
    return ConfusedPairs(problem, relation)
