"""From a public function's arguments to a validated problem. Every argument arrives by name."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from ..core.agent import Agent
from ..core.errors import InputError
from ..core.failures.base import Failures
from ..core.failures.sets import node_failure
from ..core.failures.signatures import Signatures
from ..core.failures.stating import KEYWORDS, stated_failures
from ..core.names import Failure, Node, failure_text, listing, lookalikes, node_text
from ..core.output import PathLike
from ..core.problem import Problem
from ..core.relation.degree import relative_degree
from ..core.values import amount
from ..instances.agent_files import read_agent
from ..instances.link_ids import FileLinks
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
    notes: list[str] = []
    links = FileLinks(graph)
    which = pose_failures(failures, notes)
    if not isinstance(graph, Signatures):
        which = with_link_ends(which, links)
    stated = stated_failures(graph, model, weight, order, which, simultaneous)
    notes += [] if isinstance(which, str) else lookalikes(name for name, _ in which)
    if links.shared:
        ids = listing(list(links.shared), str, 6)
        notes.append(f"parallel links are one, so those beside these fail with them: {ids}")
    if isinstance(importance, str | os.PathLike):
        importance = _named_importance(graph, stated, importance, notes)
    if hasattr(importance, "items") and not isinstance(graph, Signatures):
        importance = _importance_by_ends(importance, stated, links)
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
        notes=notes,
    )


def pose_agent(agent: Any) -> Agent:
    """From its matrices or its file. One whose input never reaches its output is refused."""
    posed = Agent.create(read_agent(agent) if isinstance(agent, str | os.PathLike) else agent)
    relative_degree(posed)
    return posed


def pose_failures(failures: Any, notes: list[str] | None = None) -> Any:
    """A keyword as it is, and any list of failures as pairs of a name and its links."""
    if isinstance(failures, str) and failures in KEYWORDS:
        return failures
    if isinstance(failures, str | os.PathLike):
        if not os.path.exists(failures):
            raise InputError(f"failures must be {', '.join(KEYWORDS)} or a file, not {failures!r}")
        path, (failures, remarks) = failures, read_failures(failures, TableOptions())
        if notes is not None:
            notes += [f"{path}: {remark}" for remark in remarks]
    if isinstance(failures, Mapping):
        return tuple(failures.items())
    if not isinstance(failures, Iterable) or is_frame(failures):
        raise InputError("failures must map names to lists of links, or be a list of links")
    return tuple((tuple(link) if isinstance(link, list) else link, [link]) for link in failures)


def with_link_ends(which: Any, links: FileLinks) -> Any:
    """The same failures, with each link that is given by its id given by its ends."""

    def ends(name: Failure, link: Any) -> list[Any]:
        if isinstance(link, Iterable) and not isinstance(link, str):
            return [link]
        if not (found := links.with_id(link)):
            raise InputError(f"the failure {node_text(name)}: no link has the id {link!r}")
        return found

    def all_ends(name: Failure, members: Any) -> Any:
        is_list = isinstance(members, Iterable) and not isinstance(members, str)
        return [end for link in members for end in ends(name, link)] if is_list else members

    return which if isinstance(which, str) else tuple((n, all_ends(n, m)) for n, m in which)


def expected_failures(graph: Any, failures: Any) -> Any:
    """What a certificate must be for, or None if that is left to it."""
    if failures is None or isinstance(graph, Signatures):
        return failures
    return with_link_ends(pose_failures(failures), FileLinks(graph))


def stored_failures(can_fail: Any) -> Any:
    """A placement's `can_fail`, as the argument `failures`."""
    try:
        return can_fail if isinstance(can_fail, str) else dict(can_fail)
    except (TypeError, ValueError):
        raise InputError("the placement's 'can_fail' must pair names with their links") from None


def _named_importance(
    graph: Any, failures: Failures, name: PathLike, notes: list[str]
) -> Mapping[Failure, Any]:
    """From a file, or from the attribute of the links or nodes that can fail on their own."""
    if os.path.exists(name) or not isinstance(name, str):
        values, remarks = read_importance(name, TableOptions())
        notes += [f"{name}: {remark}" for remark in remarks]
        return values
    found: dict[Failure, Any] = {}
    if not isinstance(graph, Signatures):
        found = FileLinks(graph).values(name)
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


def _importance_by_ends(given: Any, failures: Failures, links: FileLinks) -> dict[Failure, Any]:
    """A name that is no failure's may be a link's id. Those of parallel links add up."""
    values, by_id = {}, defaultdict[Failure, Fraction](Fraction)
    for name, value in given.items():
        if failures.find(name) is None and (found := links.with_id(name)):
            for link in found:
                by_id[link] += amount(f"the importance of {name}", value)
        else:
            values[name] = value
    for link in (link for link in by_id if values.setdefault(link, by_id[link]) != by_id[link]):
        raise InputError(f"the failure {failure_text(link, failures.model)} has two importances")
    return values


def _node_costs(graph: Any, attribute: str) -> dict[Node, float]:
    if isinstance(graph, Signatures):
        raise InputError("a signature table has no attributes; costs must map its sites to numbers")
    costs = {node: data[attribute] for node, data in graph.nodes(data=True) if attribute in data}
    if not costs and len(graph):
        raise InputError(f"no node has the cost attribute {attribute!r}")
    return costs
