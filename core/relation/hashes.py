"""Hashes of signatures, which add up over the sensors."""

from collections.abc import Callable

import numpy as np

from linkwatch.core.arrays import Ints, Mask


class RunningTotal:
    """A sum over the sensors, such as `Relation.hashes`, kept up to date as a few change."""

    def __init__(self, total_of: Callable[[Mask], Ints]) -> None:
        self._total_of = total_of
        self._last: tuple[Mask, Ints] | None = None

    def at(self, sensors: Mask) -> Ints:
        if self._last is None or (sensors ^ self._last[0]).sum() >= sensors.sum():
            total = self._total_of(sensors)
        else:
            before, total = self._last
            if (added := sensors & ~before).any():
                total = total + self._total_of(added)
            if (removed := before & ~sensors).any():
                total = total - self._total_of(removed)
        self._last = sensors.copy(), total
        return total


def reading_hashes(sites: Ints | int, orders: Ints) -> Ints:
    """64 well-mixed bits for each (site, order), whose sum hashes a signature.

    The mixing is SplitMix64's (Steele, Lea and Flood, 2014).
    """
    bits = (np.asarray(sites, dtype=np.int64) << 32 | orders).view(np.uint64)
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    hashes: Ints = (bits ^ bits >> np.uint64(31)).view(np.int64)
    return hashes
