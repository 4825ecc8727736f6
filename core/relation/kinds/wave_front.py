"""The compiled loop that settles most `two-way` ties of a large network."""

from linkwatch.core.arrays import Ints


def settle_ties(
    starts: Ints, columns: Ints, values: Ints, prime: int, tail: int, head: int,
    levels: Ints, by_level: Ints, bands: int, orders: Ints, wave: Ints, later: Ints,
) -> None:  # fmt: skip
    """Find the `two-way` jumps that come within `bands` orders of the earliest possible.

    The first three arrays hold L. `levels` are the distances from the link, and `by_level` lists
    the nodes that it reaches in their order. Step k of the wave L^k (e_head - e_tail) is 0 beyond
    level k, and its last `bands` levels follow from those of the step before. `wave` and
    `later` are room for two steps, and start as zeros.
    """
    wave[head], wave[tail] = 1, -1
    deepest = 0
    for node in by_level:
        if orders[node] == 0:
            deepest = levels[node]
    low, high = 0, 0
    for step in range(1, deepest + bands):
        while high < len(by_level) and levels[by_level[high]] <= step:
            high += 1
        while low < high and levels[by_level[low]] <= step - bands:
            low += 1
        for node in by_level[low:high]:
            total = 0
            for entry in range(starts[node], starts[node + 1]):
                total += values[entry] * wave[columns[entry]]
            later[node] = total if abs(total) < prime else total % prime
            if later[node] and orders[node] == 0:
                orders[node] = step + 1
        wave, later = later, wave
