"""The innocent explanations that a failure has to beat.

Each is a Gaussian disturbance of each sensor's signal, given by a covariance over its bins. Its
level is fitted to the log, and is 0 unless the log calls for it.

weights  The signal times a gain that changes slowly. That is how weights that are a little off,
         or a discrete-time loop, appear.
process  A rough disturbance that fades as the node's neighbours pull it back.
offset   A constant.
wander   Like `process`, but of one sensor alone: that sensor is at fault, and not a link.
"""

from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from .model import Losses, Model

_GAIN_CHANGE = 1.0  # the logarithm of the time over which the gain of `weights` changes
_LATE = 20.0  # with weights 1/20 off, a jump may also show one sample early or late


class Covariances:
    """Under one hypothesis, and at level 1. The axes are sensor, bin, bin."""

    def __init__(self, model: Model, losses: Losses, parts: list[Floats]) -> None:
        self._model, self._losses, self._parts = model, losses, parts

    def of(self, flaw: str, suspect: int, is_computed: bool) -> Floats:
        """In a log that a program computed, the only `process` is its integrator's error."""
        if flaw == "process" and is_computed:
            return self.process * np.outer(self.haste, self.haste)
        if flaw == "wander":
            alone = np.zeros_like(self.process)
            alone[suspect] = self.process[suspect]
            return alone
        covariances: Floats = getattr(self, flaw)
        return covariances

    @cached_property
    def haste(self) -> Floats:
        """By bin: an integrator errs most while the fast modes are alive."""
        return np.asarray(1 + 5 * np.exp(-self._model.log.centres * self._model.system.pace / 3))

    @cached_property
    def offset(self) -> Floats:
        filled = self._model.filled
        return (filled[:, :, None] & filled[:, None, :]).astype(float)

    @cached_property
    def process(self) -> Floats:
        """Level 1 is a variance of 1 in the time that the network takes to react."""
        system, times = self._model.system, self._model.log.centres
        apart, both = abs(np.subtract.outer(times, times)), np.add.outer(times, times)
        total = np.zeros_like(apart)
        for share, rate in ((0.6, 0.6 * system.pace), (0.4, 0.08 * system.pace)):
            fading = np.exp(-rate * apart) - np.exp(-rate * both)
            total += share * system.pace / (2 * rate) * fading
        # Where a bin has few readings, they are not at its centre.
        within = system.pace * np.gradient(times) / 4 * self._model.shrinkage
        return np.asarray(total * self.offset + within[:, :, None] * np.eye(len(times)))

    @cached_property
    def weights(self) -> Floats:
        model, log = self._model, self._model.log
        starts = [0.0, *(loss.time for loss in self._losses)]
        total = np.zeros_like(self.offset)
        for part, start in zip(self._parts, starts, strict=True):
            ages = np.log1p(np.maximum(log.centres - start, 0) * model.system.pace / 2)
            gain = np.exp(-0.5 * (np.subtract.outer(ages, ages) / _GAIN_CHANGE) ** 2)
            total += part @ part.transpose(0, 2, 1) * gain
        for delay in (-log.interval, log.interval) if self._losses else ():
            delayed = model.parts(self._losses, delay=delay)
            shift = _LATE * (np.sum(delayed[1:], axis=0) - np.sum(self._parts[1:], axis=0))
            total += shift @ shift.transpose(0, 2, 1) / 2
        return total
