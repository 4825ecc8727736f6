"""What a certificate was found to show."""

from dataclasses import dataclass, field, fields
from typing import Any

from linkwatch.core.agent import Matrix
from linkwatch.core.checker.findings import limit_lines
from linkwatch.core.display import Summarised
from linkwatch.core.names import (
    Failure,
    Groups,
    Node,
    counted,
    failure_text,
    failures_text,
    to_json,
)

_SHOWN = 20  # failure sets in a summary, and links of each


@dataclass(frozen=True, kw_only=True)
class Verification(Summarised):
    """What a certificate was found to show, from `verify`. It is true when `valid` is.

    Attributes:
        valid: whether the sensors and the proof hold.
        cost: of the sensors.
        lower_bound: what the proof shows.
        optimal: whether that reaches the cost.
        problem: the certificate's own question, in words.
        reason: why it is not valid, or None.
        complete: whether the goal holds for every failure.
        sensors: the nodes.
        failures: how many there are.
        undetected: the failures that no allowed node sees.
        ambiguous: the groups of failures that no placement splits.
        fragile: the failures, and pairs, with too few allowed nodes for the redundancy.
        unconfirmed: claims of the placement for which the proof is too weak.
        unchecked: its fields that were not checked. "can_fail" is among them if it has sets of
            links, and none were given to compare them with.
        goal: "detect" or "isolate".
        model: "paper", "one-way" or "two-way".
        order: the highest derivative that a sensor sees, or None for no limit.
        weight: the link attribute that holds positive weights.
        agent: the agents' matrices A, B and C, or None.
        costs: each node that does not cost 1, with its cost.
        require: sensors already installed.
        forbid: nodes that cannot take a sensor.
        redundancy: how many sensors may be lost with the goal still met.
        can_fail: what can fail: the argument `failures`.
        simultaneous: how many failures can happen at once.
        margin: that of a table of real readings. JSON has it only then.
        types: with types of sensor, each node of `sensors` with its type. JSON has it only then.
        unlisted: as in a `Placement`. JSON has it only if a list is cut short.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> plan = linkwatch.place(ring, "isolate", 4, certificate="proof.json")
        >>> verdict = linkwatch.verify(ring, "proof.json")
        >>> verdict.cost, verdict.lower_bound, verdict.goal
        (2, 2, 'isolate')
    """

    valid: bool
    cost: float | None = None
    lower_bound: float | None = None
    optimal: bool = False
    problem: str | None = None
    reason: str | None = None
    complete: bool | None = None
    sensors: tuple[Node, ...] = ()
    failures: int | None = None
    undetected: tuple[Failure, ...] = ()
    ambiguous: Groups = ()
    fragile: Groups = ()
    unconfirmed: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    goal: str | None = None
    model: str | None = None
    order: int | None = None
    weight: str | None = None
    agent: tuple[Matrix, ...] | None = None
    costs: tuple[tuple[Node, float | str], ...] = ()
    require: tuple[Node, ...] = ()
    forbid: tuple[Node, ...] = ()
    redundancy: int = 0
    can_fail: Any = "links"
    simultaneous: int = 1
    margin: Any = None
    types: dict[Node, str] = field(default_factory=dict, hash=False)
    unlisted: dict[str, int] = field(default_factory=dict, hash=False)

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """The fields of `verify --json`."""
        values = {f.name: to_json(getattr(self, f.name)) for f in fields(self)}
        if self.margin is None:
            del values["margin"]
        for name in ("types", "unlisted"):
            if not getattr(self, name):
                del values[name]
        return {"schema": 1} | {k: v for k, v in values.items() if k != "reason" or not self.valid}

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        if not self.valid:
            return f"Not valid: {self.reason}."
        lines = [self._headline(), f"Problem: {self.problem}"]
        if "can_fail" in self.unchecked:
            lines += self._own_sets()
        if self.undetected:
            lines.append(
                f"Undetected: no allowed node sees {len(self.undetected):,} of "
                f"{counted(self.failures or 0, 'failure')}: "
                + failures_text(self.undetected, str(self.model))
            )
        lines += limit_lines(self)
        if self.unconfirmed:
            lines.append(
                f"Not confirmed: the placement's own {' and '.join(self.unconfirmed)}, for which "
                "the proof is too weak."
            )
        return "\n".join([*lines, f"Not checked: its {', '.join(self.unchecked)}."])

    def _own_sets(self) -> list[str]:
        """A set's name says nothing of its links, so the reader must see those."""
        model = str(self.model)
        lines = ["The failure sets are the certificate's own; --failures FILE holds it to yours:"]
        lines += [
            f"  {failure_text(name, model)}: {failures_text(links, model, _SHOWN)}"
            for name, links in self.can_fail[:_SHOWN]
        ]
        if (more := len(self.can_fail) - _SHOWN) > 0:
            lines.append(f"  and {more:,} more, which are in the JSON")
        return lines

    def _headline(self) -> str:
        sensors = "the sensors work"
        if not self.complete:
            sensors = "the sensors do all that any could, which falls short of the goal"
        if len(self.undetected) == self.failures and self.undetected:
            sensors = "the sensors detect nothing, and nor could any others"
        if self.optimal:
            return f"Valid: {sensors}, and no placement costs less than their {self.cost:,}."
        return (
            f"Valid, but no proof of optimality: {sensors}. They cost {self.cost:,}, and the "
            f"proof shows only a bound of {self.lower_bound:,}, which is less than the cost."
        )
