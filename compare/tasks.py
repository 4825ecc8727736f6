"""The instances of a study: one task for each network and problem."""

import contextlib
import inspect
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from linkwatch._problem import Problem
from linkwatch.core.errors import InputError
from linkwatch.core.failures.linear import LinearSystem
from linkwatch.core.failures.signatures import Signatures, TableFailures
from linkwatch.core.network import Network
from linkwatch.core.objectives import OBJECTIVES
from linkwatch.core.wording import option
from linkwatch.instances.bundled import BUNDLED
from linkwatch.instances.families import DIRECTED, FAMILIES, family_name, stated_parameters
from linkwatch.instances.networks.objects import are_topologies
from linkwatch.instances.networks.reading import named_network, read_network
from linkwatch.instances.signatures.reading import read_signatures
from linkwatch.instances.systems import read_system

from .fingerprints import network_fingerprint
from .options import SharedOptions
from .settings import REAL, Settings
from .user_code import Packed

Networks = Sequence[Any] | Mapping[str, Any]
OwnFamilies = Mapping[str, Callable[..., Any]]


@dataclass(frozen=True, eq=False)
class Instance:
    """A network, or the way to make it: by its name, or by the user's function `build`.

    A user's network travels with the task, so that workers need none of the user's files.
    """

    family: str
    name: str
    size: int | None = None  # as it was asked for
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    graph: Any = None
    build: Packed | None = None
    table: str | None = None  # the model of a table: "signatures" or "system"

    @property
    def is_built_in(self) -> bool:
        return self.graph is None and self.build is None

    def network(self, settings: Settings) -> Any:
        if self.graph is not None:
            return self.graph
        if self.build is None:
            return named_network(self.name, settings.undirected)
        made = self.build.unpacked()(self.size, self.seed, **self.parameters)
        return _read(made, replace(settings, format=None, thresholds=None))


@dataclass(frozen=True, eq=False)
class Task:
    """One problem on one instance: the unit of a study's work."""

    instance: Instance
    model: str
    goal: str
    order: int | None
    budget: int | str | None = None
    objective: str | None = None
    draw: int | None = None  # the seed of the drawn options, if the network has none

    @property
    def key(self) -> str:
        aim = [] if self.budget is None else [self.budget, self.objective]
        draw = [] if self.draw is None else [self.draw]
        return json.dumps([self.instance.name, self.model, self.goal, self.order, *aim, *draw])

    @property
    def seed(self) -> int | None:
        return self.instance.seed if self.draw is None else self.draw

    @contextlib.contextmanager
    def problem(
        self, settings: Settings, options: SharedOptions, budget: int | None = None
    ) -> Iterator[Problem]:
        """With the task's objective, if it is given a budget, and else that of covering all."""
        graph = self.instance.network(settings)
        with options.for_instance(graph, self.seed) as keywords:
            if budget is not None:
                keywords |= {"budget": budget, "objective": self.objective}
            if not OBJECTIVES[keywords.get("objective", "covered")].needs_impacts:
                keywords.pop("undetected", None)
            if self.instance.table is None:
                weight = None if self.instance.is_built_in else settings.weight
                keywords |= {"model": self.model, "weight": weight}
            yield Problem(graph, self.goal, self.order, **settings.what_fails, **keywords)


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
        instance = Instance(str(name), str(name), graph=graph, table=_table_model(graph))
        is_named = isinstance(network, str) and not os.path.exists(network)
        instances.append(_with_family(instance, network) if is_named else instance)
    return instances


def _table_model(subject: Any) -> str | None:
    if isinstance(subject, LinearSystem):
        return "system"
    return "signatures" if isinstance(subject, Signatures) else None


def _with_family(instance: Instance, spec: str) -> Instance:
    """What a name such as `ieee14` or `erdos-renyi:14,seed=1,degree=2` says of the network."""
    prefix, _, arguments = spec.partition(":")
    if (family := family_name(prefix)) is None:
        return replace(instance, family=REAL) if spec in BUNDLED else instance
    parameters = stated_parameters(family, arguments)
    seed = parameters.pop("seed", FAMILIES[family].parameters.get("seed"))
    size = len(instance.graph)
    return replace(
        instance,
        family=family,
        size=size,
        seed=None if seed is None else int(seed),
        parameters=parameters,
    )


def _read(network: Any, settings: Settings) -> Any:
    if isinstance(network, Signatures):
        if TableFailures(network).reals is not None:
            raise InputError("a study takes no table with a margin")
        return network
    if are_topologies(network):
        return {name: _read(own, settings) for name, own in network.items()}
    if settings.format == "system":
        return read_system(network)
    if settings.format == "signatures":
        return read_signatures(network, thresholds=settings.thresholds)
    if settings.thresholds is not None:
        raise InputError(f"{option('thresholds')} goes with {option('format', 'signatures')}")
    graph = read_network(
        network, undirected=settings.undirected, weight=settings.weight, format=settings.format
    )
    Network.from_graph(graph, weight=settings.weight)
    return graph


