"""Verify a certificate: its placement, then its rows, its reductions and its parts."""

from collections.abc import Callable
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints
from linkwatch.core.checker.arithmetic import agent_degree
from linkwatch.core.checker.findings import setting_text
from linkwatch.core.errors import InputError
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.names import counted, listing, node_text, nodes_text
from linkwatch.core.output import PathLike
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.placement import QUESTION, Placement, kinds_text
from linkwatch.core.results.verification import Verification
from linkwatch.core.values import plain, plain_below

from .claims import UNCHECKABLE, check_failures, check_placement, numbering, problem_of
from .cores import part_bound
from .reading import Allowance, Invalid, demand, field, integers, read_certificate
from .reductions import RowSystem, named_rows

_NAMED = 12  # nodes in each list of the problem's text


def verify_certificate(
    graph: Any,
    path: PathLike,
    failures: Any = None,
    weighted: Callable[[str | None], Any] | None = None,
) -> Verification:
    """`failures` are those that it must be for, if any are stated.

    `weighted` reads the network again with the weights that the certificate names, which merges
    parallel links by them. It must have the same nodes and links as the `graph`.
    """
    try:
        certificate, size = read_certificate(path)
        weight = field(certificate, "placement", dict).get("weight")
        demand(weight is None or type(weight) is str, "its placement is malformed")
        try:
            other = graph if weighted is None else weighted(weight)
        except InputError as error:
            raise Invalid(f"its weights do not fit this network: {error}") from None
        same = other is graph or _links(other) == _links(graph)
        demand(same, f"its weight {weight!r} would change the network's links")
        return _verify(other, certificate, size, failures)
    except Invalid as fault:
        return Verification(valid=False, reason=node_text(str(fault))[:300])


def _links(graph: Any) -> dict[Any, Any]:
    if isinstance(graph, Topologies):
        return {name: _links(network) for name, network in graph.networks.items()}
    return {node: set(near) for node, near in graph.adjacency()}


def _verify(graph: Any, certificate: dict[str, Any], size: int, failures: Any) -> Verification:
    proof, stated = field(certificate, "proof", dict), field(certificate, "placement", dict)
    try:
        placement = Placement.from_dict(stated)
        problem = problem_of(graph, placement)
        numbers = numbering(problem.failures, proof)
        report, cost = check_placement(problem, placement)
    except InputError as error:
        raise Invalid(f"its placement does not fit this network: {error}") from None
    except (TypeError, ValueError, RecursionError):  # a field of the wrong shape
        raise Invalid("its placement is malformed") from None
    if failures is not None:
        check_failures(graph, problem, failures)
    allowance = Allowance(size, problem.sites.size * len(problem.failures))
    bound = _proved_bound(problem, proof, numbers, allowance)
    shown = plain(cost) if bound == cost else plain_below(bound)
    claim = certificate.get("lower_bound")
    demand(type(claim) in (int, float) and claim == shown, f"the proof shows a bound of {shown:,}")
    beyond_proof = {
        "status (optimal)": placement.status == "optimal" and bound < cost,
        f"lower_bound ({placement.lower_bound:,})": placement.lower_bound > shown,
    }
    on_trust = {
        "importance": bool(placement.importance),
        "can_fail": failures is None and not isinstance(placement.can_fail, str),
    }
    known = {"schema", *(known.name for known in fields(Placement))}
    unknown = [node_text(name[:40]) for name in stated if name not in known][:_NAMED]
    return Verification(
        valid=True,
        cost=plain(cost),
        lower_bound=shown,
        optimal=bound == cost,
        problem=_problem_text(placement, problem),
        complete=report.complete,
        sensors=report.sensors,
        types=report.types,
        failures=report.failures,
        undetected=report.undetected,
        ambiguous=report.ambiguous,
        fragile=report.fragile,
        unlisted=report.unlisted,
        unconfirmed=tuple(name for name, is_beyond in beyond_proof.items() if is_beyond),
        unchecked=(*UNCHECKABLE, *(name for name in on_trust if on_trust[name]), *unknown),
        **{name: getattr(placement, name) for name in QUESTION},
    )


def _proved_bound(
    problem: ProblemData, proof: Any, numbers: Ints, allowance: Allowance
) -> Fraction:
    """The required nodes, plus what the reductions take, plus the bounds of disjoint parts."""
    costs, size = problem.prices.whole, problem.sites.size
    steps, parts = field(proof, "reductions", list), field(proof, "parts", list)
    demand(len(steps) + len(parts) <= size, "it has more reductions and parts than nodes")
    rows = named_rows(problem, proof, numbers, allowance)
    system = RowSystem(rows, costs[np.argsort(numbers)].tolist(), allowance)
    bound = int(costs[problem.required].sum()) + sum(map(system.apply, steps))
    used: set[int] = set()
    for part in parts:
        nodes = integers(field(part, "nodes", list), 0, size - 1, "a part's nodes")
        demand(len(set(nodes) - used) == len(nodes), "two parts share a node")
        used.update(nodes)
        bound += part_bound(part, nodes, system, allowance)
    return bound * problem.prices.unit


def _problem_text(placement: Placement, problem: ProblemData) -> str:
    """Everything that the certificate assumes, since the bound means nothing without it."""
    parts = [
        setting_text(
            placement.goal, placement.model, placement.order, placement.redundancy, placement.margin
        )
    ]
    parts[0] += kinds_text(placement)
    if costs := placement.costs:
        text = listing(costs, lambda cost: f"{node_text(cost[0])} costs {cost[1]}", _NAMED)
        parts.append(f"{counted(len(costs), 'node')} with a cost other than 1 ({text})")
    for nodes, kind in ((placement.require, "required"), (placement.forbid, "forbidden")):
        if nodes:
            parts.append(f"{counted(len(nodes), 'node')} {kind} ({nodes_text(nodes, _NAMED)})")
    for name, order, price in placement.sensor_types:
        parts.append(
            f"the type {node_text(name)}, of order {order or 'unlimited'} and price {price}"
        )
    if installed := placement.installed:
        parts.append("installed: " + listing(installed, lambda one: f"{one[0]}:{one[1]}", _NAMED))
    if placement.weight is not None:
        parts.append(f"weights from {node_text(placement.weight)}")
    for name, matrices, nodes in placement.agents[:_NAMED]:
        parts.append(
            f"the agent {node_text(name)} at {nodes_text(nodes, _NAMED)}, with A, B, C = {matrices}"
        )
    if len(placement.agents) > _NAMED:
        parts.append(f"{len(placement.agents) - _NAMED:,} more kinds of agent")
    if placement.agent is not None:
        parts.append(f"agents of relative degree {agent_degree(problem.agent)}")
    return "; ".join(parts)
