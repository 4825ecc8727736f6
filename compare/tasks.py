"""The instances of a study: one task for each network and problem."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ..core.errors import InputError
from ..core.failures.signatures import Signatures, TableFailures
from ..core.network import Network
from ..core.objectives import OBJECTIVES
from ..core.wording import option
from ..instances.bundled import BUNDLED
from ..instances.families import DIRECTED, FAMILIES, family_name
from ..instances.reading import named_network, read_network
from ..instances.signatures.reading import read_signatures
from .settings import REAL, Settings

Networks = Sequence[Any] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Instance:
    """A user's network travels with the task, so that workers need none of the user's files."""

    family: str
    name: str
    seed: int | None = None
    graph: Any = None


@dataclass(frozen=True, eq=False)
class Task:
    instance: Instance
    model: str
    goal: str
    order: int | None
    weight: str | None
    undirected: bool
    budget: int | str | None = None
    objective: str | None = None

    def graph(self) -> Any:
        if self.instance.graph is not None:
            return self.instance.graph
        return named_network(self.instance.name, self.undirected)

    @property
    def key(self) -> str:
        aim = [] if self.budget is None else [self.budget, self.objective]
        return json.dumps([self.instance.name, self.model, self.goal, self.order, *aim])


def own_instances(networks: Networks, settings: Settings) -> list[Instance]:
    """Read the user's networks now, so that a bad file is reported before any work."""
    if isinstance(networks, str | os.PathLike):
        networks = [networks]
    if not isinstance(networks, Mapping):
        is_list = isinstance(networks, list | tuple)
        if not (is_list and all(isinstance(name, str | os.PathLike) for name in networks)):
            raise InputError("networks must be a list of files and names, or map names to graphs")
        networks = {os.fspath(network): network for network in networks}
    instances = []
    for name, network in networks.items():
        graph = _read(network, settings)
        family = str(name)
        if isinstance(network, str) and not os.path.exists(network):
            family = (
                REAL if network in BUNDLED else family_name(network.partition(":")[0]) or family
            )
        instances.append(Instance(family, str(name), graph=graph))
    return instances


def _read(network: Any, settings: Settings) -> Any:
    if isinstance(network, Signatures):
        if TableFailures(network).reals is not None:
            raise InputError("a study takes no table with a margin")
        return network
    if settings.format == "signatures":
        return read_signatures(network, thresholds=settings.thresholds)
    if settings.thresholds is not None:
        raise InputError(f"{option('thresholds')} goes with {option('format', 'signatures')}")
    graph = read_network(
        network, undirected=settings.undirected, weight=settings.weight, format=settings.format
    )
    Network.from_graph(graph, weight=settings.weight)
    return graph


def plan(settings: Settings, own: list[Instance]) -> list[Task]:
    instances = {instance.name: instance for instance in (*_generated(settings), *own)}
    tasks = []
    for instance in instances.values():
        if isinstance(instance.graph, Signatures):  # it has no model and no order
            tasks += [Task(instance, "signatures", g, None, None, False) for g in settings.goals]
            continue
        weight = None if instance.graph is None else settings.weight
        for model, goal, order in product(settings.models, settings.goals, settings.orders):
            # A directed family has no two-way failures. A user's own network gets the error.
            directed = instance.graph is None and instance.family in DIRECTED
            if model != "two-way" or settings.undirected or not directed:
                tasks.append(Task(instance, model, goal, order, weight, settings.undirected))
    if not instances:
        raise InputError("every size is above the largest that is set for these families")
    if not tasks:
        raise InputError(
            f"the two-way model needs undirected families, or {option('undirected', True)}"
        )
    return _with_budgets(tasks, settings) if settings.budgets else tasks


def _with_budgets(tasks: list[Task], settings: Settings) -> list[Task]:
    """Each under every objective that suits its goal. A table's symbols are no impacts."""
    tasks = [
        replace(task, budget=budget, objective=objective)
        for task, objective, budget in product(tasks, settings.objectives, settings.budgets)
        if task.goal in OBJECTIVES[objective].goals
        if not (OBJECTIVES[objective].needs_impacts and isinstance(task.instance.graph, Signatures))
    ]
    if not tasks:
        raise InputError(
            "`pairs` needs the goal isolate, and `impact` a network and the goal detect"
        )
    return tasks


def _generated(settings: Settings) -> Iterator[Instance]:
    for name in settings.families:
        if name == REAL:
            yield from (Instance(REAL, bundled) for bundled in BUNDLED)
            continue
        family = FAMILIES[name]
        sizes = [size for size in settings.sizes if size <= settings.largest.get(name, size)]
        for size in map(family.size_for, sizes):
            if family.seeded:
                yield from (
                    Instance(name, f"{name}:{size},seed={s}", s) for s in range(settings.seeds)
                )
            else:
                yield Instance(name, f"{name}:{size}")
