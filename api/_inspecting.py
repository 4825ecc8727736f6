"""The functions that look at a network or at given sensors."""

from collections.abc import Iterable
from typing import Any, TypedDict, Unpack

import numpy as np

from .core.arrays import Mask
from .core.checker.report import CheckReport
from .core.checker.roles import SensorRole, sensor_roles
from .core.checker.verdict import check_sensors
from .core.deadline import Deadline
from .core.memory import require_memory
from .core.names import Node
from .core.problem import Problem
from .core.relation.build import build_relation
from .core.relation.matrix import RelationMatrix
from .core.results.placement import Placement


class CheckOptions(TypedDict, total=False):
    """As for `place`. With a Placement, whatever is left out is taken from it."""

    goal: str
    order: int | None
    model: str
    weight: str | None
    forbid: Iterable[Node]
    redundancy: int


def relation_matrix(
    graph: Any, order: int | None = None, *, model: str = "paper", weight: str | None = None
) -> RelationMatrix:
    """The relation R, with a row for each node and a column for each failure.

    >>> import networkx as nx, numpy as np
    >>> np.asarray(relation_matrix(nx.path_graph(3, nx.DiGraph))).tolist()
    [[0, 0], [1, 0], [2, 1]]
    """
    problem = Problem.create(graph, order=order, model=model, weight=weight)
    network, relation = problem.network, build_relation(problem, Deadline())
    require_memory(24 * int(relation.lengths.sum()), "the relation matrix")
    orders = relation.rows(relation.all_failures).T.tocsr().astype(np.int32)
    return RelationMatrix(network.nodes, network.failures(relation.all_failures), orders, model)


def check(
    graph: Any, sensors: Iterable[Node] | Placement, **options: Unpack[CheckOptions]
) -> CheckReport:
    """Judge any sensors with the independent checker.

    >>> import networkx as nx
    >>> report = check(nx.cycle_graph(5, nx.DiGraph), [0], goal="isolate", order=4)
    >>> report.ok, report.undetected
    (False, ((0, 1),))
    """
    return check_sensors(*_question(graph, sensors, options))


def explain(
    graph: Any, sensors: Iterable[Node] | Placement, **options: Unpack[CheckOptions]
) -> tuple[SensorRole, ...]:
    """For each sensor, the failures that are lost or confused without it.

    >>> import networkx as nx
    >>> explain(nx.cycle_graph(5, nx.DiGraph), [0, 2])[0]
    SensorRole(sensor=0, lost=((2, 3),), confused=())
    """
    return sensor_roles(*_question(graph, sensors, options))


def _question(
    graph: Any, sensors: Iterable[Node] | Placement, options: CheckOptions
) -> tuple[Problem, Mask]:
    settings: dict[str, Any] = dict(options)
    if isinstance(sensors, Placement):
        settings = {
            name: getattr(sensors, name) for name in CheckOptions.__annotations__
        } | settings
        sensors = sensors.sensors
    problem = Problem.create(graph, **settings)
    return problem, problem.network.mask(sensors, "the sensors")
