"""Fit the losses' times, and what is left of their weights, by Gauss and Newton's method."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ..system import Loss
from .levels import fit_levels
from .likelihood import Fit
from .model import Losses

_MOST_REMAINING = 0.9  # a smaller change of weight is not told from an error in the weights
_LEAST_REMAINING = 0.08  # and in a flawed log, neither is less than this from nothing
_CONTENDER = 150.0  # a hypothesis that starts further behind than this is no faint rival
_WEAKENING_PENALTY = 9.0  # most links fail outright
_ONE_WAY_PENALTY = 2.0  # where both models are tried, it has twice the links to choose from


class Hypothesis(NamedTuple):
    """`score` has a penalty for each share that had to be tuned, and for each one-way loss."""

    fit: Fit
    score: float


def refine(fit: Fit, rival: float = np.inf, steps: int = 8) -> Hypothesis:
    """Give up early on a hypothesis that is not closing in on the `rival`'s score."""
    information, pull = _derivatives(fit)
    if fit.score < rival + _CONTENDER and (searched := _searched(fit, information)) is not fit:
        information, pull = _derivatives(fit := searched)
    while True:
        step, gain = _step(fit, information, pull)
        current = Hypothesis(fit, fit.score + _tuning_penalty(fit, information))
        steps -= 1
        if steps < 0 or gain < max(0.3, 0.15 * (current.score - rival - 15)):
            return current
        for share in (1, 0.3):
            moved = Fit(fit.model, _moved(fit, share * step), fit.levels)
            if moved.score < fit.score:
                information, pull = _derivatives(fit := moved)
                break
        else:
            return current


def settle(fit: Fit) -> Hypothesis:
    """Fit the levels and the losses in turn: each can be more precise once the other is."""
    best = Hypothesis(fit, np.inf)
    for _ in range(5):
        fit = fit_levels(fit)
        refined = refine(fit)
        best, gain = min(best, refined, key=lambda h: h.score), fit.score - refined.fit.score
        if gain < 3:
            break
        fit = refined.fit
    return best


def rescanned(hypothesis: Hypothesis, loss: Loss) -> Hypothesis:
    """Where a link's flow changes sign, times on both sides fit nearly alike. So scan them."""
    fit, model = hypothesis.fit, hypothesis.fit.model
    others = [other for other in fit.losses if other != loss]
    tail, head, _ = model.local(loss.fault)
    times = np.clip(
        loss.time + np.linspace(-0.6, 0.6, 13) / model.system.pace, 0, model.log.duration
    )
    outputs = model.outputs(tuple(others), model.start @ fit.mix, times)[:, :, 0]
    if np.ptp(np.sign(outputs[:, tail] - outputs[:, head])) == 0:
        return hypothesis
    fits = (
        Fit(model, _in_order([*others, loss._replace(time=t)]), fit.levels) for t in times.tolist()
    )
    return min(hypothesis, refine(min(fits, key=lambda fit: fit.score)), key=lambda h: h.score)


def _searched(fit: Fit, information: Floats) -> Fit:
    """Slopes mislead where a loss is faint, or where a flaw lets its jump show early or late.
    So step each such time both ways, further and further while that pays."""
    log, pace = fit.model.log, fit.model.system.pace
    for index, of_time in enumerate(information.diagonal()[::2]):
        doubt = 1 / np.sqrt(max(of_time, pace**2))
        if doubt < 0.01 / pace and "weights" not in fit.levels.flaws:
            continue
        start = fit
        first = np.clip(2 * doubt, 0.6 * log.interval, max(0.4 / pace, log.interval))
        for stride in (-first, first):
            for _ in range(6):
                step, time = np.zeros(2 * len(fit.losses)), fit.losses[index].time
                step[2 * index] = np.clip(time + stride, 0, log.duration) - time
                moved = Fit(fit.model, _moved(fit, step), fit.levels) if step.any() else fit
                if moved.score > fit.score - 0.1:
                    break
                fit, stride = moved, 1.4 * stride
            if fit is not start:
                break
    return fit


def _derivatives(fit: Fit) -> tuple[Floats, Floats]:
    """The normal equations for each loss's time and share, beyond what the state could imitate."""
    if not (losses := fit.losses):
        return np.zeros((0, 0)), np.zeros(0)
    model, mix = fit.model, fit.mix
    now, columns = fit.signals @ mix, []
    for i, loss in enumerate(losses):
        small = 1e-5 / model.system.pace
        later = loss._replace(time=loss.time + small)
        for nudge, size in ((later, small), (loss._replace(remaining=loss.remaining + 1e-4), 1e-4)):
            nudged = _in_order([*losses[:i], nudge, *losses[i + 1 :]])
            columns.append((sum(model.parts(nudged, mix)) - now) / size)
    whitened = fit.whiten(np.concatenate(columns, axis=2))
    explained = fit.explained(whitened)
    return whitened.T @ whitened - explained.T @ explained, whitened.T @ fit.residual


def _step(fit: Fit, information: Floats, pull: Floats) -> tuple[Floats, float]:
    """The step within the bounds, and the fall in the score that it promises."""
    values = np.array([(loss.time, loss.remaining) for loss in fit.losses]).ravel()
    most = np.tile([fit.model.log.duration, _MOST_REMAINING], len(fit.losses))
    usual = np.tile([1 / fit.model.system.pace, 1.0], len(fit.losses))
    damped = information + np.diag(usual**-2 + 1e-9 * abs(information.diagonal()))

    def solved(free: list[int]) -> tuple[Floats, float]:
        step = np.zeros(len(values))
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], pull[free])
        bounded = np.clip(values + step, 0, most) - values
        if inside := [i for i in free if abs(bounded[i] - step[i]) < 1e-12]:
            bounded[inside] = 0
            rest = (pull - damped @ bounded)[inside]
            bounded[inside] = np.linalg.solve(damped[np.ix_(inside, inside)], rest)
        bounded = np.clip(values + bounded, 0, most) - values
        return bounded, float(2 * pull @ bounded - bounded @ damped @ bounded)

    free = [i for i, value in enumerate(values) if i % 2 == 0 or value > 0]
    step, gain = solved(free)
    for share in [i for i in range(len(values)) if i not in free]:
        wider, more = solved([*free, share])
        if more > gain + _share_penalty(information[share, share]):
            step, gain, free = wider, more, [*free, share]
    return step, gain


def _moved(fit: Fit, step: Floats) -> Losses:
    moves = zip(fit.losses, step.reshape(-1, 2).tolist(), strict=True)
    moved = [Loss(loss.time + dt, loss.fault, loss.remaining + dr) for loss, (dt, dr) in moves]
    least = _LEAST_REMAINING if fit.levels.flaws else 1e-3
    return _in_order(
        [loss._replace(remaining=0.0) if loss.remaining < least else loss for loss in moved]
    )


def _in_order(losses: list[Loss]) -> Losses:
    return tuple(sorted(losses))


def _share_penalty(information: float) -> float:
    return _WEAKENING_PENALTY + float(np.log1p(max(information, 0) / 6))


def _tuning_penalty(fit: Fit, information: Floats) -> float:
    """For the share, Laplace's approximation to integrating over it."""
    penalty = 0.0
    for loss, of_share in zip(fit.losses, information.diagonal()[1::2], strict=True):
        penalty += _share_penalty(of_share) if loss.remaining else 0
        penalty += _ONE_WAY_PENALTY if not loss.fault.two_way and fit.model.panel.has_two_way else 0
    return penalty
