"""From a public function's arguments to a validated problem. Every argument arrives by name."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..core.agent import Agent
from ..core.errors import InputError
from ..core.failures.links import LinkFailures
from ..core.names import Node
from ..core.network import Network
from ..core.problem import Problem
from ..core.relation.degree import relative_degree
from ..instances.agent_files import read_agent
from ..instances.objects import as_graph

Costs = Mapping[Any, float] | str | None


def pose(
    graph: Any,
    *,
    goal: str = "detect",
    order: int | None = None,
    model: str = "paper",
    weight: str | None = None,
    agent: Any = None,
    costs: Costs = None,
    require: Iterable[Node] = (),
    forbid: Iterable[Node] = (),
    redundancy: int = 0,
    budget: float | None = None,
) -> Problem:
    graph = as_graph(graph)
    return Problem.create(
        LinkFailures(Network.from_graph(graph, model, weight)),
        goal=goal,
        order=order,
        weight=weight,
        agent=pose_agent(agent),
        costs=_node_costs(graph, costs) if isinstance(costs, str) else costs,
        require=require,
        forbid=forbid,
        redundancy=redundancy,
        budget=budget,
    )


def pose_agent(agent: Any) -> Agent:
    """From its matrices or its file. One whose input never reaches its output is refused."""
    posed = Agent.create(read_agent(agent) if isinstance(agent, str | os.PathLike) else agent)
    relative_degree(posed)
    return posed


def _node_costs(graph: Any, attribute: str) -> dict[Node, float]:
    costs = {node: data[attribute] for node, data in graph.nodes(data=True) if attribute in data}
    if not costs and len(graph):
        raise InputError(f"no node has the cost attribute {attribute!r}")
    return costs
