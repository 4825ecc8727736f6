"""The answer to a placement problem, with its summary and its JSON form."""

import json
import re
from dataclasses import MISSING, dataclass, field, fields
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from linkwatch.core.agent import Matrix
from linkwatch.core.agents import StoredKind
from linkwatch.core.checker.findings import (
    SCORES,
    achievement_lines,
    limit_lines,
    score_text,
    setting_text,
    shortfall_lines,
    topology_lines,
    type_lines,
)
from linkwatch.core.display import Summarised
from linkwatch.core.errors import InputError
from linkwatch.core.limits import Limit
from linkwatch.core.names import (
    Failure,
    Groups,
    Node,
    counted,
    failures_text,
    from_json,
    listing,
    node_text,
    nodes_text,
    to_json,
)
from linkwatch.core.objectives import SCORE_NAMES

SCHEMA = 1
QUESTION = (
    "goal", "model", "order", "weight", "agent", "costs", "require", "forbid", "redundancy",
    "can_fail", "simultaneous", "margin",
)  # fmt: skip
_NOT_A_PLACEMENT = "not a placement: expected the output of `place --json`"
# JSON has these only where they differ from their defaults.
_OPTIONAL = (
    "budget", "covered", "covered_bound", "covered_importance", "importance_bound", "can_fail",
    "simultaneous", "importance", *SCORES, "score_bound", "limits", "undetected_impact", "margin",
    "read_with", "types", "sensor_types", "installed", "topologies", "agents", "unlisted",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Placement(Summarised):
    """Sensors that passed the independent checker, and what is proved about them.

    Attributes:
        status: "optimal" (proved), "feasible" (checked, not proved) or "infeasible".
        goal: "detect" or "isolate".
        model: "paper", "one-way" or "two-way".
        order: the highest derivative that a sensor sees, or None for no limit.
        method: "exact", the heuristic, or "custom" for a model from `pulp_model`. Then the status
            and the bounds speak of that model, as it stood.
        nodes: how many the network has.
        failures: how many there are.
        sensors: the nodes, in the graph's order.
        cost: their total cost.
        lower_bound: no placement that does as much costs less.
        complete: whether the goal holds for every failure.
        ambiguous: the groups of failures that no placement splits.
        undetected: the failures that no sensor sees.
        seconds: the time taken.
        solver: what proved it: engines joined by "+", "lp" for the linear bound, or "reductions" if
            no engine was needed.
        stopped: None, "time limit", "interrupt" or "engine failure".
        notes: anything else to know, such as an engine that failed.
        weight: the link attribute that holds positive weights.
        require: sensors already installed.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        fragile: the failures, and pairs, with too few allowed nodes for the redundancy.
        budget: the most that the sensors may cost.
        covered: with a budget, how many failures are covered. JSON has it only then.
        covered_bound: the most that the budget could cover.
        real_isolated: for "paper" isolation, how many failures the real jump orders single out.
        real_model: the model to use instead, in that case.
        confused: with a budget, the sets of failures that these sensors give one signature.
        weak: with a budget, the failures and pairs that lack the redundancy.
        costs: each node that does not cost 1, with its cost.
        agent: the agents' matrices A, B and C, or None.
        can_fail: what can fail: the argument `failures`.
        simultaneous: how many failures can happen at once.
        importance: each failure that does not count 1, with its importance.
        covered_importance: the total importance of the covered failures, if importance was given.
        importance_bound: the most importance that the budget could cover.
        objective: "covered", "pairs", "impact" or "worst". It and the five fields below are None
            unless a budget or an objective was given.
        score: the objective's value: the importance covered, the weight of the confused pairs, or
            the mean or the worst impact.
        score_bound: no placement within the budget has a better score.
        detected: how many failures the sensors see.
        pairs_told_apart: the share of the pairs of cases that they tell apart. The cases are the
            failures and "no failure".
        largest_group: the most failures that share a signature, be it the empty one.
        covered_with_spares: with a budget and redundancy, how many covered failures have all of it.
        limits: each as (sites, least, most).
        undetected_impact: the option `undetected`: a number, or failures with their impacts.
        margin: that of a table of real readings: a number, or each site with its own. `ambiguous`
            and `confused` then list pairs, since being alike is not transitive.
        read_with: for a table, the other options of its reader that are part of the question, each
            with its value: `format`, `thresholds`, `unseen`, `within` and `undetected`. A system
            has `outputs` and `changes`, if it was given its own.
        types: with types of sensor, each node of `sensors` with its type. `order` is then the
            highest that any type has.
        sensor_types: those on offer, each as (name, order, price).
        installed: each required node whose type was given, with that type.
        topologies: by the name of each, its own verdict: a dictionary of `failures`, `covered`,
            `ok` and `complete`. A failure's name then begins with its topology, as in "ring: 1--2".
        agents: those that differ, each kind as its name, its matrices A, B and C, and its nodes.
        mean_impact: under the objectives `impact` and `worst`, the mean impact by importance.
        worst_impact: under those, the greatest impact of a failure that has any importance.
        contributors: under those, the five failures that add most to the mean. Each is given with
            its impact and its share of the total.
        unlisted: under a margin, how many pairs `confused`, `weak`, `ambiguous` and `fragile` leave
            out, by those names. A list of over 10,000 is cut short, but still names every failure
            that is in such a pair.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> plan = linkwatch.place(ring, "isolate", 4)
        >>> plan.cost, plan.gap, linkwatch.Placement.from_json(plan.to_json()) == plan
        (2, 0.0, True)
    """

    status: str
    goal: str
    model: str
    order: int | None
    method: str
    nodes: int
    failures: int
    sensors: tuple[Node, ...]
    cost: float
    lower_bound: float
    complete: bool
    ambiguous: Groups
    undetected: tuple[Failure, ...]
    seconds: float
    solver: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    weight: str | None = None
    require: tuple[Node, ...] = ()
    forbid: tuple[Node, ...] = ()
    redundancy: int = 0
    fragile: Groups = ()
    budget: float | None = None
    covered: int | None = None
    covered_bound: int | None = None
    real_isolated: int | None = None
    real_model: str | None = None
    confused: Groups = ()
    weak: Groups = ()
    costs: tuple[tuple[Node, float | str], ...] = ()
    agent: tuple[Matrix, ...] | None = None
    can_fail: Any = "links"
    simultaneous: int = 1
    importance: tuple[tuple[Failure, float | str], ...] = ()
    covered_importance: float | None = None
    importance_bound: float | None = None
    objective: str | None = None
    score: float | None = None
    score_bound: float | None = None
    detected: int | None = None
    pairs_told_apart: float | None = None
    largest_group: int | None = None
    covered_with_spares: int | None = None
    limits: tuple[Limit, ...] = ()
    undetected_impact: Any = None
    margin: Any = None
    read_with: tuple[tuple[str, Any], ...] = ()
    types: dict[Node, str] = field(default_factory=dict, hash=False)
    sensor_types: tuple[tuple[str, int | None, float | str], ...] = ()
    installed: tuple[tuple[Node, str], ...] = ()
    topologies: dict[str, dict[str, Any]] = field(default_factory=dict, hash=False)
    agents: tuple[StoredKind, ...] = ()
    mean_impact: float | None = None
    worst_impact: float | None = None
    contributors: tuple[tuple[Failure, float, float], ...] | None = None
    unlisted: dict[str, int] = field(default_factory=dict, hash=False)

    @property
    def gap(self) -> float:
        """The proved gap, (cost - lower_bound) / cost: the share of its cost that might yet be
        saved. A study's `gap` is another figure, which compares a cost with the optimum."""
        return proved_gap(self.cost, self.lower_bound)

    def reading_options(self) -> dict[str, Any]:
        """The keywords with which its table was read, as far as they are part of the question."""
        stored = dict(self.read_with) | ({} if self.margin is None else {"margin": self.margin})
        try:
            return {name: _as_keyword(name, value) for name, value in stored.items()}
        except (TypeError, ValueError, ArithmeticError):
            raise InputError("the placement's 'margin' or 'read_with' is damaged") from None

    def to_dict(self) -> dict[str, Any]:
        """The fields of `place --json`."""
        unset = [f.name for f in fields(self) if getattr(self, f.name) in (f.default, {})]
        names = [f.name for f in fields(self) if f.name not in _OPTIONAL or f.name not in unset]
        return {"schema": SCHEMA} | {name: to_json(getattr(self, name)) for name in names}

    def to_json(self) -> str:
        """The text of `place --json`."""
        return json.dumps(self.to_dict())

    @classmethod
    def from_json(cls, text: str) -> "Placement":
        """Read what `to_json` or `place --json` wrote."""
        try:
            return cls.from_dict(json.loads(text))
        except (json.JSONDecodeError, TypeError, RecursionError):
            raise InputError(_NOT_A_PLACEMENT) from None

    @classmethod
    def from_dict(cls, data: Any) -> "Placement":
        """Make one from what `to_dict` gave."""
        try:
            values = {f.name: from_json(data[f.name]) for f in fields(cls) if f.name in data}
            schema = data["schema"]
        except (TypeError, KeyError):
            raise InputError(_NOT_A_PLACEMENT) from None
        if schema != SCHEMA:
            raise InputError(f"the placement has schema {schema!r}; this linkwatch reads {SCHEMA}")
        for own in fields(cls):
            if own.default is own.default_factory is MISSING and own.name not in values:
                raise InputError(f"the placement has no field {own.name!r}")
        for name in ("sensors", "require", "forbid"):
            if not isinstance(values.get(name, ()), tuple):
                raise InputError(f"the placement's {name!r} must be a list of nodes")
        if "unlisted" in values:
            counts = values["unlisted"]
            if not isinstance(counts, dict) or any(type(n) is not int for n in counts.values()):
                raise InputError("the placement's 'unlisted' must give counts by their names")
        if "types" in values:
            values["types"] = _types_by_node(values["types"], values["sensors"])
        return cls(**values)

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        setting = setting_text(self.goal, self.model, self.order, self.redundancy, self.margin)
        size = f"{counted(self.nodes, 'node')}, {counted(self.failures, 'failure')}"
        lines = [self._headline(), f"Problem: {setting}; {size}{kinds_text(self)}"]
        if self.agents:
            lines.append(f"Agents: {agents_text(self.agents)}")
        if self.sensors:
            lines.append(f"Sensors: {nodes_text(self.sensors)}")
        lines += type_lines(self.types) + topology_lines(self.topologies)
        lines += self._score_lines()
        if self.undetected and self.mean_impact is None:  # such a failure may do little harm
            why = "no sensor sees" if self._is_scored else "no allowed node sees"
            lines.append(
                f"Undetected: {why} {counted(len(self.undetected), 'failure')}: "
                + failures_text(self.undetected, self.model)
            )
        lines += shortfall_lines(self)
        lines += limit_lines(self)
        if self.real_isolated is not None and self.real_isolated < self.failures:
            lines.append(
                f"Real dynamics: these sensors' jump orders single out {self.real_isolated:,} of "
                f"{counted(self.failures, 'failure')}; use --model {self.real_model} instead "
                "(or two-way, if both directions of a link fail together)."
            )
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    @property
    def _is_scored(self) -> bool:
        return self.status != "infeasible" and (self.budget, self.objective) != (None, None)

    def _score_lines(self) -> list[str]:
        if not self._is_scored:
            return []
        buyer = "any placement" if self.budget is None else f"a budget of {self.budget:,}"
        buyer = "this model" if self.method == "custom" else buyer
        if self.objective in SCORE_NAMES:
            line = f"{SCORE_NAMES[self.objective]}: {score_text(self.score)}"
            if self.method == "exact":
                line += f"; {buyer} leaves at least {score_text(self.score_bound)}"
            return [line, *achievement_lines(self)]
        covered = f"{self.covered:,} of {counted(self.failures, 'failure')}"
        covered += f", of importance {self.covered_importance:,}" if self.importance else ""
        most = self.importance_bound if self.importance else self.covered_bound
        line = f"Covered: {covered}; {buyer} cannot cover more than {most:,}"
        return [line, *achievement_lines(self)]

    def _headline(self) -> str:
        scope = " for the custom model as it stands" if self.method == "custom" else ""
        if self.status == "infeasible":
            if scope:
                return "Infeasible: the custom model, as it stands, has no solution."
            if self.limits:
                return "Infeasible: no placement does what is asked and keeps the limits."
            return "Infeasible: no placement meets the goal for every failure."
        size = counted(len(self.sensors), "sensor")
        if self.cost != len(self.sensors):
            size += f" at a cost of {self.cost:,}"
        took = f"{self.seconds:.2f} s"
        if self.status == "optimal":
            return f"{size}, proved optimal{scope} ({self.solver or self.method}, {took})."
        how = f"stopped by {self.stopped}" if self.stopped else self.method
        text = f"{size}, checked but not proved optimal{scope} ({how}, {took})."
        if self.method == "exact" and not self._is_scored:
            text += f" The optimum is at least {self.lower_bound:,} (gap {self.gap:.2%})."
        return text


def agents_text(agents: tuple[StoredKind, ...]) -> str:
    return listing(
        agents, lambda kind: f"{node_text(kind[0])} at {counted(len(kind[2]), 'node')}", 6
    )


def sites_of(placement: Placement) -> Any:
    """Its sensors as `Sites` look them up: with their types, if they have any."""
    return placement.types or placement.sensors


def stored_types(placement: Placement) -> dict[str, tuple[Any, Any]] | None:
    """Its `sensor_types`, as that option."""
    try:
        prices = exact_values((name, price) for name, _, price in placement.sensor_types)
        return {name: (order, prices[name]) for name, order, _ in placement.sensor_types} or None
    except (TypeError, ValueError):
        raise InputError("the placement's 'sensor_types' are damaged") from None


def stored_require(placement: Placement) -> Any:
    """Its `require` and `installed`, as the option `require`."""
    return dict.fromkeys(placement.require) | dict(placement.installed)


def _types_by_node(stored: Any, sensors: tuple[Node, ...]) -> dict[Node, str]:
    """JSON has the nodes as text."""
    try:
        types = dict(stored)
        by_node = {node: types[node if node in types else str(node)] for node in sensors}
    except (TypeError, ValueError, KeyError):
        by_node = None
    if by_node is None or len(by_node) != len(types):
        raise InputError("the placement's 'types' must give the type of each of its sensors")
    return by_node


def _as_keyword(name: str, stored: Any) -> Any:
    def exact(number: Any) -> Decimal:
        value = Fraction(str(exact_values([(None, number)])[None]))
        with localcontext(prec=2000):
            return Decimal(value.numerator) / value.denominator

    if name in ("format", "unseen", "baseline", "outputs", "changes"):
        return list(stored) if isinstance(stored, tuple) else stored
    if name == "thresholds":
        return list(map(exact, stored))
    return {k: exact(v) for k, v in stored} if isinstance(stored, tuple) else exact(stored)


def proved_gap(cost: float, bound: float) -> float:
    return (cost - bound) / cost if cost else 0.0


def kinds_text(placement: Placement) -> str:
    """In how many topologies, if several; and what can fail, in brackets, unless that is each link
    on its own."""
    which, most = placement.can_fail, placement.simultaneous
    several = f" in {len(placement.topologies)} topologies" * (len(placement.topologies) > 1)
    if which == "links" and most == 1:
        return several
    if not isinstance(which, str):
        which = failures_text([name for name, _ in which], placement.model)
    which = "links and nodes" if which == "all" else which
    return several + (f" ({which}, up to {most} at once)" if most > 1 else f" ({which})")


def exact_values(stored: Any) -> dict[Any, Any]:
    """A placement's costs or importances. Where no JSON number is exact, it has a fraction."""
    fraction = re.compile(r"[0-9]{1,700}/[1-9][0-9]{0,700}")
    return {
        k: Fraction(v) if isinstance(v, str) and fraction.fullmatch(v) else v for k, v in stored
    }
