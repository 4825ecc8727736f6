"""From a problem as it is stated to one in numbers: its files are read, and its names looked up."""

import dataclasses
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from linkwatch.core.agent import Agent
from linkwatch.core.agents import Dynamics
from linkwatch.core.errors import InputError
from linkwatch.core.failures.base import Failures
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.failures.linear import LinearSystem
from linkwatch.core.failures.sets import node_failure
from linkwatch.core.failures.signatures import Impacts, Signatures
from linkwatch.core.failures.stating import KINDS, stated_failures
from linkwatch.core.link_ids import FileLinks, LinksOfSeveral
from linkwatch.core.names import (
    Failure,
    Node,
    NodeIndex,
    failure_text,
    listing,
    lookalikes,
    node_text,
)
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.sensor_types import SensorType, stated_types
from linkwatch.core.values import amount, is_boolean, one_each, whole
from linkwatch.core.wording import option
from linkwatch.instances.agent_files import read_agent, read_agents
from linkwatch.instances.networks.objects import graph_or_table
from linkwatch.instances.source import names_a_file
from linkwatch.instances.tables.option_files import (
    is_table,
    read_failure_values,
    read_failures,
    read_limits,
    read_node_values,
    read_sensor_types,
)
from linkwatch.instances.tables.table import is_frame

if TYPE_CHECKING:
    from linkwatch._problem import Problem


def pose(problem: "Problem") -> ProblemData:
    """An option that is given, and not read here, is passed on by its name. So whatever does not
    know it refuses the problem."""
    unread, subject, notes = problem.options, graph_or_table(problem.graph), list[str]()
    defaults = {field.name: field.default for field in dataclasses.fields(problem)}
    read = unread.pop
    order, weight, agent = read("order"), read("weight"), read("agent")
    if isinstance(subject, Signatures) and (agent is not None or unread["agents"] is not None):
        what = option("agents" if agent is None else "agent")
        raise InputError(f"a signature table gives its own readings, and takes no {what}")
    dynamics = pose_dynamics(subject, agent, read("agents"))
    notes += dynamics.mixed.notes() if dynamics.mixed else []
    if types := _sensor_types(subject, read("sensor_types"), order, notes):
        order = types[-1].order
    if isinstance(subject, LinearSystem):
        order = _within_the_systems(subject, order, bool(types))
        notes += subject._notes
    if isinstance(subject, Topologies):
        notes += subject.notes()
    which = stated_sets(subject, read("failures"), notes)
    failures = stated_failures(
        subject, read("model"), weight, order, which, read("simultaneous"), agents=dynamics.mixed
    )
    is_scored = unread["budget"] is not None or unread["objective"] is not None
    lacks_importance = is_scored and unread["importance"] is None
    return ProblemData.create(
        failures,
        goal=read("goal"),
        order=order,
        weight=weight,
        agent=dynamics.common,
        agents=dynamics.stored,
        costs=_costs(subject, read("costs"), notes),
        require=read("require"),
        forbid=read("forbid"),
        redundancy=read("redundancy"),
        budget=read("budget"),
        importance=_importance(subject, failures, read("importance"), notes),
        objective=read("objective"),
        limits=_limits(subject, read("limits"), notes),
        undetected=_undetected(subject, failures, read("undetected"), lacks_importance, notes),
        sensor_types=types,
        read_with=subject.read_with if isinstance(subject, Signatures) else (),
        notes=notes,
        other_options=[name for name, value in unread.items() if value is not defaults[name]],
    )


def pose_dynamics(nodes: Iterable[Node], agent: Any, agents: Any) -> Dynamics:
    """From their matrices or their files."""
    default = Agent.create(read_agent(agent) if isinstance(agent, str | os.PathLike) else agent)
    if isinstance(agents, str | os.PathLike):
        agents = read_agents(agents)
    elif isinstance(agents, Mapping):
        paths = {own for own in agents.values() if isinstance(own, str | os.PathLike)}
        files = {path: read_agent(path) for path in paths}
        agents = {n: files[x] if isinstance(x, str | os.PathLike) else x for n, x in agents.items()}
    dynamics = Dynamics.of(nodes, default, agents)
    relative_degree(dynamics.common)  # one whose input never reaches its output is refused
    return dynamics


