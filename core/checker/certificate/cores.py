"""The bound of one part, from cores. Variable k says that the part's k-th node holds a sensor.

Take any choice of the part's nodes that meets its rows and costs less than the part's `target`.
Give each counter's outputs their meaning. Then all the clauses below hold, and the choice costs
at least `bound` plus the weights of the true variables.
"""

from array import array
from typing import Any

import numpy as np

from linkwatch.core.compiled import compiled

from .reading import Allowance, demand, field, integers
from .reductions import RowSystem

# Check that clauses follow from earlier ones by unit propagation.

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


# The bound of one part.


def part_bound(part: Any, nodes: list[int], system: RowSystem, allowance: Allowance) -> int:
    """No choice among `nodes` that meets the rows within them costs less than this."""
    variable = {node: k for k, node in enumerate(nodes, 1)}
    weights = [0, *(system.costs[node] for node in nodes)]  # one for each variable, from 1
    clauses = Clauses()
    for row in set().union(*(system.rows_of[node] for node in nodes)):
        if all(node in variable for node in row):
            clauses.assume([variable[node] for node in row])
    bound, target = 0, field(part, "target", int)
    for core in field(part, "cores", list):
        top = len(weights) - 1
        for too_dear in integers(field(core, "false", list), 1, top, "the false variables"):
            demand(bound + weights[too_dear] >= target, "a variable is set false without cause")
            clauses.assume([-too_dear])
        lemmas = field(core, "lemmas", list)
        lives = integers(field(core, "lives", list), 0, 2**31, "the lemmas' lives")
        demand(len(lives) == len(lemmas), "each lemma needs a life")
        for lemma, life in zip(lemmas, lives, strict=True):
            clauses.derive(integers(lemma, -top, top, "a lemma"), life)
        members = integers(field(core, "members", list), 1, top, "a core")
        weight, level = field(core, "weight", int), field(core, "level", int)
        demand(len(set(members)) == len(members), "a core repeats a member")
        demand(all(0 <= weight <= weights[member] for member in members), "a core is too heavy")
        clauses.derive(members, 0)
        allowance.spend(
            10 * len(members) * (min(max(level, 0), len(members)) + len(members).bit_length())
        )
        # If k members are true, then k >= 1, and they weigh as much as the first k outputs.
        for member in members:
            weights[member] -= weight
        bound += weight
        for output in _count(members, level, weights, clauses)[1:]:
            weights[output] = weight
    demand(clauses.all_follow(len(weights) - 1, allowance), "a lemma or a core does not follow")
    return max(min(bound, target), 0)


def _count(inputs: list[int], level: int, weights: list[int], clauses: Clauses) -> list[int]:
    """New variables, of which the k-th means that at least k of the inputs are true."""
    if len(inputs) < 2:
        return inputs
    half = len(inputs) // 2
    left = _count(inputs[:half], level, weights, clauses)
    right = _count(inputs[half:], level, weights, clauses)
    outputs = list(range(len(weights), len(weights) + len(inputs)))
    weights += [0] * len(inputs)
    for i in range(min(len(left), level) + 1):
        for j in range(1 if i == 0 else 0, min(len(right), level - i) + 1):
            causes = [-side[k - 1] for side, k in ((left, i), (right, j)) if k]  # 0 needs no cause
            clauses.assume([*causes, outputs[i + j - 1]])
    return outputs
