"""Follow *waves* L^k v through a network, to find the first k + 1 at which each node is not 0.

`starts` holds the vectors v as rows, once modulo each prime of the `steps`.
"""

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse
from linkwatch.core.deadline import Deadline

from .residues import ModularLaplacian


def near_orders(
    starts: list[Sparse], steps: list[ModularLaplacian], reach: int, deadline: Deadline
) -> Sparse:
    """The waves-by-nodes orders up to a small `reach`."""
    dtype = np.min_scalar_type(-reach - 1)
    waves, orders = starts, (starts[0] * 0).astype(dtype)
    for order in range(1, reach + 1):
        deadline.check()
        if order > 1:
            waves = [wave @ step.matrix.T for wave, step in zip(waves, steps, strict=True)]
            for wave, step in zip(waves, steps, strict=True):
                wave.data %= step.prime
        for wave in waves:
            orders = orders + (wave.astype(bool) > orders.astype(bool)) * dtype.type(order)
    return orders.astype(dtype)


def follow_ties(
    starts: list[Sparse],
    steps: list[ModularLaplacian],
    tied: Mask,
    orders: Ints,
    reach: int,
    deadline: Deadline,
) -> None:
    """Write into the dense `orders`, where they are still `tied`, the order at which that ends."""
    active = np.flatnonzero(tied.any(axis=1))
    waves = [start[active].toarray().T.copy() for start in starts]  # nodes by active waves
    tied = np.ascontiguousarray(tied[active].T)
    # A wave confined to s nodes spans at most s dimensions. If it has not left them after
    # s steps it never will, and the ties that remain cancel at every order.
    touched = np.count_nonzero(orders[active], axis=1)
    for order in range(2, reach + 1):
        if not len(active):
            break
        deadline.check()
        waves = [step.matrix @ wave % step.prime for wave, step in zip(waves, steps, strict=True)]
        nodes, which = np.nonzero(tied & np.logical_or.reduce(waves))
        orders[active[which], nodes] = order
        tied[nodes, which] = False
        touched += np.bincount(which, minlength=len(active))
        if not (live := tied.any(axis=0) & (touched >= order)).all():
            active, touched, tied = active[live], touched[live], tied[:, live]
            waves = [wave[:, live] for wave in waves]
