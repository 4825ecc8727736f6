"""What a placement does for each failure, in the colours that all its figures share."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from linkwatch.core.checker.findings import score_text, setting_text
from linkwatch.core.failures.base import Failures
from linkwatch.core.names import counted
from linkwatch.core.objectives import SCORE_NAMES
from linkwatch.core.results.placement import Placement, kinds_text

from .canvas import CRIMSON, DARK, GREEN, ORANGE, PURPLE, SKY, label


class Outcome(NamedTuple):
    """Each has a line style of its own too, for readers who cannot tell the colours apart."""

    phrase: str  # for a legend, with {} for "link" or "failure"
    colour: str
    style: str

    def legend(self, noun: str, count: int) -> str:
        return f"{self.phrase.format(noun)} ({count:,})"


COVERED = Outcome("covered {}", GREEN, "-")


def outcomes(failures: Failures, placement: Placement) -> dict[Outcome, list[int]]:
    """The failures' numbers, each under the worst that is true of it. The best outcome is first."""
    worst = dict.fromkeys(range(len(failures)), COVERED)
    alike = (
        "ambiguous {}, covered as a group" if placement.margin is None else "{} alike to another"
    )
    shortfalls: dict[Outcome, Iterable[Iterable[object]]] = {
        Outcome(alike, ORANGE, "-"): placement.ambiguous,
        Outcome("fragile {}", SKY, "-."): placement.fragile,
        Outcome("{} short of spares", DARK, "-."): placement.weak,
        Outcome("confused {}", PURPLE, "--"): placement.confused,
        Outcome("undetected {}", CRIMSON, ":"): [placement.undetected],
    }
    for outcome, groups in shortfalls.items():
        worst |= {e: outcome for e in map(failures.find, chain(*groups)) if e is not None}
    found: dict[Outcome, list[int]] = {outcome: [] for outcome in (COVERED, *shortfalls)}
    for e, outcome in worst.items():
        found[outcome].append(e)
    if placement.status == "infeasible":  # it has no sensors, and only gives the reasons
        del found[COVERED]
    return {outcome: members for outcome, members in found.items() if members}


def title(placement: Placement) -> str:
    setting = setting_text(
        placement.goal, placement.model, placement.order, placement.redundancy, placement.margin
    )
    text = f"{counted(len(placement.sensors), 'sensor')}, {placement.status} ({setting})"
    if kinds := kinds_text(placement):
        text += f"\n{counted(placement.failures, 'failure')}{label(kinds, 70)}"
    if placement.objective in SCORE_NAMES and placement.score is not None:
        text += f"\n{SCORE_NAMES[placement.objective].lower()} {score_text(placement.score)}, "
        text += f"{placement.detected:,} of {placement.failures:,} failures detected, "
        text += f"at a cost of {placement.cost:,}"
    elif placement.budget is not None:
        text += f"\n{placement.covered:,} of {placement.failures:,} failures covered, "
        text += f"at a cost of {placement.cost:,} from a budget of {placement.budget:,}"
    elif placement.costs or placement.types:
        text += f"\nat a cost of {placement.cost:,}"
    return text
