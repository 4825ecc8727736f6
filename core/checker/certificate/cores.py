"""The bound of one part, from cores. Variable k says that the part's k-th node holds a sensor.

Take any choice of the part's nodes that meets its rows and costs less than the part's `target`.
Give each counter's outputs their meaning. Then all the clauses below hold, and the choice costs
at least `bound` plus the weights of the true variables.
"""

from typing import Any

from .clauses import Clauses
from .reading import Allowance, demand, field, integers
from .reductions import RowSystem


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
