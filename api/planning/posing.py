"""From a public function's arguments to a validated problem. Every argument arrives by name."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..core.agent import Agent
from ..core.errors import InputError
from ..core.failures.base import Failures
from ..core.failures.sets import node_failure
from ..core.failures.signatures import Signatures
from ..core.failures.stating import KEYWORDS, stated_failures
from ..core.names import Failure, Node, link_text
from ..core.output import PathLike
from ..core.problem import Problem
from ..core.relation.degree import relative_degree
from ..instances.agent_files import read_agent
from ..instances.objects import graph_or_table, is_frame
from ..instances.tables.failures import read_failures, read_importance
from ..instances.tables.rows import TableOptions

Costs = Mapping[Any, float] | str | None
Importance = Mapping[Any, Any] | PathLike | None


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
    failures: Any = "links",
    simultaneous: int = 1,
    importance: Importance = None,
) -> Problem:
    graph = graph_or_table(graph)
    if isinstance(graph, Signatures) and agent is not None:
        raise InputError("a signature table gives its own readings, and takes no --agent")
    stated = stated_failures(graph, model, weight, order, pose_failures(failures), simultaneous)
    if isinstance(importance, str | os.PathLike):
        importance = _named_importance(graph, stated, importance)
    return Problem.create(
        stated,
        goal=goal,
        order=order,
        weight=weight,
        agent=pose_agent(agent),
        costs=_node_costs(graph, costs) if isinstance(costs, str) else costs,
        require=require,
        forbid=forbid,
        redundancy=redundancy,
        budget=budget,
        importance=importance,
    )


def pose_agent(agent: Any) -> Agent:
    """From its matrices or its file. One whose input never reaches its output is refused."""
    posed = Agent.create(read_agent(agent) if isinstance(agent, str | os.PathLike) else agent)
    relative_degree(posed)
    return posed


def pose_failures(failures: Any) -> Any:
    """A keyword as it is, and any list of failures as pairs of a name and its links."""
    if isinstance(failures, str) and failures in KEYWORDS:
        return failures
    if isinstance(failures, str | os.PathLike):
        if not os.path.exists(failures):
            raise InputError(f"failures must be {', '.join(KEYWORDS)} or a file, not {failures!r}")
        failures = read_failures(failures, TableOptions())[0]
    if isinstance(failures, Mapping):
        return tuple(failures.items())
    if not isinstance(failures, Iterable) or is_frame(failures):
        raise InputError("failures must map names to lists of links, or be a list of links")
    return tuple((tuple(link) if isinstance(link, list) else link, [link]) for link in failures)


def stored_failures(can_fail: Any) -> Any:
    """A placement's `can_fail`, as the argument `failures`."""
    try:
        return can_fail if isinstance(can_fail, str) else dict(can_fail)
    except (TypeError, ValueError):
        raise InputError("the placement's 'can_fail' must pair names with their links") from None


def _named_importance(graph: Any, failures: Failures, name: PathLike) -> Mapping[Failure, Any]:
    """From a file, or from the attribute of the links or nodes that can fail on their own."""
    if os.path.exists(name) or not isinstance(name, str):
        return read_importance(name, TableOptions())[0]
    found: dict[Failure, Any] = {}
    if not isinstance(graph, Signatures):
        found = _link_values(graph, name)
        found |= {
            node_failure(node): data[name] for node, data in graph.nodes(data=True) if name in data
        }
    if not (
        found := {key: value for key, value in found.items() if failures.find(key) is not None}
    ):
        raise InputError(
            f"{name!r} is no file, and no link or node that can fail has that attribute"
        )
    return found


def _link_values(graph: Any, name: str) -> dict[Failure, Any]:
    values: dict[Failure, Any] = {}
    links = [(tail, head, data.get(name)) for tail, head, data in graph.edges(data=True)]
    for tail, head, value in links if any(value is not None for *_, value in links) else ():
        is_lost = value is None and frozenset((tail, head)) in getattr(graph, "merged_links", ())
        if is_lost or values.setdefault((tail, head), value) != value:
            text = link_text((tail, head), "one-way")
            raise InputError(
                f"the parallel links {text} have no one {name!r}; give a table instead"
            )
        if not graph.is_directed():
            values[head, tail] = value
    return {link: value for link, value in values.items() if value is not None}


def _node_costs(graph: Any, attribute: str) -> dict[Node, float]:
    if isinstance(graph, Signatures):
        raise InputError("a signature table has no attributes; costs must map its sites to numbers")
    costs = {node: data[attribute] for node, data in graph.nodes(data=True) if attribute in data}
    if not costs and len(graph):
        raise InputError(f"no node has the cost attribute {attribute!r}")
    return costs
