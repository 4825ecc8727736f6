"""Failures on a drawing of their network, in the colours of their outcomes."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from linkwatch.core.arrays import Floats
from linkwatch.core.checker.findings import score_text, setting_text
from linkwatch.core.failures.base import Failures, Footprint
from linkwatch.core.names import counted, failure_text
from linkwatch.core.objectives import SCORE_NAMES
from linkwatch.core.results.placement import Placement, kinds_text

from .canvas import CRIMSON, DARK, GREEN, ORANGE, PURPLE, SKY, label
from .drawing import Drawing

# What a placement does for each failure, in the colours that all its figures share.


class Outcome(NamedTuple):
    """How one outcome of a failure is named and drawn.

    Each has a line style of its own too, for readers who cannot tell the colours apart.
    """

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


# Failures on a drawing of their network: on a link, round a node, or as one set of several.

_MOST_SETS = 25  # that are tied together and named: more would hide the network


def mark_failures(
    drawing: Drawing,
    failures: Failures,
    outcomes: dict[Outcome, list[int]],
    footprints: Sequence[Footprint],
) -> None:
    """`footprints` are those of the single failures. The unions that follow them are counted in the
    legend, and those that are not covered are drawn too, if they are few."""
    alone, is_one_way = len(footprints), failures.model in ("paper", "one-way")
    are_named = not isinstance(failures.which, str)  # by the user, even if one has a single link
    is_set = [
        len(nodes) + len(links) > 1 or (are_named and not isinstance(failures.name(e), tuple))
        for e, (nodes, links) in enumerate(footprints)
    ]
    sets = sum(is_set)
    missed = sum(e >= alone for o, own in outcomes.items() if o is not COVERED for e in own)
    for outcome, members in outcomes.items():
        singles, unions = [e for e in members if e < alone], [e for e in members if e >= alone]
        if singles:
            name = outcome.legend(failures.noun, len(singles))
            _mark(drawing, [footprints[e] for e in singles], outcome, name, is_one_way)
        for e in singles if sets <= _MOST_SETS else ():
            if is_set[e]:
                _tie(
                    drawing, footprints[e], failure_text(failures.name(e), failures.model), outcome
                )
        for e in unions if outcome is not COVERED and sets + missed <= _MOST_SETS else ():
            _tie(drawing, failures.footprint(e), "+", outcome)
        if unions:
            name = outcome.legend("union", len(unions))
            drawing.ax.add_line(Line2D([], [], label=name, **_plus(outcome)))


def _mark(
    drawing: Drawing, footprints: list[Footprint], outcome: Outcome, name: str, is_one_way: bool
) -> None:
    links = [link for footprint in footprints for link in footprint.links]
    nodes = drawing.mask(node for footprint in footprints for node in footprint.nodes)
    drawing.mark(links, outcome.colour, name, is_one_way, outcome.style)
    ring = {"c": "none", "edgecolors": outcome.colour, "linewidths": 0.6 + 1.4 * drawing.scale}
    drawing.nodes(nodes, f"_{name}" if links else name, 170, linestyle=outcome.style, **ring)


def _tie(drawing: Drawing, footprint: Footprint, name: str, outcome: Outcome) -> None:
    """Join the parts of one failure to its name, by threads from their middles."""
    middles = drawing.ends(footprint.links).mean(axis=1)
    parts: Floats = np.unique(np.r_[middles, drawing.points[drawing.mask(footprint.nodes)]], axis=0)
    x, y = centre = parts.mean(axis=0)
    threads = [(centre, part) for part in parts]
    style: dict[str, Any] = {
        "colors": outcome.colour,
        "linewidths": 1,
        "zorder": 4.5,
        "label": f"_set {name}",
    }
    drawing.ax.add_collection(LineCollection(threads, **style))
    drawing.ax.scatter(parts[:, 0], parts[:, 1], s=22, c=outcome.colour, zorder=4.5)
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": outcome.colour}
    drawing.ax.text(x, y, label(name, 20), size=8, ha="center", va="center", bbox=box, zorder=7)


def _plus(outcome: Outcome) -> dict[str, Any]:
    return {"linestyle": "none", "marker": "P", "color": outcome.colour}
