"""The functions that look at a network, at given sensors or at a certificate."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from linkwatch.core.agents import from_stored
from linkwatch.core.arrays import Mask
from linkwatch.core.checker.certificate.verifier import verify_certificate
from linkwatch.core.checker.findings import CheckReport
from linkwatch.core.checker.roles import SensorRole, sensor_roles
from linkwatch.core.checker.verdict import check_sensors
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.failures.signatures import Impacts, Signatures, TableFailures
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Node, NodeIndex
from linkwatch.core.objectives import COVERED, OBJECTIVES
from linkwatch.core.output import PathLike
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.results.placement import Placement, exact_values, sites_of, stored_types
from linkwatch.core.results.relation_matrix import RelationMatrix
from linkwatch.core.results.verification import Verification
from linkwatch.core.wording import option
from linkwatch.instances.networks.objects import graph_or_table

from ._problem import AS_STATED, OPTIONS, VERDICT, Options, Problem, Unstated, posed
from .handover.plan import Handover
from .planning.posing import stated_sets, stored_failures


def relation_matrix(
    graph: Any,
    order: int | Unstated | None = AS_STATED,
    *,
    goal: str | Unstated = AS_STATED,
    sensors: Iterable[Node] | Placement | None = None,
    **options: Unpack[Options],
) -> RelationMatrix:
    """Work out the relation R: the order of the first jump at each node, for each failure.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        order: the highest derivative that a sensor sees. By default there is no limit.
        goal: it does not change the relation.
        sensors: nodes, or a placement. Only their rows are kept, so each column is a failure's
            signature: the paper's indicator set.
        **options: any other option of `Problem`.

    Returns:
        The matrix, with a row for each node and a column for each failure.

    Raises:
        InputError: if the network or an option cannot be used.
        TooLargeError: if the job would not fit in memory.

    Examples:
        >>> import networkx as nx, numpy as np
        >>> np.asarray(relation_matrix(nx.path_graph(3, nx.DiGraph))).tolist()
        [[0, 0], [1, 0], [2, 1]]
    """
    if sensors is None:
        problem = posed(graph, goal=goal, order=order, **options)
        shown = np.ones_like(problem.allowed)  # forbidden nodes jump too
    else:
        problem, shown = _question(graph, sensors, goal=goal, order=order, **options)
    if (table := problem.failures.table) is not None:
        return table.matrix(np.flatnonzero(shown))
    problem = replace(problem, allowed=shown, goal="detect")
    relation = build_relation(problem, Deadline())
    require_memory(24 * int(relation.lengths.sum()), "the relation matrix")
    orders = relation.rows(relation.all_failures).T.tocsr()[shown].astype(np.int32)
    orders *= relative_degree(problem.agent)
    names = problem.failures.names(relation.all_failures)
    return RelationMatrix(problem.sites.names(shown), names, orders, problem.failures.model)


def check(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    **options: Unpack[Options],
) -> CheckReport:
    """Judge any sensors with the independent checker. Costs and required sites play no part.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        sensors: nodes, or a placement. Beside a graph, that gives the options that are left out.
            With types of sensor, a mapping from nodes to types.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        **options: any other option of `Problem`.

    Returns:
        Where these sensors fall short, and where every placement would.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> import networkx as nx
        >>> report = check(nx.cycle_graph(5, nx.DiGraph), [0], "isolate", 4)
        >>> report.ok, report.undetected
        (False, ((0, 1),))
    """
    return check_sensors(*_question(graph, sensors, goal=goal, order=order, **options))


def explain(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    **options: Unpack[Options],
) -> tuple[SensorRole, ...]:
    """Find for each sensor the failures that are lost or confused without it.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        sensors: nodes, or a placement. Beside a graph, that gives the options that are left out.
            With types of sensor, a mapping from nodes to types.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        **options: any other option of `Problem`.

    Returns:
        A `SensorRole` for each sensor.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> import networkx as nx
        >>> explain(nx.cycle_graph(5, nx.DiGraph), [0, 2])[0]
        SensorRole(sensor=0, lost=((2, 3),), confused=())
    """
    return sensor_roles(*_question(graph, sensors, goal=goal, order=order, **options))


def hand_over(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    goal: str | Unstated = AS_STATED,
    order: int | Unstated | None = AS_STATED,
    *,
    network: Any = None,
    lonlat: bool = False,
    **options: Unpack[Options],
) -> Handover:
    """Turn a plan into tables of its sensors and its failures, and into a report.

    Args:
        graph: a `Problem`; or a network or a table, with which the options state one.
        sensors: nodes, or a placement. Beside a graph, that gives the options that are left out.
        goal: "detect" (default) or "isolate".
        order: the highest derivative that a sensor sees. By default there is no limit.
        network: for a table whose sites are its nodes, the network that has their coordinates.
        lonlat: the nodes' `pos`, or `x` and `y`, are longitude and latitude. By default GeoJSON
            takes only attributes that have those names.
        **options: any other option of `Problem`.

    Returns:
        The plan, with methods for data frames, CSV, GeoJSON and HTML.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> grid = linkwatch.read_network("germany50")
        >>> plan = hand_over(grid, linkwatch.place(grid, "isolate", 3, model="two-way"))
        >>> plan.save_sensors("sensors.geojson")
        >>> set(plan.failures_frame()["outcome"])
        {'covered'}
    """
    placement = sensors if isinstance(sensors, Placement) else None
    stated: dict[str, Any] = {"goal": goal, "order": order, **options}
    if placement is not None and not isinstance(graph, Problem):
        stated = {"costs": exact_values(placement.costs) or None} | stated
    subject = graph_or_table(graph.graph if isinstance(graph, Problem) else graph)
    return Handover(subject, *_question(graph, sensors, **stated), placement, network, lonlat)


def verify(graph: Any, certificate: PathLike, *, failures: Any = None) -> Verification:
    """Check a certificate against a network, without any solver.

    Args:
        graph: the network, or a table of `Signatures`.
        certificate: the path of a file from `place`. It states its own problem.
        failures: what can fail, as in `place`. A certificate for anything else is not valid.

    Returns:
        What the file proves. A damaged one is not valid, and raises no error.

    Raises:
        InputError: if the file cannot be opened, or the `failures` do not fit the network.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> plan = linkwatch.place(ring, "isolate", 4, certificate="proof.json")
        >>> verdict = linkwatch.verify(ring, "proof.json")
        >>> verdict.valid, verdict.optimal
        (True, True)
    """
    graph = graph_or_table(graph)
    expected = None if failures is None else stated_sets(graph, failures, [])
    return verify_certificate(graph, certificate, expected)


def _question(graph: Any, sensors: Any, **options: Any) -> tuple[ProblemData, Mask]:
    options = {name: value for name, value in options.items() if value is not AS_STATED}
    if isinstance(sensors, Placement) and not isinstance(graph, Problem):
        options = _as_placed(sensors, graph, options) | options
    problem = posed(graph, **options)
    if isinstance(sensors, Placement):
        sensors = sensors.sensors if problem.on_nodes is None else sites_of(sensors)
    return problem, problem.sites.mask(sensors, "the sensors")


def _as_placed(placement: Placement, graph: Any, changes: dict[str, Any]) -> dict[str, Any]:
    """The options that a placement was made with, as far as they bear on a verdict."""
    if isinstance(graph, Signatures):
        _require_read_alike(graph, placement)
    placed = vars(placement) | {"failures": stored_failures(placement.can_fail)}
    are_same_failures = changes.keys().isdisjoint(["model", "failures", "simultaneous"])
    placed["importance"] = exact_values(placement.importance) if are_same_failures else None
    is_same_aim = changes.keys().isdisjoint(["goal", "redundancy", "objective"])
    placed["objective"] = (is_same_aim and placement.objective) or "covered"
    objective = OBJECTIVES.get(changes.get("objective", placed["objective"]), COVERED)
    placed["undetected"] = _stored_undetected(placement, graph) if objective.needs_impacts else None
    placed["agents"] = None if "agent" in changes else from_stored(placement.agents)
    placed["sensor_types"] = None if "order" in changes else stored_types(placement)
    placed["order"] = (
        None if placement.sensor_types or "sensor_types" in changes else placement.order
    )
    options = {o.name: placed[o.name] for o in OPTIONS if o.metadata["bears_on"] <= VERDICT}
    if placed["sensor_types"] and placement.installed:  # those nodes can have no other type
        options |= {"require": dict(placement.installed), "costs": exact_values(placement.costs)}
    return options | {"budget": placement.budget}  # with which a report has the scores


def _require_read_alike(table: Signatures, placement: Placement) -> None:
    """A table that was read without the placement's margin, say, asks another question."""
    has = dict(table.read_with) | {"margin": TableFailures(table).reals}
    for name, value in placement.reading_options().items():
        if name != "undetected" and has.get(name) is None:
            saved = option(name, None if isinstance(value, dict) else value)
            raise InputError(
                f"the placement was made for a table read with {saved}, and this one was not. "
                "Read it so or, to ask another question, give only the placement's sensors"
            )


def _stored_undetected(placement: Placement, graph: Any) -> Any:
    """The problem's own option, and else what the placement's table had and this one lacks."""
    stored = placement.undetected_impact
    if stored is not None and not isinstance(stored, tuple):
        return exact_values([(None, stored)])[None]
    impacts, saved = {}, placement.reading_options().get("undetected")
    if isinstance(graph, Impacts) and saved is not None:
        index = NodeIndex(graph.failures)
        each = saved if isinstance(saved, dict) else dict.fromkeys(graph.failures, saved)
        places = ((index.find(name), impact) for name, impact in each.items())
        impacts = {
            graph.failures[e]: impact
            for e, impact in places
            if e is not None and graph.undetected[e] is None
        }
    return impacts | exact_values(stored or ()) or None