def plan(
    settings: Settings, own: list[Instance], families: OwnFamilies, options: SharedOptions
) -> list[Task]:
    instances = {one.name: one for one in (*_generated(settings, families), *own)}
    for name in settings.vary:
        if not any(name in one.parameters for one in instances.values() if one.graph is None):
            raise InputError(f"{option('vary')}: no family of this study has a parameter {name}")
    tasks = []
    for instance in _with_same_parameters(list(instances.values())):
        if instance.table is not None:  # it has no model, and only a system has orders
            orders = settings.orders if instance.table == "system" else [None]
            tasks += [Task(instance, instance.table, *x) for x in product(settings.goals, orders)]
            continue
        # A directed family has no two-way failures. A user's own network gets the error.
        directed = instance.is_built_in and instance.family in DIRECTED and not settings.undirected
        tasks += [
            Task(instance, *problem)
            for problem in product(settings.models, settings.goals, settings.orders)
            if problem[0] != "two-way" or not directed
        ]
    if not instances:
        raise InputError("every size is above the largest that is set for these families")
    if not tasks:
        raise InputError(
            f"the two-way model needs undirected families, or {option('undirected', True)}"
        )
    if options.are_drawn:
        tasks = [
            replace(task, draw=draw)
            for task in tasks
            for draw in (range(settings.seeds) if task.seed is None else [None])
        ]
    if "undetected" in options.values and not settings.budgets:
        raise InputError(f"in a study, {option('undetected')} goes with {option('budget')}")
    return _with_budgets(tasks, settings, options) if settings.budgets else tasks


def _with_same_parameters(instances: list[Instance]) -> Iterator[Instance]:
    """A parameter that one network states is a column, so the others state their defaults."""
    stated = {name for instance in instances for name in instance.parameters}
    for instance in instances:
        if instance.build is None and instance.size is not None:
            defaults = FAMILIES[instance.family].parameters
            others = {name: value for name, value in defaults.items() if name in stated}
            instance = replace(instance, parameters=others | dict(instance.parameters))
        yield instance


def _with_budgets(tasks: list[Task], settings: Settings, options: SharedOptions) -> list[Task]:
    """Each under every objective that suits it. A table's symbols are no impacts."""
    tasks = [
        replace(task, budget=budget, objective=name)
        for task, name, budget in product(tasks, settings.objectives, settings.budgets)
        if task.goal in (objective := OBJECTIVES[name]).goals
        if not (objective.needs_impacts and task.instance.table == "signatures")
        if objective.takes_redundancy or not options.values.get("redundancy")
    ]
    if not tasks:
        raise InputError("; ".join(map(_needs, settings.objectives)) or "budgets need an objective")
    return tasks


def _needs(name: str) -> str:
    objective = OBJECTIVES[name]
    needs = f"`{name}` needs the goal {' or '.join(objective.goals)}"
    needs += ", on a network" * objective.needs_impacts
    return needs + ", with no redundancy" * (not objective.takes_redundancy)


def _generated(settings: Settings, own: OwnFamilies) -> Iterator[Instance]:
    for name in settings.families:
        if name in own:
            yield from _own_family(name, own[name], settings)
        elif name == REAL:
            yield from (Instance(REAL, bundled) for bundled in BUNDLED)
        else:
            yield from _built_in_family(name, settings)


def _built_in_family(name: str, settings: Settings) -> Iterator[Instance]:
    family = FAMILIES[name]
    seeds = range(settings.seeds) if "seed" in family.parameters else [None]
    for size, seed, parameters in _members(name, settings, seeds, family.parameters.__contains__):
        arguments = _arguments(family.size_for(size), seed, parameters)
        stated_parameters(name, arguments)
        yield Instance(name, f"{name}:{arguments}", size, seed, parameters)


def _own_family(name: str, function: Callable[..., Any], settings: Settings) -> Iterator[Instance]:
    """Its first member is made here, twice, so that a fault is reported before any work."""
    try:
        build, taken = Packed.of(function), inspect.signature(function).parameters
    except Exception as error:
        raise InputError(f"the family {name!r} cannot be sent to a worker ({error})") from None
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in taken.values())
    members = [
        Instance(name, f"{name}:{_arguments(*member)}", *member, build=build)
        for member in _members(
            name, settings, range(settings.seeds), lambda key: takes_any or key in taken
        )
    ]
    for first in members[:1]:
        try:
            once, again = first.network(settings), first.network(settings)
        except Exception as error:
            raise InputError(
                f"{first.name}: {type(error).__name__}: {error}. A family is called as "
                "f(size, seed, **parameters), and returns a network"
            ) from None
        if len({network_fingerprint(graph, settings.weight) for graph in (once, again)}) > 1:
            raise InputError(
                f"the family {name!r} gave two different networks for one seed, so its results "
                "could not be checked or resumed; draw its chance from the seed that it is given"
            )
        yield from (replace(one, table=_table_model(once)) for one in members)


def _members(
    family: str, settings: Settings, seeds: Sequence[int | None], takes: Callable[[str], bool]
) -> Iterator[tuple[int, int | None, dict[str, Any]]]:
    """Every size and seed, with every combination of the varied parameters that it takes."""
    sizes = [size for size in settings.sizes if size <= settings.largest.get(family, size)]
    varied = {name: values for name, values in settings.vary.items() if takes(name)}
    for size, values, seed in product(sizes, product(*varied.values()), seeds):
        yield size, seed, dict(zip(varied, values, strict=True))


def _arguments(size: int, seed: int | None, parameters: Mapping[str, Any]) -> str:
    stated = ({} if seed is None else {"seed": seed}) | dict(parameters)
    return ",".join([str(size), *(f"{name}={value}" for name, value in stated.items())])
