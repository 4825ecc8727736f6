"""Split a symmetric cover into few cases: orbital branching (Ostrowski, Linderoth, Rossi and
Smriglio, 2011).

If symmetries of the cover carry some columns into each other, a choice that holds any of that
*orbit* can be turned into one that holds its first. Symmetries are guessed by colour refinement,
as in McKay (1981) but with no backtracking, and each is then tested exactly. Missing one costs
only time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.relation.hashes import reading_hashes
from linkwatch.milp.cover import Cover

_DEEPEST = 2  # columns taken by cases: few symmetries keep more of them in place
_MOST_MISSES = 20  # failed guesses, after which a cover is unlikely to have more symmetries


class Case(NamedTuple):
    """One branch of a symmetric cover: the columns that it takes, and those that it bars."""

    taken: Mask
    barred: Mask


def whole_case(cover: Cover) -> Case:
    return Case(np.zeros(cover.width, dtype=bool), np.zeros(cover.width, dtype=bool))


def cases(cover: Cover, within: Case) -> Iterator[Case]:
    """Between them they hold an image of every solution `within` that case."""
    taken, barred = within
    if taken.sum() >= _DEEPEST or cover.accepts(taken):
        yield within
        return
    # What is taken is no solution yet, so every solution holds a column of some free orbit.
    free, orbit = np.flatnonzero(~taken & ~barred), _Symmetries(cover, within).orbits()
    if 2 * len(firsts := np.unique(orbit[free])) > len(free):  # too few to repay the cases
        yield within
        return
    gains = np.bincount(cover.given(taken).rows.indices, minlength=cover.width) / cover.costs
    for first in firsts[np.argsort(-gains[firsts], kind="stable")].tolist():
        yield from cases(cover, Case(taken | (np.arange(cover.width) == first), barred))
        barred = barred | (orbit == first)


class _Symmetries:
    """The permutations of the columns that keep the rows, the costs and a case as they are."""

    def __init__(self, cover: Cover, case: Case) -> None:
        self._cover, self._rows = cover, cover.rows.astype(np.int64)
        self._kinds = 4 * cover.costs + 2 * case.taken + case.barred
        self._dense = cover.rows.toarray()
        self._row_set = self._rows_under(np.arange(cover.width))

    def orbits(self) -> Ints:
        """For each column, the first of its orbit."""
        colours, orbit, misses = self._refined(self._kinds), np.arange(len(self._kinds)), 0
        for column in range(len(orbit)):
            alike = np.unique(orbit[:column][colours[:column] == colours[column]])
            for first in alike.tolist():
                if orbit[column] < column or misses > _MOST_MISSES:
                    break
                if (images := self._carrying(colours, first, column)) is None:
                    misses += 1
                    continue
                for a, b in enumerate(images.tolist()):
                    orbit[orbit == max(orbit[a], orbit[b])] = min(orbit[a], orbit[b])
        return orbit

    def _carrying(self, colours: Ints, source: int, target: int) -> Ints | None:
        """Give the two one new colour and refine, and go on so until all colours differ."""
        sides, marked = [colours, colours], [source, target]
        for _ in colours:
            is_marked = (np.arange(len(colours)) == column for column in marked)
            sides = [
                self._refined(side + mark) for side, mark in zip(sides, is_marked, strict=True)
            ]
            ours, theirs = (np.argsort(side) for side in sides)
            if (sides[0][ours] != sides[1][theirs]).any():
                return None
            if not len(repeats := np.flatnonzero(np.diff(sides[0][ours]) == 0)):
                break
            marked = [ours[repeats[0]], theirs[repeats[0]]]
        images = theirs[np.argsort(ours)]
        keeps_kinds = (self._kinds[images] == self._kinds).all()
        return images if keeps_kinds and self._rows_under(images) == self._row_set else None

    def _refined(self, colours: Ints) -> Ints:
        """A column's colour takes in those of its rows, and they those of their columns."""
        count = 0
        while count < (count := len(np.unique(colours))):
            of_rows = _mixed(self._rows @ (colours := _mixed(colours)) + self._cover.need)
            colours = _mixed(colours + of_rows @ self._rows)
        return colours

    def _rows_under(self, images: Ints) -> set[tuple[bytes, int]]:
        rows = map(bytes, np.packbits(self._dense[:, images], axis=1))
        return set(zip(rows, self._cover.need.tolist(), strict=True))


def _mixed(numbers: Ints) -> Ints:
    return reading_hashes(0, numbers)
