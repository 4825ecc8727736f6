"""Check that clauses follow from earlier ones by unit propagation."""

from array import array
from typing import Any

import numpy as np

from .reading import demand

MAX_LITERALS = 10**8
_INTERPRETED = 60_000  # literals: a shorter proof is checked before Numba could load
_FOR_EVER = 2**62


class Clauses:
    """Clauses in order, each assumed or to be derived. Variable v is v if true and -v if false."""

    def __init__(self) -> None:
        self._literals, self._starts = array("i"), array("q", [0])
        self._is_derived, self._last_use = array("b"), array("q")
        self._derived = 0

    def assume(self, clause: list[int]) -> None:
        self._add(clause, False, _FOR_EVER)

    def derive(self, clause: list[int], life: int) -> None:
        """The clause may be forgotten after `life` more have been derived, or never if 0."""
        self._derived += 1
        self._add(clause, True, self._derived + life if life else _FOR_EVER)

    def _add(self, clause: list[int], is_derived: bool, last_use: int) -> None:
        distinct = dict.fromkeys(clause)
        demand(0 not in distinct, "a clause holds the variable 0")
        demand(len(self._literals) < MAX_LITERALS, "its clauses are too many to check")
        self._literals.extend(distinct)
        self._starts.append(len(self._literals))
        self._is_derived.append(is_derived)
        self._last_use.append(last_use)

    def all_follow(self, variables: int) -> bool:
        signed = np.array(self._literals, dtype=np.int32)
        codes = 2 * abs(signed) + (signed < 0)  # so that code ^ 1 is the opposite literal
        size, count = 2 * variables + 2, len(self._last_use)
        work = np.zeros(size, np.int8), np.zeros(size, np.int32), np.full(size + 2 * count, -1)
        arrays = codes, *map(np.array, (self._starts, self._is_derived, self._last_use)), *work
        if len(codes) <= _INTERPRETED:
            return _all_follow(*(values.tolist() for values in arrays))
        from ...compiled import compiled

        return compiled(_all_follow)(*arrays)


def _all_follow(
    codes: Any, starts: Any, is_derived: Any, last_use: Any, true: Any, trail: Any, links: Any
) -> bool:
    """A derived clause follows if assuming all its literals false leads to a conflict.

    `trail` lists the true literals. A clause is looked at only when one of its first two
    literals, its *watches*, becomes false. The watches of each literal form a chain in `links`,
    which starts at the literal's own entry; watch w of clause c has the entry base + 2c + w.
    """
    base = len(true)

    def propagate(done: int, length: int, now: int) -> tuple[int, bool]:
        """Extend the trail by whatever is forced. Its new length, and whether a clause failed."""
        while done < length:
            before = false = trail[done] ^ 1
            done += 1
            while links[before] >= 0:
                entry = links[before]
                clause, watch = (entry - base) >> 1, (entry - base) & 1
                first, stop = starts[clause], starts[clause + 1]
                other = codes[first + 1 - watch]
                if true[other]:
                    before = entry
                    continue
                if last_use[clause] < now:
                    links[before] = links[entry]
                    continue
                spare = first + 2
                while spare < stop and true[codes[spare] ^ 1]:
                    spare += 1
                if spare < stop:  # watch that literal instead
                    new = codes[spare]
                    codes[first + watch], codes[spare] = new, false
                    links[before], links[entry], links[new] = links[entry], links[new], entry
                    continue
                if true[other ^ 1]:
                    return length, True
                true[other], trail[length] = 1, other
                length, before = length + 1, entry
        return length, False

    settled, now = 0, 0  # the start of the trail that holds without any assumption
    for clause in range(len(last_use)):
        now += int(is_derived[clause])
        first, unknown, is_met = starts[clause], 0, False
        for place in range(first, starts[clause + 1]):  # move the undecided literals to the front
            is_met = is_met or true[codes[place]] == 1
            if not true[codes[place] ^ 1]:
                codes[place], codes[first + unknown] = codes[first + unknown], codes[place]
                unknown += 1
        if is_met:
            continue
        if is_derived[clause]:
            length, failed = settled, False
            for place in range(first, first + unknown):
                failed = failed or true[codes[place]] == 1  # it holds a literal and its opposite
                true[codes[place] ^ 1], trail[length] = 1, codes[place] ^ 1
                length += 1
            if not failed:
                length, failed = propagate(settled, length, now)
            for place in range(settled, length):
                true[trail[place]] = 0
            if not failed:
                return False
        if unknown == 0:
            return True  # the clauses contradict each other, so anything follows
        if unknown == 1:
            true[codes[first]], trail[settled] = 1, codes[first]
            settled, failed = propagate(settled, settled + 1, now)
            if failed:
                return True
            continue
        for watch in range(2):
            entry, literal = base + 2 * clause + watch, codes[first + watch]
            links[entry], links[literal] = links[literal], entry
    return True
