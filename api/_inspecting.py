"""The functions that look at a network, at given sensors or at a certificate."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

import numpy as np

from .core.arrays import Mask
from .core.checker.certificate.verifier import verify_certificate
from .core.checker.findings import CheckReport
from .core.checker.roles import SensorRole, sensor_roles
from .core.checker.verdict import check_sensors
from .core.deadline import Deadline
from .core.failures.signatures import Signatures
from .core.memory import require_memory
from .core.names import Node
from .core.output import PathLike
from .core.problem import Problem
from .core.relation.build import build_relation
from .core.relation.degree import relative_degree
from .core.results.placement import Placement, exact_values
from .core.results.relation_matrix import RelationMatrix
from .core.results.verification import Verification
from .instances.objects import graph_or_table
from .planning.posing import Importance, expected_failures, pose, stored_failures


class _Default(Enum):
    """A setting that is the placement's own or, for a list of sensors, the default of `place`."""

    AS_PLACED = "as placed"

    def __repr__(self) -> str:
        return "<as placed>"


_AS_PLACED = _Default.AS_PLACED


def relation_matrix(
    graph: Any,
    order: int | None = None,
    *,
    model: str = "paper",
    weight: str | None = None,
    agent: Any = None,
    failures: Any = "links",
    simultaneous: int = 1,
) -> RelationMatrix:
    """Work out the relation R: the order of the first jump at each node, for each failure.

    Args:
        graph: the network, or a table of `Signatures`.
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", "one-way" or "two-way".
        weight: the link attribute that holds positive weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        failures: what can fail, as in `place`.
        simultaneous: how many failures can happen at once.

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
    problem = pose(
        graph,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        failures=failures,
        simultaneous=simultaneous,
    )
    if isinstance(graph, Signatures):
        return _table_matrix(graph)
    relation = build_relation(problem, Deadline())
    require_memory(24 * int(relation.lengths.sum()), "the relation matrix")
    orders = relation.rows(relation.all_failures).T.tocsr().astype(np.int32)
    orders *= relative_degree(problem.agent)
    names = problem.failures.names(relation.all_failures)
    return RelationMatrix(problem.sites.nodes, names, orders, model)


def check(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    goal: str | _Default = _AS_PLACED,
    order: int | _Default | None = _AS_PLACED,
    *,
    model: str | _Default = _AS_PLACED,
    weight: str | _Default | None = _AS_PLACED,
    agent: Any = _AS_PLACED,
    forbid: Iterable[Node] | _Default = _AS_PLACED,
    redundancy: int | _Default = _AS_PLACED,
    failures: Any = _AS_PLACED,
    simultaneous: int | _Default = _AS_PLACED,
    importance: Importance | _Default = _AS_PLACED,
) -> CheckReport:
    """Judge any sensors with the independent checker.

    Args:
        graph: the network, or a table of `Signatures`.
        sensors: nodes, or a placement, which then gives the settings that are left out.
        goal: "detect" or "isolate".
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", "one-way" or "two-way".
        weight: the link attribute that holds positive weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        failures: what can fail, as in `place`.
        simultaneous: how many failures can happen at once.
        importance: each failure's weight in the coverage, as in `place`.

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
    question = _question(
        graph,
        sensors,
        goal=goal,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        forbid=forbid,
        redundancy=redundancy,
        failures=failures,
        simultaneous=simultaneous,
        importance=importance,
    )
    return check_sensors(*question)


def explain(
    graph: Any,
    sensors: Iterable[Node] | Placement,
    goal: str | _Default = _AS_PLACED,
    order: int | _Default | None = _AS_PLACED,
    *,
    model: str | _Default = _AS_PLACED,
    weight: str | _Default | None = _AS_PLACED,
    agent: Any = _AS_PLACED,
    forbid: Iterable[Node] | _Default = _AS_PLACED,
    redundancy: int | _Default = _AS_PLACED,
    failures: Any = _AS_PLACED,
    simultaneous: int | _Default = _AS_PLACED,
) -> tuple[SensorRole, ...]:
    """Find for each sensor the failures that are lost or confused without it.

    Args:
        graph: the network, or a table of `Signatures`.
        sensors: nodes, or a placement, which then gives the settings that are left out.
        goal: "detect" or "isolate".
        order: the highest derivative that a sensor sees, or None for no limit.
        model: "paper", "one-way" or "two-way".
        weight: the link attribute that holds positive weights.
        agent: the agents' own dynamics (A, B, C), or a file of them.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        failures: what can fail, as in `place`.
        simultaneous: how many failures can happen at once.

    Returns:
        A `SensorRole` for each sensor.

    Raises:
        InputError: if the network or an option cannot be used.

    Examples:
        >>> import networkx as nx
        >>> explain(nx.cycle_graph(5, nx.DiGraph), [0, 2])[0]
        SensorRole(sensor=0, lost=((2, 3),), confused=())
    """
    question = _question(
        graph,
        sensors,
        goal=goal,
        order=order,
        model=model,
        weight=weight,
        agent=agent,
        forbid=forbid,
        redundancy=redundancy,
        failures=failures,
        simultaneous=simultaneous,
    )
    return sensor_roles(*question)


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
    return verify_certificate(graph, certificate, expected_failures(graph, failures))


def _question(graph: Any, sensors: Any, **arguments: Any) -> tuple[Problem, Mask]:
    settings = {name: value for name, value in arguments.items() if value is not _AS_PLACED}
    if isinstance(sensors, Placement):
        placed = vars(sensors) | {"failures": stored_failures(sensors.can_fail)}
        is_same = settings.keys().isdisjoint(["model", "failures", "simultaneous"])
        placed["importance"] = exact_values(sensors.importance) if is_same else None
        settings = {name: placed[name] for name in arguments} | settings
        sensors = sensors.sensors
    problem = pose(graph, **settings)
    return problem, problem.sites.mask(sensors, "the sensors")


def _table_matrix(table: Signatures) -> RelationMatrix:
    """Symbols that could be orders stand for themselves."""
    if not all(isinstance(symbol, int) and 0 < symbol < 2**31 for symbol in table.symbols):
        return RelationMatrix(table.nodes, table.failures, table.codes, "signatures", table.symbols)
    orders = table.codes.copy()
    orders.data = np.array([0, *table.symbols], dtype=np.int32)[orders.data]
    return RelationMatrix(table.nodes, table.failures, orders, "signatures")
