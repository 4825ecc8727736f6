"""Judge sensors on real readings with a margin, by subtracting one reading from another.

Floats decide unless a difference lies within their rounding of the margin. Fractions decide those.
"""

from fractions import Fraction

import numpy as np

from ..arrays import Ints, Mask
from ..failures.reals import Reals
from ..memory import require_memory
from ..problem import PosedProblem
from .shortfalls import Shortfalls

_ROUNDING = 1e-12  # of the largest number at a site: thousands of times a float's error
_BYTES_PER_PAIR = 100


class Gauge:
    """The cases are the failures and, last, no failure. A pair is a row of two cases."""

    def __init__(self, reals: Reals) -> None:
        assert reals.margins is not None
        self._reals, self._margins = reals, reals.margins
        self._codes = np.ascontiguousarray(reals.at(np.arange(len(reals.margins))).T)
        self.healthy = reals.codes.shape[1]

    def tells_apart(self, site: int, pairs: Ints) -> Mask:
        codes, margin = self._codes[site], float(self._margins[site])
        readings = self._reals.floats[codes]
        with np.errstate(invalid="ignore", over="ignore"):  # a number may be too large for a float
            excess = abs(readings[pairs[:, 0]] - readings[pairs[:, 1]]) - margin
            is_clear = abs(excess) > _ROUNDING * (abs(readings).max() + margin) + 1e-300
        differs: Mask = excess > 0
        if len(unclear := np.flatnonzero(~is_clear)):
            values, exact = self._reals.values, Fraction(self._margins[site])
            keys = codes[pairs[unclear]].astype(np.int64) @ [len(values), 1]
            distinct, which = np.unique(keys, return_inverse=True)
            both = (divmod(key, len(values)) for key in distinct.tolist())
            verdicts = [abs(Fraction(values[a]) - Fraction(values[b])) >= exact for a, b in both]
            differs[unclear] = np.array(verdicts)[which]
        return differs

    def counts(self, sites: Mask, pairs: Ints, most: int) -> Ints:
        """How many of the sites tell each pair apart, counted up to `most`."""
        counts, left = np.zeros(len(pairs), dtype=np.int64), np.arange(len(pairs))
        for site in np.flatnonzero(sites).tolist():
            if len(told := np.flatnonzero(self.tells_apart(site, pairs))):
                counts[left[told]] += 1
                is_left = counts[left] < most
                left, pairs = left[is_left], pairs[is_left]
        return counts

    def with_healthy(self) -> Ints:
        return np.asarray(np.c_[np.arange(self.healthy), np.full(self.healthy, self.healthy)])

    def of_failures(self) -> Ints:
        count = self.healthy * (self.healthy - 1) // 2
        require_memory(_BYTES_PER_PAIR * count, f"checking {count:,} pairs", "use fewer failures")
        return np.transpose(np.triu_indices(self.healthy, 1))


def shortfalls(problem: PosedProblem, gauge: Gauge, sensors: Mask) -> Shortfalls:
    """Being alike is not transitive, so they come as pairs, and not as groups."""
    depth, alone = problem.depth, gauge.with_healthy()
    seen, watchers = (gauge.counts(sites, alone, depth) for sites in (sensors, problem.allowed))
    pairs = gauge.of_failures() if problem.goal == "isolate" else alone[:0]
    apart = gauge.counts(sensors, pairs, depth)
    pairs, apart = pairs[apart < depth], apart[apart < depth]
    separators = gauge.counts(problem.allowed, pairs, depth)

    # A failure is held to the redundancy that it can have: that of its own detection.
    lost = (seen < watchers) | (watchers == 0)
    for side in pairs.T:
        lost[side[apart < np.minimum(separators, watchers[side])]] = True
    is_missed = (seen == 0) & (watchers > 0)  # such a failure is listed already
    is_plain = (seen[pairs] == 0).all(axis=1) & is_missed[pairs].any(axis=1)
    short = np.flatnonzero((watchers > 0) & (watchers < depth))
    thin = pairs[(separators > 0) & (separators < depth)]
    weak = np.flatnonzero((seen > 0) & (seen < watchers))
    return Shortfalls(
        lost=np.flatnonzero(lost),
        thin=np.union1d(short, thin),
        undetected=np.flatnonzero(seen == 0),
        undetectable=np.flatnonzero(watchers == 0),
        confused=list(pairs[(apart == 0) & (separators > 0) & ~is_plain]),
        weak=[*weak[:, None], *pairs[(apart > 0) & (apart < separators)]],
        ambiguous=list(pairs[separators == 0]),
        fragile=[*short[:, None], *thin],
    )


def alike_pairs(gauge: Gauge, sensors: Mask) -> Ints:
    """The pairs of cases that no sensor tells apart."""
    pairs: Ints = np.r_[gauge.of_failures(), gauge.with_healthy()]
    return np.asarray(pairs[gauge.counts(sensors, pairs, 1) == 0])