def common_agent(nodes: Iterable[Node], agent: Any, agents: Any) -> Agent:
    """For the methods that work from a noisy log."""
    if (dynamics := pose_dynamics(nodes, agent, agents)).mixed is not None:
        raise InputError(
            f"a noisy log cannot yet be judged for {option('agents')} that differ, or that have "
            f"several outputs; the orders of their first jumps can, with diagnose --jumps"
        )
    return dynamics.common


def _within_the_systems(system: LinearSystem, order: int | None, has_types: bool) -> int | None:
    if order is None and not has_types:
        return system.order
    if system.order is not None and (
        order is None or whole(option("order"), order, 1) > system.order
    ):
        raise InputError(
            f"the system was read only up to the order {system.order}; read it further"
        )
    return order


def _sensor_types(
    subject: Any, given: Any, order: int | None, notes: list[str]
) -> tuple[SensorType, ...]:
    if given is None:
        return ()
    if isinstance(subject, Signatures) and not isinstance(subject, LinearSystem):
        raise InputError(f"a signature table has no orders, and takes no {option('sensor_types')}")
    if order is not None:
        raise InputError(
            f"each of {option('sensor_types')} has its own order; leave out {option('order')}"
        )
    return stated_types(read_sensor_types(given, notes) if is_table(given) else given)


def pose_failures(failures: Any, notes: list[str], subject: Any = None) -> Any:
    """A keyword as it is, and any list of failures as pairs of a name and its links.

    With no `subject`, only its headings can say what a table's columns hold."""
    if isinstance(failures, str) and failures in KINDS:
        return failures
    if is_table(failures):
        if not is_frame(failures) and not names_a_file(failures):
            raise InputError(
                f"{option('failures')} must be {', '.join(KINDS)} or a file, not {failures!r}"
            )
        nodes = NodeIndex(() if subject is None else subject)
        links = LinksOfSeveral([]) if subject is None else _links_of(subject)
        failures = read_failures(failures, nodes.__contains__, links.has_id, notes)
    if isinstance(failures, Mapping):
        return tuple(failures.items())
    if not isinstance(failures, Iterable):
        raise InputError(
            f"{option('failures')} must map names to lists of links, or be a list of links"
        )
    return tuple((tuple(link) if isinstance(link, list) else link, [link]) for link in failures)


def stated_sets(subject: Any, failures: Any, notes: list[str]) -> Any:
    """`pose_failures`, with each link that is given by its id given by its ends."""
    if isinstance(which := pose_failures(failures, notes, subject), str) or isinstance(
        subject, Signatures
    ):
        return which
    links = _links_of(subject)

    def ends(name: Failure, link: Any) -> list[Any]:
        if _is_list(link):
            return [link]
        if not (found := links.with_id(link)):
            raise InputError(f"the failure {node_text(name)}: no link has the id {link!r}")
        return found

    which = tuple(
        (name, [end for link in own for end in ends(name, link)] if _is_list(own) else own)
        for name, own in which
    )
    notes += lookalikes(name for name, _ in which)
    if links.shared:
        ids = listing(list(links.shared), str, 6)
        notes.append(f"parallel links are one, so those beside these fail with them: {ids}")
    return which


def stored_failures(can_fail: Any) -> Any:
    """A placement's `can_fail`, as the option `failures`."""
    try:
        return can_fail if isinstance(can_fail, str) else dict(can_fail)
    except (TypeError, ValueError):
        raise InputError("the placement's 'can_fail' must pair names with their links") from None


def _by_name(given: Any, role: str) -> Iterable[tuple[Any, Any]]:
    return one_each(given, role, lambda name: (is_boolean(name), name)).values()


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _graphs(subject: Any) -> dict[str | None, Any]:
    """Those whose attributes and ids can be named, by their topologies. A table has none."""
    if isinstance(subject, Topologies):
        return dict(subject.networks.items())
    return {} if isinstance(subject, Signatures) else {None: subject}


