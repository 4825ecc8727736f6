"""Bounds on a loss from counting: k sensors of s symbols give at most (s + 1)^k signatures."""

import math
from fractions import Fraction

import numpy as np

from ...core.problem import PosedProblem
from ...greedy.classes import ClassLoss, ConfusedPairs


def most_sensors(problem: PosedProblem) -> int:
    """How many the budget can buy besides the required ones."""
    prices = problem.prices.whole
    money = problem.money - int(prices[problem.required].sum())
    return int((np.cumsum(np.sort(prices[problem.allowed & ~problem.required])) <= money).sum())


def counted_loss(problem: PosedProblem, loss: ClassLoss, least_unseen: int = 0) -> int:
    """No placement within the budget loses less, if each leaves that much importance unseen."""
    symbols = np.bincount(loss.symbols[1], minlength=problem.sites.size) + 1
    bought = np.sort(symbols[~problem.required])[::-1][: most_sensors(problem)]
    signatures = math.prod([*symbols[problem.required].tolist(), *bought.tolist()]) - 1
    if not isinstance(loss, ConfusedPairs):  # each signature singles out one member at most
        lost = max(len(loss.weights) - signatures, 0)
        return max(int(np.sort(loss.weights)[:lost].sum()), least_unseen)
    # The classes' squares add up to the least when all are equal, as far as the unseen one allows.
    total = int(loss.weights.sum()) + loss.healthy
    unseen = max(Fraction(total, signatures + 1), Fraction(loss.healthy + least_unseen))
    squares = unseen**2 + (total - unseen) ** 2 / max(signatures, 1)
    # And the unseen class holds these pairs at least, even if its members are all the heaviest.
    unseen, heaviest = (
        Fraction(loss.healthy + least_unseen),
        int(problem.importance.whole.max(initial=0)),
    )
    within = unseen * (unseen - heaviest) / 2 - loss.best_score / loss.unit
    return max(math.ceil((squares - loss.least_squares) / 2), math.ceil(within), 0)
