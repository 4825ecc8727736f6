"""The planning options, which `place`, `alternatives`, `tradeoff` and `export` share."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

from .options import (
    PLANNING,
    Failures,
    Forbid,
    Importance,
    Redundancy,
    Simultaneous,
    exact,
    given,
    option,
    split,
)
from .sources import NetworkOptions


@dataclass(frozen=True)
class PlanOptions:
    costs: Annotated[
        str | None,
        option(
            "--costs", "FILE", "A `node,cost` table, or a node attribute. Others cost 1.", PLANNING
        ),
    ] = None
    require: Annotated[
        list[str] | None, option("--require", "A,B", "Sensors already installed.", PLANNING)
    ] = None
    forbid: Forbid = None
    redundancy: Redundancy = None
    budget: Annotated[
        str | None,
        option("--budget", "B", "Cover the most failures at a cost of at most B.", PLANNING),
    ] = None
    importance: Importance = None
    failures: Failures = None
    simultaneous: Simultaneous = None

    def arguments(self, source: NetworkOptions, graph: Any) -> dict[str, Any]:
        costs: Any = self.costs
        is_attribute = not source.is_table and any(
            costs in data for _, data in graph.nodes(data=True)
        )
        if costs is not None and (os.path.exists(costs) or not is_attribute):
            costs = source.node_values(costs, "cost", graph)
        lists = {"require": split(self.require), "forbid": split(self.forbid)}
        return given(
            costs=costs,
            redundancy=self.redundancy,
            budget=None if self.budget is None else exact("--budget", self.budget),
            weight=source.weight,
            importance=source.importance(self.importance),
            **source.failures(self.failures, self.simultaneous),
            **lists,
        )
