"""Detect a change by its generalised likelihood ratio (GLR), and say what may have caused it."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Ints
from linkwatch.dynamics.basis import Basis
from linkwatch.dynamics.changes import Change, ChangeKind
from linkwatch.dynamics.system import Fault

from .kalman import Filter, Gain, Model
from .sampling import GridSample

# What the sensors read after each thing that can happen to a network at rest.
#
# Each response is a fixed shape times one amount. For a link that amount is its flow: the loss acts
# as an input at its ends which cancels that flow, and grows as they part.

_FINE = 8  # lags in a step, between which a response is as good as straight
_FLOW_ERROR = 0.1  # of its estimate, for the error of the link's weight
_SURPRISE = 6.0  # of -2 log likelihood: an offset of a sensor can make an estimated flow wrong


class Causes:
    """The loss of each link, a step in each load and a step in each sensor, for so many `steps`."""

    def __init__(self, model: Model, faults: Sequence[Fault], steps: int) -> None:
        inside, self._model = set(nodes := model.nodes.tolist()), model
        self.changes = [
            *(Change(0, ChangeKind.LINK, f) for f in faults if inside.issuperset(f.ends)),
            *(Change.at_node(0, ChangeKind.INPUT_STEP, node) for node in nodes),
            *(Change.at_node(0, ChangeKind.SENSOR_STEP, nodes[s]) for s in model.sensors.tolist()),
        ]
        tails, heads, two_way = np.array([change.fault for change in self.changes]).T
        self._ends = tails, heads = np.searchsorted(model.nodes, [tails, heads])
        self._weights, every = model.listens[heads, tails], np.arange(len(tails))
        pushes = np.zeros((model.size, len(every)))
        pushes[tails, every] = -two_way
        pushes[heads, every] = 1
        self._first_sensor = len(every) - len(model.sensors)
        pushes[:, self._first_sensor :] = 0

        def rates(states: Floats) -> Floats:
            parted = self._weights * (states[heads, every] - states[tails, every])
            return np.asarray(pushes * parted - model.laplacian @ states)

        self._spacing = model.sampler.step / _FINE
        basis = Basis.of(model.system, steps * model.sampler.step)
        self._functions = basis.integrals(np.arange(steps * _FINE + 1) * self._spacing)
        self._coefficients = basis.expand(rates, pushes)[:, model.sensors]

    def table(self, which: Ints, lags: slice = slice(None)) -> Floats:
        """The responses at fine lags. The axes are lag, sensor, cause."""
        table: Floats = np.tensordot(self._functions[lags], self._coefficients[:, :, which], 1)
        table += np.arange(table.shape[1])[:, None] == which - self._first_sensor
        return table

    def from_mid_step(self) -> Floats:
        """The `table` of all causes, at the samples after an onset half way between two."""
        return self.table(np.arange(len(self.changes)), slice(_FINE // 2, None, _FINE))

    def interpolated(self, table: Floats, lags: Floats) -> tuple[Floats, Floats]:
        """The responses and their slopes. The axes are sample, sensor, cause."""
        places = np.clip(lags / self._spacing, 0, len(table) - 1.001)
        below, others = places.astype(int), np.ix_(*map(range, table.shape[1:]))
        values = table[below, *others]
        rises = table[below + 1, *others] - values
        return (values + (places - below) * rises) * (lags > 0), rises / self._spacing * (lags > 0)

    def evidence(
        self, which: Ints, match: Floats, energy: Floats, kalman: Filter, state: Floats
    ) -> Floats:
        """Twice the log of each cause's Bayes factor, over the amounts that it could have.

        `match` and `energy` are a response's products with the innovations and with itself. A link
        is expected to have carried the flow of `state`, which is what tells it from a load."""

        def given(mean: Floats | float, variance: Floats) -> Floats:
            rest, doubt = match - mean * energy, 1 + variance * energy
            return np.asarray(mean * (match + rest) + rest**2 * variance / doubt - np.log(doubt))

        tails, heads = self._ends[:, which]
        weights, known = self._weights[which], kalman.covariance
        means = weights * (state[heads] - state[tails])
        apart = known[heads, heads] + known[tails, tails] - 2 * known[heads, tails]
        expected = given(means, weights**2 * np.maximum(apart, 0) + (_FLOW_ERROR * means) ** 2)
        any_size = given(0, np.maximum((match / energy) ** 2, self._model.ignorance[-1, -1]))
        return np.where(weights > 0, np.maximum(expected, any_size - _SURPRISE), any_size)


# Match one filter's innovations with the response to every cause, from every recent onset.
#
# That is the generalised likelihood ratio of Willsky and Jones (1976). Whatever a response is, its
# match with white innovations is a normal number, so the rate of false alarms does not depend on
# it.

WINDOW = 80  # steps: the onsets that are tried
_SHORTLIST, _FINALISTS = 40, 16  # causes that are fitted exactly, at first and to the end
_FITTING_STEPS = 4
_REACH = 3  # steps by which one of those may move an onset
_CALIBRATION = 300  # samples over which each sensor's innovations are measured
_TOLERANCE = 0.002  # of a response's energy: the share that errors of the model may leave over


class Record(NamedTuple):
    times: Floats
    white: Floats
    gain: Gain
    state: Floats
    variances: Floats


class Suspects(NamedTuple):
    """The changes that could explain an alarm. The likeliest first."""

    changes: list[Change]
    scores: Floats  # twice the log of the odds against each, beside the first
    misfit: float  # in standard deviations of what should be left when the first is taken out


class GLRDetector:
    """Tests a filter's innovations for every cause, at every recent onset."""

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

    def update(self, sample: GridSample, unrest: float, is_quiet: bool) -> None:
        """While all `is_quiet`, a sensor that proves noisier than was thought is trusted less."""
        state = self.kalman.state.copy()
        white, gain = self.kalman.update(sample, unrest)
        if is_quiet:
            self._seen = min(self._seen + 1, _CALIBRATION)
            self._levels += (np.minimum(white**2, 16 * self._levels) - self._levels) / self._seen
        white /= self._excess
        lags, variances = sample.lags[self.model.columns], sample.variances[self.model.columns]
        self._records.append(Record(sample.time + lags, white, gain, state, variances))
        matches = (white.astype(np.float32) @ self._templates).reshape(self._matches.shape)
        matches[1:] += self._matches[:-1]
        self._matches, self.suspicion = matches, float((matches**2 * self._scales).max())

    @property
    def _excess(self) -> Floats:
        """By how much each sensor's innovations are larger than the filter expects."""
        return np.asarray(np.sqrt(np.maximum(self._levels, 1)))

    def forget(self) -> None:
        self.kalman.forget()
        self._records.clear()
        self._matches[:], self.suspicion = 0, 0.0

    def suspects(self) -> Suspects:
        """Send the best causes through the gains that the filter really had, and fit their onsets
        by Gauss-Newton steps."""
        squares = self._matches[: len(self._records)] ** 2 / (self._energies() + 1e-20)
        which = np.argsort(-squares.max(axis=0), kind="stable")[:_SHORTLIST]
        lags = (squares[:, which].argmax(axis=0) + 0.5) * self.model.sampler.step
        table = self.causes.table(which)
        onsets, matches, energies = self._descended(table, self._now - lags)
        # An onset can stick in a wrong place, so each finalist also starts from the leader's.
        kept = np.argsort(-(matches**2) / energies)[:_FINALISTS]
        starts = np.r_[onsets[kept], np.full(len(kept), onsets[kept[0]])]
        found = self._descended(table[:, :, np.tile(kept, 2)], starts).reshape(3, 2, -1)
        better = (found[1] ** 2 / found[2]).argmax(axis=0)
        return self._ranked(which[kept], *found[:, better, np.arange(len(kept))])

    @property
    def _now(self) -> float:
        return float(np.median(self._records[-1].times))

    def _descended(self, table: Floats, trials: Floats) -> Floats:
        """Three rows: the best onset that was found for each cause, its match and its energy."""
        best = np.array([trials, 0 * trials, 1 + 0 * trials])
        earliest = self._now - len(self._records) * self.model.sampler.step
        for _ in range(_FITTING_STEPS):
            match, energy, shifts = self._fitted(table, trials)
            is_better = match**2 / energy >= best[1] ** 2 / best[2]
            best = np.where(is_better, [trials, match, energy], best)
            trials = np.where(is_better, trials + shifts, (trials + best[0]) / 2)
            trials = np.clip(trials, earliest, self._now)
        return best

    def _energies(self) -> Floats:
        """By age and cause, over the readings that came. Else a silent sensor would seem to speak
        against whatever is near it."""
        came = np.array([record.variances < 10 * self.model.variances for record in self._records])
        if came.all():
            return np.asarray(1 / self._scales[: len(came)])
        squares = self._templates.reshape(came.shape[1], WINDOW, -1).transpose(1, 0, 2) ** 2
        ages = range(1, len(came) + 1)
        return np.array([np.tensordot(came[-age:], squares[:age], 2) for age in ages])

    def _since(self, onset: float) -> list[Record]:
        """With the last record before then."""
        step = self.model.sampler.step
        return [record for record in self._records if record.times[0] > onset - 2 * step]

    def _fitted(self, table: Floats, onsets: Floats) -> tuple[Floats, Floats, Floats]:
        """For each cause: its match, its energy, and how far to move its onset."""
        times, white, gains, *_ = zip(*self._since(onsets.min()), strict=True)
        signals = np.dstack(self.causes.interpolated(table, np.array(times)[:, :, None] - onsets))
        added = self.model.innovations(signals, gains) / self._excess[:, None]
        added = added.reshape(-1, signals.shape[2])
        (shapes, slopes), data = np.hsplit(added, 2), np.concatenate(white)
        match, energy = data @ shapes, (shapes**2).sum(axis=0) + 1e-100
        slopes = slopes - shapes * (along := (slopes * shapes).sum(axis=0) / energy)
        pull = data @ slopes / ((slopes**2).sum(axis=0) + 1e-100)
        reach = _REACH * self.model.sampler.step
        shifts = np.clip(-pull / (match / energy - pull * along + 1e-100), -reach, reach)
        return match, energy, shifts

    def _ranked(self, which: Ints, onsets: Floats, matches: Floats, energies: Floats) -> Suspects:
        explained = matches**2 / energies
        records = self._since(onsets[explained.argmax()])
        evidence = self.causes.evidence(which, matches, energies, self.kalman, records[0].state)
        order = np.argsort(-evidence, kind="stable")
        white = np.concatenate([record.white for record in records])
        left = white @ white - (1 + _TOLERANCE) * explained[order[0]] - len(white)
        changes = [self.causes.changes[which[i]]._replace(time=float(onsets[i])) for i in order]
        return Suspects(changes, evidence.max() - evidence[order], left / np.sqrt(2 * len(white)))
