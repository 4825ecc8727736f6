"""Match one filter's innovations with the response to every cause, from every recent onset.

That is the generalised likelihood ratio of Willsky and Jones (1976). Whatever a response is, its
match with white innovations is a normal number, so the rate of false alarms does not depend on it.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..changes import Change
from ..system import Fault
from .causes import Causes
from .kalman import Filter, Gain
from .sampling import Sample

WINDOW = 80  # steps: the onsets that are tried
_SHORTLIST, _FINALISTS = 40, 14  # causes that are fitted exactly, at first and to the end
_FITTING_STEPS = 6
_REACH = 3  # steps by which one of those may move an onset
_CALIBRATION = 300  # samples over which each sensor's innovations are measured
_TOLERANCE = 0.002  # of a response's energy: the share that errors of the model may leave over


class Record(NamedTuple):
    times: Floats
    white: Floats
    gain: Gain
    state: Floats


class Suspects(NamedTuple):
    """The likeliest first."""

    changes: list[Change]
    scores: Floats  # twice the log of the odds against each, beside the first
    misfit: float  # in standard deviations of what should be left when the first is taken out


class Lookout:
    def __init__(self, kalman: Filter, faults: Sequence[Fault]) -> None:
        self.kalman, self.model = kalman, (model := kalman.model)
        self.causes = Causes(model, faults, WINDOW)
        white = model.innovations(self.causes.from_mid_step(), [kalman.settled_gain] * WINDOW)
        white /= abs(white).max(axis=(0, 1)) + 1e-300
        self._scales = (1 / (np.cumsum((white**2).sum(axis=1), axis=0) + 1e-20)).astype(np.float32)
        white[abs(white) < 1e-15] = 0  # single precision is slow on smaller numbers
        self._templates = white.transpose(1, 0, 2).reshape(white.shape[1], -1).astype(np.float32)
        self._matches = np.zeros_like(self._scales)  # by the onset's age, and cause
        self._records = deque[Record](maxlen=WINDOW)
        self._levels, self._seen = np.ones(len(model.columns)), 20
        self.suspicion = 0.0  # the square of the best match, as a standard normal number

    def update(self, sample: Sample, unrest: float, is_quiet: bool) -> None:
        """While all `is_quiet`, a sensor that proves noisier than was thought is trusted less."""
        state = self.kalman.state.copy()
        white, gain = self.kalman.update(sample, unrest)
        if is_quiet:
            self._seen = min(self._seen + 1, _CALIBRATION)
            self._levels += (np.minimum(white**2, 16 * self._levels) - self._levels) / self._seen
        white /= np.sqrt(np.maximum(self._levels, 1))
        times = sample.time + sample.lags[self.model.columns]
        self._records.append(Record(times, white, gain, state))
        matches = (white.astype(np.float32) @ self._templates).reshape(self._matches.shape)
        matches[1:] += self._matches[:-1]
        self._matches, self.suspicion = matches, float((matches**2 * self._scales).max())

    def forget(self) -> None:
        self.kalman.forget()
        self._records.clear()
        self._matches[:], self.suspicion = 0, 0.0

    def suspects(self) -> Suspects:
        """Send the best causes through the gains that the filter really had, and fit their onsets
        by Gauss-Newton steps."""
        step, count = self.model.sampler.step, len(self._records)
        squares = (self._matches**2 * self._scales)[:count]
        which = np.argsort(-squares.max(axis=0), kind="stable")[:_SHORTLIST]
        now, ages = float(np.median(self._records[-1].times)), squares[:, which].argmax(axis=0)
        onsets = trials = now - (ages + 0.5) * step
        table, (matches, energies) = self.causes.table(which), np.full((2, len(which)), 1e-300)
        for number in range(_FITTING_STEPS):
            match, energy, shifts, promise = self._fitted(table, trials)
            is_better = match**2 / energy >= matches**2 / energies
            onsets, matches, energies = np.where(
                is_better, [trials, match, energy], [onsets, matches, energies]
            )
            trials = np.where(is_better, trials + shifts, (trials + onsets) / 2)
            trials = np.clip(trials, now - count * step, now)
            if number == 1:
                kept = np.argsort(-np.maximum(promise, matches**2 / energies))[:_FINALISTS]
                which, onsets, trials, matches, energies = (
                    a[kept] for a in (which, onsets, trials, matches, energies)
                )
                table = table[:, :, kept]
        return self._ranked(which, onsets, matches, energies)

    def _since(self, onset: float) -> list[Record]:
        """With the last record before then."""
        step = self.model.sampler.step
        return [record for record in self._records if record.times[0] > onset - 2 * step]

    def _fitted(self, table: Floats, onsets: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each cause: its match and energy, a better onset's distance, and the gain there."""
        times, white, gains, _ = zip(*self._since(onsets.min()), strict=True)
        signals = np.dstack(self.causes.interpolated(table, np.array(times)[:, :, None] - onsets))
        added = self.model.innovations(signals, gains).reshape(-1, signals.shape[2])
        (shapes, slopes), data = np.hsplit(added, 2), np.concatenate(white)
        match, energy = data @ shapes, (shapes**2).sum(axis=0) + 1e-100
        slopes = slopes - shapes * (along := (slopes * shapes).sum(axis=0) / energy)
        pull = (sideways := data @ slopes) / ((slopes**2).sum(axis=0) + 1e-100)
        reach = _REACH * self.model.sampler.step
        shifts = np.clip(-pull / (match / energy - pull * along + 1e-100), -reach, reach)
        return match, energy, shifts, match**2 / energy + pull * sideways

    def _ranked(self, which: Ints, onsets: Floats, matches: Floats, energies: Floats) -> Suspects:
        explained = matches**2 / energies
        records = self._since(onsets[explained.argmax()])
        evidence = self.causes.evidence(which, matches, energies, self.kalman, records[0].state)
        order = np.argsort(-evidence, kind="stable")
        white = np.concatenate([record.white for record in records])
        left = white @ white - (1 + _TOLERANCE) * explained[order[0]] - len(white)
        changes = [self.causes.changes[which[i]]._replace(time=float(onsets[i])) for i in order]
        return Suspects(changes, evidence.max() - evidence[order], left / np.sqrt(2 * len(white)))
