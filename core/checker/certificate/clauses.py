"""Check that clauses follow from earlier ones by unit propagation."""

from array import array
from typing import Any

import numpy as np

from linkwatch.core.compiled import compiled

from .reading import Allowance, demand

MAX_LITERALS = 10**8
_INTERPRETED = 60_000  # literals: a shorter proof is checked before Numba could load
_INTERPRETED_STEPS = 2 * 10**6  # unless it takes more steps than these, about a second's worth
_FOR_EVER = 2**31 - 1
# A clause's record: a link for each of its two watches, then these fields, then its literals.
_LAST_USE, _IS_DERIVED, _LENGTH, _LITERALS = 2, 3, 4, 5


class Clauses:
    """Clauses in order, each assumed or to be derived. Variable v is v if true and -v if false."""

    def __init__(self) -> None:
        self._records = array("i")  # each starts at an even place
        self._derived = 0

    def assume(self, clause: list[int]) -> None:
        self._add(clause, False, _FOR_EVER)

    def derive(self, clause: list[int], life: int) -> None:
        """The clause may be forgotten after `life` more have been derived, or never if 0."""
        self._derived += 1
        self._add(clause, True, min(self._derived + (life or _FOR_EVER), _FOR_EVER))

    def _add(self, clause: list[int], is_derived: bool, last_use: int) -> None:
        distinct = dict.fromkeys(clause)
        demand(0 not in distinct, "a clause holds the variable 0")
        demand(len(self._records) < MAX_LITERALS, "its clauses are too many to check")
        self._records.extend((-1, -1, last_use, is_derived, len(distinct), *distinct))
        self._records.extend([0] * (len(self._records) % 2))

    def all_follow(self, variables: int, allowance: Allowance) -> bool:
        size = 2 * variables + 2
        store = np.r_[np.full(size, -1, np.int32), np.array(self._records, np.int32)]
        arrays = store, np.zeros(size, np.int8), np.zeros(size, np.int32)
        if len(store) <= _INTERPRETED:
            left = [_INTERPRETED_STEPS]
            follows = _all_follow(*(values.tolist() for values in arrays), left)  # type: ignore[call-arg]
            allowance.spend(_INTERPRETED_STEPS - left[0])
            if left[0] >= 0:
                return follows
        steps = np.array([allowance.left])
        follows = compiled(_all_follow)(*arrays, steps)
        allowance.spend((allowance.left - int(steps[0])) / allowance.PYTHON_STEP)
        return follows


def _all_follow(store: Any, true: Any, trail: Any, steps: Any) -> bool:
    """A derived clause follows if assuming all its literals false leads to a conflict.

    Literal v is coded as 2v and -v as 2v + 1, and `trail` lists the true ones. A clause is looked
    at only when one of its first two literals, its *watches*, becomes false. The `store` starts
    with a cell for each literal, from which links run through all the records that watch it.
    The one cell of `steps` counts down, and the answer is False if that runs out.
    """

    def propagate(done: int, length: int, now: int) -> tuple[int, bool]:
        """Extend the trail by whatever is forced. Its new length, and whether a clause failed."""
        while done < length:
            before = false = trail[done] ^ 1
            done += 1
            steps[0] -= 1
            while store[before] >= 0:
                link = store[before]
                steps[0] -= 1
                record, watch = link & ~1, link & 1
                if store[record + _LAST_USE] < now:
                    store[before] = store[link]
                    continue
                first = record + _LITERALS
                other = store[first + 1 - watch]
                if true[other]:
                    before = link
                    continue
                spare, stop = first + 2, first + store[record + _LENGTH]
                while spare < stop and true[store[spare] ^ 1]:
                    spare += 1
                steps[0] -= spare - first - 2
                if spare < stop:  # watch that literal instead
                    new = store[spare]
                    store[first + watch], store[spare] = new, false
                    store[before], store[link], store[new] = store[link], store[new], link
                    continue
                if true[other ^ 1]:
                    return length, True
                true[other], trail[length] = 1, other
                length, before = length + 1, link
        return length, False

    settled, now = 0, 0  # the start of the trail that holds without any assumption
    following = len(true)
    while following < len(store):
        record, first = following, following + _LITERALS
        stop, unknown, is_met = first + store[record + _LENGTH], 0, False
        following, now = stop + stop % 2, now + store[record + _IS_DERIVED]
        for place in range(first, stop):  # code the literals, with the undecided ones in front
            store[place] = 2 * abs(store[place]) + (store[place] < 0)
            is_met = is_met or true[store[place]] == 1
            if not true[store[place] ^ 1]:
                store[place], store[first + unknown] = store[first + unknown], store[place]
                unknown += 1
        if is_met:
            continue
        if store[record + _IS_DERIVED]:
            length, failed = settled, False
            for place in range(first, first + unknown):
                failed = failed or true[store[place]] == 1  # it holds a literal and its opposite
                true[store[place] ^ 1], trail[length] = 1, store[place] ^ 1
                length += 1
            if not failed:
                length, failed = propagate(settled, length, now)
            for place in range(settled, length):
                true[trail[place]] = 0
            if not failed or steps[0] < 0:
                return False
        if unknown == 0:
            return True  # the clauses contradict each other, so anything follows
        if unknown == 1:
            true[store[first]], trail[settled] = 1, store[first]
            settled, failed = propagate(settled, settled + 1, now)
            if failed:
                return True
            continue
        for watch in range(2):
            literal = store[first + watch]
            store[record + watch], store[literal] = store[literal], record + watch
    return True
