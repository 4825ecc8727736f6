"""Failures on a drawing of their network: on a link, round a node, or as one set of several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from linkwatch.core.arrays import Floats
from linkwatch.core.failures.base import Failures, Footprint
from linkwatch.core.names import failure_text

from .canvas import label
from .drawing import Drawing
from .outcomes import COVERED, Outcome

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
