"""The matrices of a system x' = Mx, and which of its terms C M^k D are only rounding errors."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Sparse, spans
from linkwatch.core.names import Failure, Node
from linkwatch.core.response import SURELY_ROUNDING, are_rounded

_SHAKE = 1e-9  # by which the entries are moved: far above their rounding, and far below their size
_SHAKES = 4  # so many, that all are seldom much smaller in their effect than is usual
_ROUNDING, _SURELY_REAL = 1e-12, 1e-9  # of a term's sensitivity
_UNDERFLOW = 1e-250
_BLOCK = 2**20  # entries of the waves that are followed at once


class Rounding(NamedTuple):
    last: Sparse  # failures by sites: the last order whose term is only a rounding error, if any
    doubts: int  # how many terms were too near that line to call


@dataclass(frozen=True, eq=False)
class Equations:
    """Row r of C is read by the site `site_of[r]`. A *change* is a matrix that is taken from M.
    Entry t of `entries` belongs to the change `change_of[t]`."""

    states: tuple[Node, ...]
    sites: tuple[Node, ...]
    changes: tuple[Failure, ...]
    M: Sparse
    C: Sparse
    site_of: Ints
    entries: Any  # a COO array that repeats a place for each change that has it
    change_of: Ints
    _roundings: dict[Any, Rounding] = field(default_factory=dict, repr=False)

    def content(self, numbers: Ints) -> Any:
        """As JSON data, with site p called numbers[p]."""
        m, c, d = self.M.tocoo(), self.C.tocoo(), self.entries
        parts = (m.row, m.col, m.data), (numbers[self.site_of[c.row]], c.row, c.col, c.data)
        return [
            sorted(zip(*(column.tolist() for column in part), strict=True))
            for part in (*parts, (self.change_of, d.row, d.col, d.data))
        ]

    def rounding(self, members: Sparse, reach: int) -> Rounding:
        """For the failures that are these sets of changes. Typed numbers have no rounding."""
        key = members.indptr.tobytes(), members.indices.tobytes(), reach
        if key not in self._roundings:
            self._roundings[key] = self._find_rounding(members, reach)
        return self._roundings[key]

    def _find_rounding(self, members: Sparse, reach: int) -> Rounding:
        """The terms are worked out in floats, and again with every entry shaken a little. One that
        the shaking moves by far more than its own size is what is left of a cancellation.
        """
        last = sparse.lil_array((members.shape[0], len(self.sites)), dtype=np.int64)
        if not any(are_rounded(matrix.data).any() for matrix in (self.M, self.C, self.entries)):
            return Rounding(last.tocsr(), 0)
        chance = np.random.default_rng(0)
        state = chance.uniform(1, 2, len(self.states)) * chance.choice([-1, 1], len(self.states))
        mixing = chance.uniform(1, 2, len(self.site_of))
        copies = [
            self._shaken(members, state, mixing, chance, k * _SHAKE) for k in [0] + [1] * _SHAKES
        ]
        blocks, doubts = [last[:0].tocsr()], 0
        for part in spans(members.shape[0], _BLOCK // max(len(self.states), len(self.sites), 1)):
            found, count = _follow([(m, c, d[part].T.toarray()) for m, c, d in copies], reach)
            blocks, doubts = [*blocks, sparse.csr_array(found.T)], doubts + count
        return Rounding(sparse.vstack(blocks, format="csr"), doubts)

    def _shaken(
        self, members: Sparse, state: Floats, mixing: Floats, chance: Any, share: float
    ) -> tuple[Sparse, Sparse, Sparse]:
        """M, one row of C for each site, and D x for each failure."""

        def shaken(values: Floats, *groups: Ints) -> Floats:
            """A computed entry was rounded on the scale of the largest beside it."""
            largest = [np.zeros(group.max(initial=0) + 1) for group in groups]
            for most, group in zip(largest, groups, strict=True):
                np.maximum.at(most, group, abs(values))
            beside = np.min([most[g] for most, g in zip(largest, groups, strict=True)], axis=0)
            scales = np.where(are_rounded(values), beside, abs(values))
            return np.asarray(values + share * scales * chance.standard_normal(len(values)))

        m, c, d, size = self.M.tocoo(), self.C.tocoo(), self.entries, len(self.states)
        step = shaken(m.data, m.row, m.col), (m.row, m.col)
        readers = shaken(c.data, c.row) * mixing[c.row], (self.site_of[c.row], c.col)
        starts = shaken(d.data, self.change_of) * state[d.col], (self.change_of, d.row)
        return (
            sparse.csr_array(step, (size, size)),
            sparse.csr_array(readers, (len(self.sites), size)),
            members @ sparse.csr_array(starts, (len(self.changes), size)),
        )


def _follow(copies: list[tuple[Sparse, Sparse, Floats]], reach: int) -> tuple[Ints, int]:
    """Sites by failures, and the count of doubts. A wave is dropped once it has shown at every site
    that it touches, and spreads no further."""
    steps, readers, waves = map(list, zip(*copies, strict=True))
    last = np.zeros((readers[0].shape[0], waves[0].shape[1]), dtype=np.int64)
    active, doubts = np.arange(last.shape[1]), 0
    is_open, touched = np.ones(last.shape, dtype=bool), waves[1] != 0
    for order in range(1, reach + 1):
        term, *others = (reader @ wave for reader, wave in zip(readers, waves, strict=True))
        sensitivity = np.max([abs(other - term) for other in others], axis=0) / _SHAKE
        is_there = is_open & (sensitivity > _UNDERFLOW)
        ratios = abs(term) / np.maximum(sensitivity, _UNDERFLOW)
        doubts += int((is_there & (ratios > 10 * SURELY_ROUNDING) & (ratios < _SURELY_REAL)).sum())
        sites, which = np.nonzero(is_there & (ratios <= _ROUNDING))
        last[sites, active[which]] = order
        is_open &= ~is_there | (ratios <= _ROUNDING)
        waves = [step @ wave for step, wave in zip(steps, waves, strict=True)]
        spreads = ((waves[1] != 0) & ~touched).any(axis=0)
        touched |= waves[1] != 0
        live = spreads | (is_open & (abs(readers[0]) @ touched > 0)).any(axis=0)
        scale = np.maximum(abs(waves[1][:, live]).max(axis=0, initial=0), _UNDERFLOW)
        waves = [wave[:, live] / scale for wave in waves]
        active, is_open, touched = active[live], is_open[:, live], touched[:, live]
        if not len(active):
            break
    return last, doubts
