"""Where some sensors fall short, and where all would: by the failures' numbers."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, crowds, joined, row_lengths, spans
from linkwatch.core.problem import ProblemData

from .kinds.base import Derivation
from .screening import Screening, differences, screen_sensors


class Shortfalls(NamedTuple):
    """The last seven are as in a CheckReport."""

    lost: Ints  # the failures that are not covered
    thin: Ints  # those with too few allowed sites for the redundancy
    undetected: Ints
    undetectable: Ints
    confused: list[Ints]
    weak: list[Ints]
    ambiguous: list[Ints]
    fragile: list[Ints]
    unlisted: tuple[tuple[str, int], ...] = ()


def joined_shortfalls(parts: list[Shortfalls], counts: list[int]) -> Shortfalls:
    """Of topologies with so many failures each, which are numbered one after another."""
    starts, fields = np.cumsum([0, *counts]), list[Any]()
    for values in list(zip(*parts, strict=True))[:-1]:  # groups are never left unlisted
        if isinstance(values[0], list):
            fields.append(
                [group + s for own, s in zip(values, starts, strict=False) for group in own]
            )
        else:
            fields.append(joined(own + start for own, start in zip(values, starts, strict=False)))
    return Shortfalls(*fields)


def of_signatures(problem: ProblemData, source: Derivation, sensors: Mask) -> Shortfalls:
    depth = problem.depth
    screening = screen_sensors(problem, source, sensors, depth)
    watchers, seen = screening.watchers, row_lengths(screening.signatures)
    is_mixed = np.isin(screening.twin, screening.twin[screening.group != screening.twin])
    is_confused = is_mixed & (seen > 0)  # it shares its signature with another group
    pairs = _close_groups(screening)
    apart = differences(screening.signatures, pairs)
    separators = _separators(problem, source, screening.failures[pairs])

    # A failure is held to the redundancy that it can have: that of its own detection row.
    lost = (seen < watchers) | (watchers == 0) | is_confused
    for side in pairs.T:
        lost[side[apart < np.minimum(separators, watchers[side])]] = True
    lost |= lost[screening.group]

    short = (watchers > 0) & (watchers < depth)
    weak = [*screening.failures_at((seen > 0) & (seen < watchers))[:, None]]
    weak += [*screening.failures[pairs[apart < np.minimum(separators, depth)]]]
    fragile = [*screening.failures_at(short)[:, None]]
    thin = pairs[(separators < depth) & ~short[pairs].all(axis=1)]
    fragile += [*screening.failures[thin]]
    mixed = screening.failures_at(is_confused)
    confused = [mixed[members] for members in crowds(screening.merged(screening.twin)[mixed])]
    ambiguous = crowds(screening.merged(screening.group)) if problem.goal == "isolate" else []
    return Shortfalls(
        lost=screening.failures_at(lost),
        thin=screening.failures_at(short | np.isin(screening.group, thin)),
        undetected=screening.failures_at(seen == 0),
        undetectable=screening.failures_at(watchers == 0),
        confused=confused,
        weak=weak,
        ambiguous=ambiguous,
        fragile=fragile,
    )


def _close_groups(screening: Screening) -> Ints:
    """The pairs of ambiguous groups with close signatures, each by its first place."""
    representatives: dict[int, list[int]] = {}
    for representative in np.unique(
        screening.group[np.isin(screening.twin, screening.close)]
    ).tolist():
        representatives.setdefault(int(screening.twin[representative]), []).append(representative)
    found = [
        pair
        for a, b in screening.close.tolist()
        for pair in product(representatives[a], representatives[b])
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 2)


def _separators(problem: ProblemData, source: Derivation, pairs: Ints) -> Ints:
    """How many allowed nodes tell the two failures of each pair apart."""
    counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in spans(len(pairs), 2**22 // max(problem.sites.size, 1) + 1000):
        failures, rows = np.unique(pairs[part], return_inverse=True)
        counts.append(
            differences(source.signatures(failures, problem.fullest), rows.reshape(-1, 2))
        )
    return np.concatenate(counts)
