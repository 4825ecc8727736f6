"""Limits: at least and at most so many sensors in a group of sites."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Ints, Mask, Sparse, joined
from .errors import InputError
from .names import Node
from .sites import Sites
from .values import whole
from .wording import option

Limit = tuple[tuple[Node, ...], int | None, int | None]  # sites, least and most; None is no limit


@dataclass(frozen=True, eq=False)
class Limits:
    """Group g holds from least[g] to most[g] sensors. The `stated` groups come first, and those
    that types of sensor need follow."""

    stated: tuple[Limit, ...]
    groups: Sparse  # limits by sites
    least: Ints
    most: Ints

    @classmethod
    def create(cls, sites: Sites, given: Any) -> "Limits":
        if given is not None and (hasattr(given, "items") or not isinstance(given, Iterable)):
            raise InputError(
                f"{option('limits')} must be a file, or a list of (sites, least, most)"
            )
        limits = [_limit(sites, n, limit) for n, limit in enumerate(given or (), 1)]
        members = [group for group, _, _ in limits]
        starts = np.cumsum([0, *map(len, members)])
        entries = np.ones(starts[-1], dtype=bool), joined(members), starts
        never = sites.size + 1
        return cls(
            stated=tuple((tuple(sites.nodes[p] for p in g), a, b) for g, a, b in limits),
            groups=sparse.csr_array(entries, shape=(len(limits), sites.size)),
            least=np.array([min(a or 0, never) for _, a, _ in limits], dtype=np.int64),
            most=np.array([never if b is None else min(b, never) for *_, b in limits], np.int64),
        )

    def __len__(self) -> int:
        return len(self.least)

    def on_types(self, per_node: int) -> "Limits":
        """The same groups of nodes, where each node has so many sites."""
        groups = sparse.kron(self.groups, np.ones((1, per_node), dtype=bool), format="csr")
        return replace(self, groups=sparse.csr_array(groups, dtype=bool))

    def with_groups(self, groups: Sparse, least: Ints, most: Ints) -> "Limits":
        both = sparse.vstack([self.groups, groups], format="csr")
        return Limits(self.stated, both, np.r_[self.least, least], np.r_[self.most, most])

    def counts(self, sensors: Mask) -> Ints:
        counts: Ints = self.groups @ sensors.astype(np.int64)
        return counts

    def met_by(self, sensors: Mask) -> bool:
        counts = self.counts(sensors)
        return bool(((self.least <= counts) & (counts <= self.most)).all())

    def members(self, limits: Mask) -> Mask:
        """The sites in any of these groups."""
        return np.bincount(self.groups[limits].indices, minlength=self.groups.shape[1]) > 0

    def caps(self, allowed: Mask) -> Mask:
        """The limits whose `most` the allowed sites could exceed."""
        return self.most < self.counts(allowed)


def _limit(sites: Sites, number: int, limit: Any) -> tuple[Ints, int | None, int | None]:
    role = f"limit {number} of {option('limits')}"
    if not isinstance(limit, tuple | list) or len(limit) != 3:
        raise InputError(f"{role} must be (sites, least, most), not {limit!r}")
    if not len(group := sites.indices(limit[0], role)):
        raise InputError(f"{role} has no sites")
    if len(np.unique(group)) < len(group):
        raise InputError(f"{role} names a site twice")
    least, most = (None if n is None else whole(f"a count in {role}", n, 0) for n in limit[1:])
    if least is not None and most is not None and least > most:
        raise InputError(f"{role} asks for at least {least} sensors, and at most {most}")
    return np.sort(group), least, most
