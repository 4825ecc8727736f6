"""What the checker found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from linkwatch.core.display import Summarised
from linkwatch.core.names import (
    Failure,
    Groups,
    Node,
    counted,
    failure_text,
    failures_text,
    groups_text,
    node_text,
    nodes_text,
    terms_of,
    to_json,
)
from linkwatch.core.objectives import SCORE_NAMES

BrokenLimit = tuple[tuple[Node, ...], int | None, int | None, int]
# What a report and a placement both say under a budget or an objective, and only then.
SCORES = (
    "objective", "score", "detected", "pairs_told_apart", "largest_group", "covered_with_spares",
    "mean_impact", "worst_impact", "contributors",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class CheckReport(Summarised):
    """The verdict of `check` on a set of sensors. It is true when `ok` is.

    Attributes:
        goal: "detect" or "isolate".
        model: "paper", "one-way" or "two-way".
        order: the highest derivative that a sensor sees, or None for no limit.
        redundancy: how many sensors may be lost with the goal still met.
        sensors: the nodes that were judged.
        failures: how many there are.
        covered: how many of them the sensors cover.
        undetected: the failures that these sensors miss.
        confused: the sets of failures that they give one signature.
        weak: each failure that is seen, and pair that is told apart, by no more sensors than may be
            lost.
        undetectable: the failures that every placement would miss.
        ambiguous: the groups of failures that no placement splits.
        fragile: the failures, and pairs, with too few allowed nodes for the redundancy.
        covered_importance: the total importance of the covered failures, if importance was given.
        broken_limits: each limit that the sensors break, as (sites, least, most, sensors there).
        objective: with a budget or an objective, its name. The fields below are None otherwise.
        score: the objective's value for these sensors.
        detected: how many failures they see.
        pairs_told_apart: the share of the pairs of cases that they tell apart. The cases are the
            failures and "no failure".
        largest_group: the most failures that share a signature, be it the empty one.
        covered_with_spares: under redundancy, how many covered failures have all of it.
        margin: that of a table of real readings. `confused` and `ambiguous` then list pairs.
        types: with types of sensor, each node that was judged with its type.
        topologies: by the name of each, its own verdict: a dictionary of `failures`, `covered`,
            `ok` and `complete`. A failure's name then begins with its topology, as in "ring: 1--2".
        mean_impact: under the objectives `impact` and `worst`, the mean impact by importance.
        worst_impact: under those, the greatest impact of a failure that has any importance.
        contributors: under those, the five failures that add most to the mean. Each is given with
            its impact and its share of the total.
        unlisted: under a margin, how many pairs `confused`, `weak`, `ambiguous` and `fragile` leave
            out, by those names. A list of over 10,000 is cut short, but still names every failure
            that is in such a pair.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> report = linkwatch.check(ring, [1], order=4)
        >>> report.ok, report.covered, report.undetected
        (False, 4, ((1, 2),))
    """

    goal: str
    model: str
    order: int | None
    redundancy: int
    sensors: tuple[Node, ...]
    failures: int
    covered: int
    undetected: tuple[Failure, ...]
    confused: Groups
    weak: Groups
    undetectable: tuple[Failure, ...]
    ambiguous: Groups
    fragile: Groups
    covered_importance: float | None = None
    broken_limits: tuple[BrokenLimit, ...] = ()
    objective: str | None = None
    score: float | None = None
    detected: int | None = None
    pairs_told_apart: float | None = None
    largest_group: int | None = None
    covered_with_spares: int | None = None
    margin: Any = None
    types: dict[Node, str] = field(default_factory=dict, hash=False)
    topologies: dict[str, dict[str, Any]] = field(default_factory=dict, hash=False)
    mean_impact: float | None = None
    worst_impact: float | None = None
    contributors: tuple[tuple[Failure, float, float], ...] | None = None
    unlisted: dict[str, int] = field(default_factory=dict, hash=False)

    @property
    def ok(self) -> bool:
        """The sensors do all that any placement could, and keep the limits."""
        is_short = self.broken_limits or (self.margin is not None and (self.confused or self.weak))
        return self.covered == self.failures - len(self.undetectable) and not is_short

    @property
    def complete(self) -> bool:
        """The goal holds for every failure, with no exception."""
        return self.ok and not (self.undetectable or self.ambiguous or self.fragile)

    def __bool__(self) -> bool:
        return self.ok

    def verdict(self) -> dict[str, Any]:
        """The short form, as a result has it for each topology."""
        return {name: getattr(self, name) for name in ("failures", "covered", "ok", "complete")}

    def to_dict(self) -> dict[str, Any]:
        """The fields of `check --json`."""
        values = {own.name: to_json(getattr(self, own.name)) for own in fields(self)}
        for name in (
            "covered_importance",
            "broken_limits",
            "margin",
            "types",
            "topologies",
            "unlisted",
            *SCORES,
        ):
            if getattr(self, name) in (None, (), {}):
                del values[name]
        return {"schema": 1, "ok": self.ok, "complete": self.complete, **values}

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        verdict = "OK" if self.ok else "Not enough"
        if self.objective is not None:  # nobody asked for full coverage
            verdict = "Scored"
        verdict = "Outside the limits" if self.broken_limits else verdict
        lines = [
            f"{verdict}: {counted(len(self.sensors), 'sensor')}, "
            f"{self.covered:,} of {counted(self.failures, 'failure')} covered "
            f"({setting_text(self.goal, self.model, self.order, self.redundancy, self.margin)})."
        ]
        lines += type_lines(self.types) + topology_lines(self.topologies)
        if self.covered_importance is not None:
            lines.append(f"Importance covered: {self.covered_importance:,}")
        if self.objective in SCORE_NAMES:
            lines.append(f"{SCORE_NAMES[self.objective]}: {score_text(self.score)}")
        lines += achievement_lines(self)
        lines += map(_broken_text, self.broken_limits)
        if self.mean_impact is not None:  # an undetected failure may do little harm
            return "\n".join(lines)
        hopeless = set(self.undetectable)
        if missed := [failure for failure in self.undetected if failure not in hopeless]:
            lines.append(f"Missed ({len(missed):,}): {failures_text(missed, self.model)}")
        lines += shortfall_lines(self)
        if self.undetectable:
            lines.append(
                f"Seen by no allowed node ({len(self.undetectable):,}): "
                + failures_text(self.undetectable, self.model)
            )
        return "\n".join(lines + limit_lines(self))


def type_lines(types: Mapping[Node, str]) -> list[str]:
    by_type = {kind: [n for n in types if types[n] == kind] for kind in sorted(set(types.values()))}
    return [
        f"Type {node_text(kind)} ({len(nodes):,}): {nodes_text(nodes)}"
        for kind, nodes in by_type.items()
    ]


def topology_lines(topologies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    def line(name: str, verdict: Mapping[str, Any]) -> str:
        state = "as far as any placement can" if verdict["ok"] else "others could cover more"
        covered = f"{verdict['covered']:,} of {counted(verdict['failures'], 'failure')} covered"
        return (
            f"Topology {node_text(name)}: {covered}; {'complete' if verdict['complete'] else state}"
        )

    return [line(*item) for item in topologies.items()]


def score_text(score: Any) -> str:
    return f"{score:,}" if isinstance(score, int) else f"{score:,.7g}"


def achievement_lines(result: Any) -> list[str]:
    """What a report's or a placement's sensors achieve, whatever the objective."""
    if result.detected is None:
        return []
    if result.mean_impact is not None:
        return _impact_lines(result)
    share = result.pairs_told_apart
    told = "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"
    group = "with one signature" if result.margin is None else "alike to one case"
    lines = [
        f"Detected: {result.detected:,} of {counted(result.failures, 'failure')}; {told} of pairs "
        f"told apart; the largest group {group} has {result.largest_group:,}"
    ]
    if result.covered_with_spares is not None:
        lines.append(
            f"With every spare: {result.covered_with_spares:,} of the {result.covered:,} covered; "
            "too few sites can give the others their redundancy"
            if result.covered_with_spares < result.covered
            else f"With every spare: all of the {result.covered:,} covered"
        )
    return lines


def _impact_lines(result: Any) -> list[str]:
    """Beside the score, which is one of the two figures."""
    figures = {"Mean impact": result.mean_impact, "Worst impact": result.worst_impact}
    lines = [
        f"{name}: {score_text(value)}"
        for name, value in figures.items()
        if name != SCORE_NAMES[result.objective]
    ]
    if parts := [
        f"{failure_text(failure, result.model)} ({score_text(impact)}; {share:.1%} of the total)"
        for failure, impact, share in result.contributors
    ]:
        lines.append(f"Most of the impact: {', '.join(parts)}")
    return [*lines, f"Detected: {result.detected:,} of {counted(result.failures, 'failure')}"]


def _broken_text(limit: BrokenLimit) -> str:
    sites, least, most, count = limit
    wanted = f"at least {least}" if count < (least or 0) else f"at most {most}"
    return f"Limit broken: {counted(count, 'sensor')}, not {wanted}, among {nodes_text(sites, 12)}"


def setting_text(goal: str, model: str, order: int | None, redundancy: int, margin: Any) -> str:
    limit = "no order limit" if order is None else f"order {order}"
    source = f"{model} model, {limit}" if terms_of(model).has_dynamics else "signature table"
    if model == "system":
        source = f"linear system, {limit}"
    if margin is not None:
        source = "a margin for each site" if isinstance(margin, tuple) else f"margin {margin}"
    return f"{goal}, {source}" + (f", redundancy {redundancy}" if redundancy else "")


def _tally(result: Any, kind: str) -> tuple[int, str]:
    """How many groups of this kind a result has, listed or not, and the first few."""
    groups, unlisted = getattr(result, kind), result.unlisted.get(kind, 0)
    return len(groups) + unlisted, groups_text(groups, result.model, unlisted=unlisted)


def shortfall_lines(result: Any) -> list[str]:
    """What a report's or a placement's sensors see but do not cover, though others could."""
    lines, (count, first) = [], _tally(result, "confused")
    if count and result.margin is not None:
        lines.append(f"Confused ({counted(count, 'pair')}): {first}")
    elif count:
        lines.append(
            f"Confused ({counted(sum(map(len, result.confused)), 'failure')}, in "
            f"{counted(count, 'set')} with one signature): {first}"
        )
    count, first = _tally(result, "weak")
    return lines + [f"Too few spares ({count:,}): {first}"] * (count > 0)


def limit_lines(result: Any) -> list[str]:
    """What no placement can mend, and why."""
    lines, (count, first) = [], _tally(result, "ambiguous")
    if count and result.margin is not None:
        lines.append(
            f"Alike: no allowed site tells {counted(count, 'pair')} apart by its margin: {first}"
        )
    elif count:
        terms = terms_of(result.model)
        lines.append(
            f"Ambiguous: {counted(sum(map(len, result.ambiguous)), 'failure')} in "
            f"{counted(count, 'group')}. Within a group every allowed node sees the same "
            f"{terms.reading}, so no placement splits it: {first}"
        )
        if terms.has_dynamics:
            lines.append("A trace can often still tell them apart: see `diagnose` and `assess`.")
    count, first = _tally(result, "fragile")
    if count:
        lines.append(
            f"Fragile: in {counted(count, 'case')} too few allowed nodes see a failure, or "
            f"tell two apart, to give the redundancy: {first}"
        )
    return lines
