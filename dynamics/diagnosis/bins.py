"""A cleaned log, averaged into a few dozen bins of time.

A model's predictions are averaged in just the same way, so nothing is approximated, and the rest
of the work hardly depends on the log's length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.agent import INTEGRATOR
from ...core.arrays import Floats, Ints, Sparse
from ..system import System
from .cleaning import Series

_ALIKE = 1.5  # sensors whose noise is within this factor of the median share one estimate


@dataclass(frozen=True, eq=False)
class BinnedLog:
    """Arrays have the axes sensor, bin. An empty bin has the value 0 and the variance 1."""

    sensors: Ints
    times: Floats  # of the samples, from the initial state
    edges: Floats
    centres: Floats
    averaging: Sparse  # from samples to (sensor, bin)
    values: Floats
    variances: Floats
    shrinkage: Floats  # a bin's variance if each reading had variance 1; 0 if it is empty
    noises: Floats  # of one reading
    is_noise_known: bool
    step: float  # of the coarsest rounding that exceeds the noise, or 0
    floor: float

    @classmethod
    def of(
        cls, sensors: Ints, times: Floats, series: Sequence[Series], edges: Floats, floor: float
    ) -> "BinnedLog":
        which = np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(edges) - 2)
        which = np.unique(which, return_inverse=True)[1]
        count, noises = int(which.max()) + 1, np.maximum(_pooled(series), floor)
        rows = np.concatenate([s * count + which[one.samples] for s, one in enumerate(series)])
        samples = np.concatenate([one.samples for one in series])
        weights = 1 / np.concatenate(
            [n**2 + one.extra for n, one in zip(noises, series, strict=True)]
        )
        readings = np.concatenate([one.values for one in series])

        def totals(numbers: Floats) -> Floats:
            return np.bincount(rows, numbers, len(series) * count).astype(float).reshape(-1, count)

        precisions = totals(weights)
        shares = weights / precisions.flat[rows]
        return cls(
            sensors=sensors,
            times=times,
            edges=edges,
            centres=np.bincount(which, times) / np.bincount(which),
            averaging=sparse.csr_array((shares, (rows, samples)), (precisions.size, len(times))),
            values=totals(shares * readings),
            variances=1 / np.where(precisions > 0, precisions, 1),
            shrinkage=totals(shares**2),
            is_noise_known=any(np.isfinite(one.noise) for one in series),
            step=max(one.step for one in series),
            floor=floor,
            noises=noises,
        )

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def spread(self) -> float:
        return max(float(np.std(self.values[self.shrinkage > 0])), 1e-9)

    @property
    def interval(self) -> float:
        """The usual time between one sensor's readings."""
        return float(np.ptp(self.times)) * len(self.sensors) / max(self.averaging.nnz, 1)


def _pooled(series: Sequence[Series]) -> Floats:
    noises = np.array([one.noise for one in series])
    if np.isnan(noises).all():
        return np.full(len(noises), 1e-3)  # the fit scales it
    median = np.sort(noises)[(np.isfinite(noises).sum() - 1) // 2]
    is_alike = (noises <= _ALIKE * median) & (_ALIKE * noises >= median)
    return np.where(is_alike | np.isnan(noises), np.sqrt(np.mean(noises[is_alike] ** 2)), noises)


def bin_edges(system: System, duration: float, least: int = 56) -> Floats:
    """Agreement slows down as it goes on, so later bins are wider. Other agents may oscillate."""
    span = system.pace * duration
    if system.agent is not INTEGRATOR:
        return np.linspace(0, duration, int(np.clip(3 * span, least, 3 * least)) + 1)
    stretch = np.log1p(span / 10)
    count = int(np.clip(0.7 * least * stretch, least, 2 * least))
    return np.expm1(np.linspace(0, stretch, count + 1)) * float(duration / np.expm1(stretch))
