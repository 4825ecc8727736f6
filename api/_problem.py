"""The public statement of a problem. Each option is declared and documented here, and only here.

The functions pass their `**options` to `Problem`, and the command line makes its flags from these
fields. It loads nothing heavy, so that `linkwatch --help` stays quick.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypedDict

from linkwatch.core.names import Node

if TYPE_CHECKING:
    from linkwatch.core.problem import ProblemData

# How much of a problem an option bears on: what the sites read, whether given sensors are enough,
# or only which sensors are best.
READINGS, VERDICT, CHOICE = range(3)


def _option(default: Any, metavar: str, form: str, bears_on: int) -> Any:
    """`form` says how a flag's text becomes the value: see `cli/problem.py`."""
    return field(default=default, metadata={"metavar": metavar, "form": form, "bears_on": bears_on})


@dataclass(frozen=True, eq=False)
class Problem:
    """A sensor-placement problem, stated once.

    `place`, `alternatives`, `tradeoff`, `pulp_model`, `lp_bound`, `export_model`,
    `relation_matrix`, `check` and `explain` take it in place of a graph. They also take a graph
    with any of these options, and an option given beside a problem replaces its own.

    The problem is checked when it is made. Later changes to the graph or to its files reach neither
    it nor its copies and pickles. Only `replace` reads them anew, and so does an option that is
    given beside a problem.

    Attributes:
        graph: a NetworkX or igraph graph, a pandas frame, a NumPy or SciPy matrix, a pandapower,
            PyPSA or WNTR network, a table of `Signatures` or `Impacts`, or a `LinearSystem`. A
            mapping from names to networks is a network that switches between those topologies.
        goal: `detect` (default) or `isolate`. To isolate a failure is to tell it from all others.
        order: the highest derivative that a sensor sees; by default there is no limit.
        model: `paper` (default), `one-way` or `two-way`. Under `one-way` one direction of a link
            fails, and under `two-way` both do. `paper` is the relation of Rahimian and Preciado,
            which leaves out some of the jumps that `one-way` really causes.
        weight: the column or attribute of positive link weights.
        agent: the agents' own dynamics: A, B and C, as in a JSON, .mat or .npz file. They can also
            be a tuple, a transfer function (num, den), or a system of SciPy's or python-control's.
        costs: a `node,cost` table, or a node attribute; other nodes cost 1. It can also map nodes
            to numbers.
        require: sensors already installed. They count in the cost. With types of sensor, such a
            node takes any type, unless it is given as in `4:cheap`, or in a mapping from nodes to
            types.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        budget: the most that the sensors may cost.
        failures: what can fail: `links` (default), `nodes`, `all`, or a `failure,tail,head` table.
            It can also map each failure's name to its links, by their ends or their ids.
        simultaneous: how many failures can happen at once; by default 1.
        importance: a `failure,importance` table, or an attribute; other failures count 1. It can
            also map failures to numbers. It matters under a budget.
        objective: what a budget is spent on: `covered` (default), `pairs`, `impact` or `worst`.
            `covered` is the most failures detected or singled out. `pairs`, for isolation, is the
            fewest pairs of failures with one signature. `impact`, for detection, is the least mean
            impact: on a network, the order of the first jump. `worst` is the least greatest impact,
                and then the least mean. Without a budget, money is no object.
        limits: a `sites,least,most` table of how many sensors each group of sites may hold. It can
            also be a list of such triples, in which None is no limit.
        undetected: for `impact` and `worst`, the impact of a failure that no sensor sees. It is a
            number, a `failure,impact` table or a mapping. On a network the default is one more than
            the highest order that any node sees.
        sensor_types: a `type,order,price` table of the sensors on offer, in place of one order. It
            can also map names to (order, price). A sensor costs its price times its node's cost,
            and a node takes at most one.
        agents: a JSON or TOML file of the kinds of agent, each with its `nodes`. It can also map
            nodes to agents. A node that is left out runs `agent`.

    Examples:
        >>> ring = linkwatch.read_network("cycle:6")
        >>> problem = linkwatch.Problem(ring, "isolate", 3, model="one-way", forbid=[1])
        >>> plan = linkwatch.place(problem)
        >>> plan.cost, linkwatch.check(problem, plan.sensors).ok
        (2, True)
        >>> linkwatch.place(problem.replace(budget=1)).covered
        3
    """

    graph: Any
    goal: str = _option("detect", "GOAL", "word", VERDICT)
    order: int | None = _option(None, "Z", "whole", READINGS)
    _: KW_ONLY
    model: str = _option("paper", "MODEL", "word", READINGS)
    weight: str | None = _option(None, "NAME", "reading", READINGS)
    agent: Any = _option(None, "FILE", "word", READINGS)
    costs: Any = _option(None, "FILE", "table", CHOICE)
    require: Iterable[Node] = _option((), "A,B", "names", CHOICE)
    forbid: Iterable[Node] = _option((), "A,B", "names", VERDICT)
    redundancy: int = _option(0, "F", "whole", VERDICT)
    budget: float | None = _option(None, "B", "decimal", CHOICE)
    failures: Any = _option("links", "WHAT", "table", READINGS)
    simultaneous: int = _option(1, "K", "whole", READINGS)
    importance: Any = _option(None, "FILE", "table", VERDICT)
    objective: str = _option("covered", "NAME", "word", VERDICT)
    limits: Any = _option(None, "FILE", "table", VERDICT)
    undetected: Any = _option(None, "VALUE|FILE", "reading", VERDICT)
    sensor_types: Any = _option(None, "FILE", "table", READINGS)
    agents: Any = _option(None, "FILE", "word", READINGS)

    if TYPE_CHECKING:
        _posed: "ProblemData" = field(init=False)

    def __post_init__(self) -> None:
        from .planning.posing import pose

        for name, value in self.options.items():
            object.__setattr__(self, name, value if name == "agent" else frozen(value))
        if isinstance(self.limits, tuple):  # each holds a list of sites
            limits = (frozen(limit) for limit in self.limits)
            deep = (tuple(map(frozen, x)) if isinstance(x, tuple) else x for x in limits)
            object.__setattr__(self, "limits", tuple(deep))
        object.__setattr__(self, "_posed", pose(self))

    @property
    def options(self) -> dict[str, Any]:
        """All but the graph, by their keywords."""
        return {option.name: getattr(self, option.name) for option in dataclasses.fields(self)[1:]}

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with other options, on the graph as it is now."""
        return dataclasses.replace(self, **changes)

    def __getstate__(self) -> dict[str, Any]:
        """With the problem as it was posed. A view of a graph cannot be pickled, but its copy
        can."""
        state = {name: thawed(value) for name, value in vars(self).items()}
        is_view = hasattr(self.graph, "_graph") and getattr(self.graph, "frozen", False)
        return state | {"graph": self.graph.copy() if is_view else self.graph}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self).update({k: frozen(v) for k, v in self.options.items() if type(v) is dict})


OPTIONS = dataclasses.fields(Problem)[1:]


class Options(TypedDict, total=False):
    """The keyword options of `Problem`, so that editors and type checkers know `**options`.

    They cannot take it from a dataclass. A test keeps the two the same.
    """

    model: str
    weight: str | None
    agent: Any
    costs: Any
    require: Iterable[Node]
    forbid: Iterable[Node]
    redundancy: int
    budget: float | None
    failures: Any
    simultaneous: int
    importance: Any
    objective: str
    limits: Any
    undetected: Any
    sensor_types: Any
    agents: Any


def frozen(value: Any) -> Any:
    """A copy that cannot change, and that can be read twice even if it came from a generator."""
    if hasattr(value, "dt") and not hasattr(
        value, "iloc"
    ):  # a system of SciPy's or python-control's
        return value
    if isinstance(value, Mapping):
        return MappingProxyType({key: frozen(item) for key, item in value.items()})
    if hasattr(value, "iloc"):
        return value.copy()
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return tuple(value) if is_list else value


def thawed(value: Any) -> Any:
    """Undo `frozen` where pickling needs it."""
    if isinstance(value, MappingProxyType):
        return {key: thawed(item) for key, item in value.items()}
    return tuple(map(thawed, value)) if type(value) is tuple else value


class Unstated(Enum):
    """The default of an option that may also be given by position."""

    AS_STATED = "as stated"

    def __repr__(self) -> str:
        return "<as stated>"


AS_STATED = Unstated.AS_STATED


def stated(subject: Any, **options: Any) -> Problem:
    """A public function's problem, from a graph or a problem and the options that it was given."""
    options = {name: value for name, value in options.items() if value is not AS_STATED}
    for name in sorted(options.keys() - {option.name for option in OPTIONS}):
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    if not isinstance(subject, Problem):
        return Problem(subject, **options)
    return subject.replace(**options) if options else subject


def posed(subject: Any, **options: Any) -> "ProblemData":
    return stated(subject, **options)._posed
