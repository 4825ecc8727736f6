"""The problem that a certificate is about, and whether its placement is what it says."""

import hashlib
import json
import re
from fractions import Fraction
from typing import Any

import numpy as np

from ...arrays import Ints
from ...names import Link, NodeIndex, from_json
from ...network import Network
from ...problem import Problem
from ...results.placement import Placement
from ...values import plain
from ..verdict import check_sensors
from .reading import demand, field


def fingerprint(network: Network, numbers: Ints) -> str:
    """Of the links and weights, with node p called numbers[p]. No file's order matters."""
    ends = np.c_[numbers[network.tails], numbers[network.heads]]
    ends = np.sort(ends, axis=1) if network.model == "two-way" else ends
    links = sorted(zip(*ends.T.tolist(), network.weights.tolist(), strict=True))
    return hashlib.sha256(json.dumps(links).encode()).hexdigest()


def numbering(network: Network, proof: Any) -> Ints:
    """For each node of the network, its number in the proof."""
    names, index = field(proof, "nodes", list), NodeIndex(network.nodes)
    another = "it was made for another network"
    demand(len(names) == network.size, f"{another}, of {len(names):,} nodes")
    positions = [index.find(from_json(name)) for name in names]
    demand(set(positions) == set(range(network.size)), f"{another}, with other node names")
    numbers = np.argsort(np.array(positions, dtype=np.int64))
    same = fingerprint(network, numbers) == field(proof, "network", str)
    demand(same, f"{another}, with other links, directions or weights")
    return numbers


def problem_of(graph: Any, placement: Placement) -> Problem:
    demand(placement.budget is None and not placement.redundancy, "it has a budget or redundancy")
    settings = "goal", "order", "model", "weight", "agent", "require", "forbid"
    costs = {node: _cost(cost) for node, cost in placement.costs}
    return Problem.create(graph, costs=costs, **{s: getattr(placement, s) for s in settings})


def check_placement(problem: Problem, placement: Placement) -> Fraction:
    """The sensors' true cost, once they and all that is said of them have passed the checker."""
    network = problem.network
    sensors = network.mask(placement.sensors, "the placement")
    demand(not (problem.required & ~sensors).any(), "a required node has no sensor")
    report, cost = check_sensors(problem, sensors), problem.prices.total(sensors)
    demand(report.ok, f"the sensors cover only {report.covered:,} of {report.failures:,} failures")

    def numbered(links: tuple[Link, ...]) -> list[list[int]]:
        ends = network.positions(links, "the placement")
        return sorted((np.sort(ends, axis=1) if network.model == "two-way" else ends).tolist())

    truths = {
        "cost": placement.cost == plain(cost) and placement.lower_bound <= placement.cost,
        "status": placement.status == "feasible"
        or (placement.status, placement.lower_bound) == ("optimal", placement.cost),
        "size": (placement.nodes, placement.failures) == (network.size, network.failure_count),
        "completeness": placement.complete is report.complete,
        "list of undetected links": numbered(placement.undetected) == numbered(report.undetected),
        "list of ambiguous groups": sorted(map(numbered, placement.ambiguous))
        == sorted(map(numbered, report.ambiguous)),
    }
    for claim, is_true in truths.items():
        demand(is_true, f"the placement's {claim} is wrong")
    return cost


def _cost(value: Any) -> Any:
    """A cost that no JSON number prints as is the text of a fraction."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,700}/[1-9][0-9]{0,700}", value):
        return Fraction(value)
    return value
