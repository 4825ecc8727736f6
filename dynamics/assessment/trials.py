"""Diagnose thousands of simulated logs at once, in the low-rank model.

Each log is scored by the same marginal likelihood as in a real diagnosis, under its true link and
under the links that look most alike. The same logs serve for every set of sensors.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.dynamics.diagnosis.deciding.threshold import FALSE_ALARM_RATE, Threshold

from .evidence import score_gains
from .signals import MOMENTS, Signals

_RIVALS = 8
_LOGS = 5000
# In a real diagnosis a faint failure must also beat small offsets and loads, which can imitate most
# of it. benchmarks/assessment.py measures what that costs.
_HANDICAP = 20.0
_CONFUSED = 25.0  # evidence from another sensor that would settle a typical confusion


@dataclass(frozen=True, eq=False)
class Tally:
    """Arrays have the axes fault, log."""

    sensors: Ints
    is_named: Mask
    lacking: Floats  # evidence

    @property
    def found(self) -> float:
        return float(self.is_named.mean()) if self.is_named.size else 1.0


class Trials:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._each = MOMENTS * int(np.clip(round(_LOGS / MOMENTS / max(signals.count, 1)), 1, 50))
        size = signals.healthy.shape[2], signals.count * self._each
        self._starts = np.random.default_rng(0).standard_normal(size)

    def run(self, sensors: Ints) -> Tally:
        signals, each = self._signals, self._each
        healthy, root = self._posterior(sensors)
        imitable = healthy @ root  # the inverse covariance is I - imitable imitable'
        noises = [np.random.default_rng([1, node]) for node in sensors.tolist()]
        shape = signals.healthy.shape[1], self._starts.shape[1]
        logs = healthy @ self._starts + np.concatenate([c.standard_normal(shape) for c in noises])
        looks = np.zeros((signals.count, len(healthy)))
        for fault in range(signals.count):
            changes = self._changes(fault, sensors)
            logs[:, fault * each : (fault + 1) * each] += changes
            looks[fault] = changes[:, 2]
        explained = imitable.T @ logs
        residuals, estimates = (logs - imitable @ explained).T, (root @ explained).T
        own, best_rival = np.zeros((signals.count, each)), np.full((signals.count, each), -np.inf)
        rivals = _look_alikes(looks, imitable)
        for fault in range(signals.count):
            cases = np.r_[fault, np.flatnonzero(rivals[:, fault])]
            rows = (cases[:, None] * each + np.arange(each)).ravel()
            effect, shown = signals.effect(fault, sensors), signals.shown[fault]
            gains = _gains(effect, shown, imitable, root, residuals[rows], estimates[rows])
            own[fault], others = gains[:each], gains[each:].reshape(-1, each)
            best_rival[cases[1:]] = np.maximum(best_rival[cases[1:]], others)
        sizes = signals.count, len(signals.healthy), len(sensors)
        needed = Threshold(FALSE_ALARM_RATE, *sizes, duration=1.0).usual + _HANDICAP
        lacking = np.maximum(needed - own, np.where(own > best_rival, 0, _CONFUSED))
        return Tally(sensors, lacking <= 0, lacking)

    def evidence(self, tally: Tally) -> Floats:
        """By missed log and node: what a further sensor there would add to the evidence."""
        signals, everyone = self._signals, np.arange(len(self._signals.healthy))
        healthy, root = self._posterior(tally.sensors)
        doubt = signals.healthy @ root
        covariance = np.eye(doubt.shape[1]) + doubt @ doubt.transpose(0, 2, 1)
        whitener = np.linalg.inv(np.linalg.cholesky(covariance))
        rows = [np.zeros((0, len(everyone)))]
        for fault in np.flatnonzero(~tally.is_named.all(axis=1)).tolist():
            changes = self._changes(fault, everyone)[:, ~tally.is_named[fault]]
            changes = changes.reshape(*doubt.shape[:2], -1)
            imitation = root.T @ (healthy.T @ changes[tally.sensors].reshape(len(healthy), -1))
            rows.append(((whitener @ (changes - doubt @ imitation)) ** 2).sum(axis=1).T)
        return np.concatenate(rows)

    def _posterior(self, sensors: Ints) -> tuple[Floats, Floats]:
        """The healthy readings by state, and a root of the state's covariance given them."""
        size = self._signals.healthy.shape[2]
        healthy = self._signals.healthy[sensors].reshape(-1, size)
        triangle = linalg.qr(np.r_[healthy, np.eye(size)], mode="r")[0]
        return healthy, linalg.solve_triangular(triangle[:size], np.eye(size))

    def _changes(self, fault: int, nodes: Ints) -> Floats:
        """What the failure adds to each of its logs, which take the moments in turn."""
        starts = self._starts[:, fault * self._each : (fault + 1) * self._each]
        shown = self._signals.shown[fault]
        amounts = (shown @ starts).T.reshape(-1, MOMENTS, 1, len(shown))
        return (amounts @ self._signals.effect(fault, nodes)[:MOMENTS]).reshape(self._each, -1).T


def _look_alikes(looks: Floats, imitable: Floats) -> Mask:
    """Row f marks the other faults whose effects point most nearly in the direction of f's."""
    explained = looks @ imitable
    products = looks @ looks.T - explained @ explained.T
    likeness = abs(products) / np.sqrt(abs(products.diagonal()) + 1e-300)
    np.fill_diagonal(likeness, -1)
    marks = np.zeros(likeness.shape, dtype=bool)
    nearest = np.argsort(-likeness, axis=1)[:, : min(_RIVALS, len(looks) - 1)]
    np.put_along_axis(marks, nearest, True, axis=1)
    return marks


def _gains(
    effect: Floats,
    shown: Floats,
    imitable: Floats,
    root: Floats,
    residuals: Floats,
    estimates: Floats,
) -> Floats:
    """By log: how far one failure, at its best moment, lowers the score."""
    explained, doubt = effect @ imitable, shown @ root
    gram = effect @ effect.transpose(0, 2, 1) - explained @ explained.transpose(0, 2, 1)
    match = (effect.reshape(-1, effect.shape[2]) @ residuals.T).reshape(*effect.shape[:2], -1)
    gains = score_gains(gram, explained @ doubt.T, doubt @ doubt.T, match, shown @ estimates.T)
    return np.asarray(gains.max(axis=0))