def _links_of(subject: Any) -> FileLinks | LinksOfSeveral:
    graphs = list(_graphs(subject).values())
    return FileLinks(graphs[0]) if len(graphs) == 1 else LinksOfSeveral(graphs)


def _costs(subject: Any, costs: Any, notes: list[str]) -> Any:
    """From a node attribute or, failing that, from a file. A table may come with its own."""
    if isinstance(subject, Signatures) and subject.costs is not None:
        if costs is None:
            return subject.costs
        notes.append(f"{option('costs')} replaces all the costs of the table's own file")
    if is_frame(costs):
        return read_node_values(costs, "cost", NodeIndex(subject), notes)
    if not isinstance(costs, str | os.PathLike):
        return costs
    found: dict[Any, Any] = {}
    for graph in _graphs(subject).values():
        for node, cost in ((n, data[costs]) for n, data in graph.nodes(data=True) if costs in data):
            if found.setdefault(node, cost) is not cost and found[node] != cost:
                raise InputError(f"the topologies give node {node!r} two values of {costs!r}")
    if found or not len(subject):
        return found
    if isinstance(costs, str) and not names_a_file(costs):
        raise InputError(f"{costs}: cannot read such a file, and no node has such an attribute")
    return read_node_values(costs, "cost", NodeIndex(subject), notes)


def _limits(subject: Any, limits: Any, notes: list[str]) -> Any:
    return read_limits(limits, NodeIndex(subject), notes) if is_table(limits) else limits


def _failure_values(
    subject: Any, failures: Failures, given: Any, kind: str, notes: list[str]
) -> tuple[Any, str]:
    links = _links_of(subject)

    def is_failure(name: str) -> bool:
        return bool(failures.find_all(name)) or links.has_id(name)

    return read_failure_values(given, kind, is_failure, NodeIndex(subject).__contains__, notes)


def _undetected(
    subject: Any, failures: Failures, given: Any, lacks_importance: bool, notes: list[str]
) -> Any:
    """A name that is no failure's may be a link's id. If the failures are to be weighed and have no
    importance, a column that seems to hold it must not go unused."""
    question = subject._about_importance if isinstance(subject, Impacts) else ""
    if is_table(given):
        given, question = _failure_values(subject, failures, given, "undetected", notes)
    if question and lacks_importance:
        raise InputError(question)
    if not hasattr(given, "items"):
        return given
    links = _links_of(subject)
    return {
        key: value
        for name, value in _by_name(given, option("undetected"))
        for key in (not failures.find_all(name) and links.with_id(name)) or [name]
    }


def _importance(subject: Any, failures: Failures, given: Any, notes: list[str]) -> Any:
    """From a file, or from the attribute of the links or nodes that can fail on their own."""
    if isinstance(given, str) and not names_a_file(given):
        found: dict[Any, Any] = {}
        for topology, graph in _graphs(subject).items():
            own = FileLinks(graph).values(given)
            own |= {node_failure(n): d[given] for n, d in graph.nodes(data=True) if given in d}
            found |= own if topology is None else {(topology, key): own[key] for key in own}
        if found := {key: value for key, value in found.items() if failures.find(key) is not None}:
            return found
        raise InputError(
            f"{given!r} is no file, and no link or node that can fail has that attribute"
        )
    if is_table(given):
        given, _ = _failure_values(subject, failures, given, "importance", notes)
    return _by_ends(given, failures, _links_of(subject)) if hasattr(given, "items") else given


def _by_ends(
    importance: Any, failures: Failures, links: FileLinks | LinksOfSeveral
) -> dict[Failure, Any]:
    """A name that is no failure's may be a link's id. Those of parallel links add up."""
    values, by_id = {}, defaultdict[Failure, Fraction](Fraction)
    for name, value in _by_name(importance, option("importance")):
        if not failures.find_all(name) and (found := links.with_id(name)):
            for link in found:
                by_id[link] += amount(f"the importance of {name}", value)
        else:
            values[name] = value
    for link in (link for link in by_id if values.setdefault(link, by_id[link]) != by_id[link]):
        raise InputError(f"the failure {failure_text(link, failures.model)} has two importances")
    return values
