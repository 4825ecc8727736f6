"""Verify a certificate: its placement, then its rows, its reductions and its parts."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Ints, row_lengths
from ...display import Summarised
from ...errors import InputError
from ...names import counted, node_text
from ...output import PathLike
from ...problem import Problem
from ...results.placement import Placement
from ...values import plain, plain_below
from ..report import setting_text
from ..signatures import Signatures
from .claims import check_placement, numbering, problem_of
from .cores import part_bound
from .reading import Invalid, demand, field, integers, read_certificate
from .reductions import Row, RowSystem

_MAX_ENTRIES = 3 * 10**8  # in the signatures that the rows are made from


@dataclass(frozen=True, kw_only=True)
class Verification(Summarised):
    """If `valid`, the sensors work at that `cost`, and no placement costs less than `lower_bound`.

    Both hold for the `problem` that the certificate states. It is true when `valid` is.
    """

    valid: bool
    cost: float | None = None
    lower_bound: float | None = None
    optimal: bool = False
    problem: str | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """The fields of `verify --json`."""
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return {"schema": 1} | {k: v for k, v in values.items() if k != "reason" or not self.valid}

    def summary(self) -> str:
        if not self.valid:
            return f"Not valid: {self.reason}."
        verdict = f"Valid: the sensors work, and no placement costs less than their {self.cost:,}."
        if not self.optimal:
            verdict = (
                f"Valid, but no proof of optimality: the sensors work and cost {self.cost:,}, and "
                f"the proof shows only a bound of {self.lower_bound:,}, which is less "
                "than the cost."
            )
        return f"{verdict}\nProblem: {self.problem}"


def verify_certificate(network: Callable[[str | None], Any], path: PathLike) -> Verification:
    """`network` returns the graph, given the name of the weights that the certificate uses."""
    try:
        certificate = read_certificate(path)
        weight = field(certificate, "placement", dict).get("weight")
        demand(weight is None or type(weight) is str, "its placement is malformed")
        return _verify(network(weight), certificate)
    except Invalid as fault:
        return Verification(valid=False, reason=node_text(str(fault))[:300])


def _verify(graph: Any, certificate: dict[str, Any]) -> Verification:
    proof = field(certificate, "proof", dict)
    try:
        placement = Placement.from_dict(field(certificate, "placement", dict))
        problem = problem_of(graph, placement)
        numbers = numbering(problem.network, proof)
        cost = check_placement(problem, placement)
    except InputError as error:
        raise Invalid(f"its placement does not fit this network: {error}") from None
    except (TypeError, ValueError, RecursionError):  # a field of the wrong shape
        raise Invalid("its placement is malformed") from None
    bound = _proved_bound(problem, proof, numbers)
    shown = plain(cost) if bound == cost else plain_below(bound)
    claim = certificate.get("lower_bound")
    demand(type(claim) in (int, float) and claim == shown, f"the proof shows a bound of {shown:,}")
    return Verification(
        valid=True,
        cost=plain(cost),
        lower_bound=shown,
        optimal=bound == cost,
        problem=_problem_text(placement, problem),
    )


def _proved_bound(problem: Problem, proof: Any, numbers: Ints) -> Fraction:
    """The required nodes, plus what the reductions take, plus the bounds of disjoint parts."""
    costs, size = problem.prices.whole, problem.network.size
    system = RowSystem(_rows(problem, proof, numbers), costs[np.argsort(numbers)].tolist())
    bound = int(costs[problem.required].sum())
    bound += sum(system.apply(step) for step in field(proof, "reductions", list))
    used: set[int] = set()
    for part in field(proof, "parts", list):
        nodes = integers(field(part, "nodes", list), 0, size - 1, "a part's nodes")
        demand(len(set(nodes) - used) == len(nodes), "two parts share a node")
        used.update(nodes)
        bound += part_bound(part, nodes, system)
    return bound * problem.prices.unit


def _rows(problem: Problem, proof: Any, numbers: Ints) -> list[Row]:
    """The allowed nodes that see a failure, or tell two apart, from the network itself."""
    network, named = problem.network, field(proof, "rows", list)
    ends = np.c_[numbers[network.tails], numbers[network.heads]].tolist()
    failure: dict[tuple[int, ...], int] = {(tail, head): e for e, (tail, head) in enumerate(ends)}
    if network.model == "two-way":
        failure |= {(head, tail): e for (tail, head), e in failure.items()}
    pairs = []
    for row in named:
        row = integers(row, 0, network.size - 1, "a row's name")
        links = [tuple(row[:2]), *([tuple(row[2:])] if row[2:] else [])]
        demand(all(link in failure for link in links), "a row names a link that is not there")
        demand(len(links) == 1 or problem.goal == "isolate", "detection has no rows of pairs")
        pairs.append([failure[links[0]], failure[links[1]] if links[1:] else -1])
    failures, places = np.unique([*np.ravel(pairs), -1], return_inverse=True)
    signatures = Signatures(problem).whole(failures[1:].astype(np.int64), problem.allowed)
    signatures.resize((len(failures), network.size))  # a last row of zeros, for "no failure"
    first, second = (places[:-1].reshape(-1, 2) - 1).T
    lengths = row_lengths(signatures)
    demand(lengths[first].sum() + lengths[second].sum() < _MAX_ENTRIES, "its rows are too many")
    apart = signatures[first] != signatures[second]
    demand(row_lengths(apart).all(), "a row has no allowed node")
    apart = apart[~(apart @ problem.required)]  # those are paid for already
    members = numbers[apart.indices].tolist()
    return [Row(members[start:stop]) for start, stop in pairwise(apart.indptr.tolist())]


def _problem_text(placement: Placement, problem: Problem) -> str:
    """Everything that the certificate assumes, since the bound means nothing without it."""
    parts = [setting_text(placement.goal, placement.model, placement.order, 0)]
    for count, kind in (
        (len(placement.costs), "{} with a cost other than 1"),
        (len(placement.require), "{} required"),
        (len(placement.forbid), "{} forbidden"),
    ):
        parts += [kind.format(counted(count, "node"))] * bool(count)
    if placement.weight is not None:
        parts.append(f"weights from {node_text(placement.weight)}")
    if placement.agent is not None:
        parts.append(f"agents of relative degree {problem.agent.relative_degree}")
    return "; ".join(parts)
