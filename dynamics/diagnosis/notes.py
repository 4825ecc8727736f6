"""What was found out about the log itself: its sensors' flaws, and the innocent explanations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.core.names import counted, listing, node_text, nodes_text
from linkwatch.core.network import Network

from .fit import HARD_TO_MISTAKE
from .result import Curves
from .sweep import Survey, Sweep

SAID = 5  # sensors or links in a note

# What is said of each explanation that the log plainly needs, given its size.
_SAYINGS = {
    "loads": "constant loads, biases or offsets of about {:.1g} keep the states from agreeing",
    "reference": "the readings move together, as when they are measured from a reference node",
    "wander": "the loads wander",
    "leader": "a leader moves",
    "process noise": "the states are disturbed, as by process noise or an integrator's error",
    "flow noise": "the flows are noisy, as when packets are lost",
    "weights": "the weights are a little off, by about {:.1%}",
    "drift": "the weights seem to drift, by about {:.1%}",
    "gain": "the gain is off by {:+.1%}",
}


class TimeTeller(Protocol):
    """How the log tells the time."""

    @property
    def offset(self) -> float: ...

    def text(self, seconds: float) -> str: ...


@dataclass(frozen=True, eq=False)
class Notes:
    """Writes the remarks on a log's own flaws."""

    network: Network
    sweep: Sweep
    clock: TimeTeller

    def sensor(self, column: int) -> str:
        return node_text(self.network.nodes[self.sweep.readings.sensors[column]])

    def time(self, time: float) -> float:
        return self.clock.offset + self.sweep.readings.origin + time

    @cached_property
    def surveys(self) -> list[Survey]:
        return [survey for row in self.sweep.surveys for survey in row]

    def size(self, explanation: str) -> float:
        """In most views: a few may only show that they were cut out of a larger network."""
        return float(np.median([survey.sizes.get(explanation, 0.0) for survey in self.surveys]))

    @property
    def is_disturbed(self) -> bool:
        """By something that a failure could be mistaken for."""
        return any(survey.sizes.keys() - HARD_TO_MISTAKE for survey in self.surveys)

    @cached_property
    def noises(self) -> Floats:
        readings, multiple = self.sweep.readings, np.median([s.noise for s in self.surveys])
        if readings.is_noise_known and self.is_disturbed:  # which can take the noise's place
            multiple = np.maximum(multiple, 0.25)
        steps = np.array([one.step for one in readings.series])
        return np.asarray(np.maximum(readings.noises * np.sqrt(multiple), steps / 12**0.5))

    def curves(self) -> Curves:
        """Each sensor from the panel that judges it. Where windows overlap, from the earlier."""
        readings = self.sweep.readings
        pieces: list[list[Floats]] = [[np.zeros((3, 0))] for _ in readings.sensors]
        shown_to = -np.inf
        for row in self.sweep.surveys:
            for survey in row:
                for s, column in enumerate(survey.panel.columns[: survey.panel.core].tolist()):
                    piece = np.array([survey.times, survey.readings[:, s], survey.healthy[:, s]])
                    pieces[column].append(piece[:, (survey.times > shown_to) & ~np.isnan(piece[1])])
            shown_to = row[0].window.end
        shift, times = np.array([[self.time(0)], [0], [0]]), self.time(0) + readings.times
        is_dropped = ~np.isnan(readings.logged) & (readings.precisions == 0)
        is_dropped &= [not one.step for one in readings.series]  # most rounded readings are
        return Curves(
            nodes=tuple(self.network.nodes[sensor] for sensor in readings.sensors),
            fits=[np.hstack(parts) + shift for parts in pieces],
            dropped=[
                np.array([times[marks], values[marks]])
                for marks, values in zip(is_dropped.T, readings.logged.T, strict=True)
            ],
        )

    def of_explanations(self) -> Iterator[str]:
        system, offsets = self.sweep.system, np.zeros(len(self.noises))
        for survey in self.sweep.surveys[0]:
            offsets[survey.panel.columns[: survey.panel.core]] = survey.offsets[: survey.panel.core]
        if largest := [c for c in np.argsort(-abs(offsets)).tolist() if offsets[c]]:
            yield self._each(largest, "is offset by {:.2g}", offsets) + ", beside the middle sensor"
        elif self.size("offsets"):
            yield "the sensors seem to have offsets"
        if step := system.step or max(self.size("step"), 0) / system.pace:
            yield f"the agents seem to run in discrete time, with a step of {step:.3g}"
        if (delay := self.size("delay") / system.pace) > 0:
            yield f"neighbours seem to be heard about {delay:.2g} late"
        for name, saying in _SAYINGS.items():
            if size := self.size(name):
                yield saying.format(size)

    def of_sensors(self) -> Iterator[str]:
        readings, noises = self.sweep.readings, self.noises
        series, usual = readings.series, np.median(noises)
        if outliers := sum(map(self._outliers, range(len(series)))):
            yield f"{counted(outliers, 'outlier')} ignored"
        if noisy := np.flatnonzero(noises > 3 * usual + 30 * readings.floor).tolist():
            yield self._each(noisy, "is {:.0f} times noisier than most", noises / usual)
        if step := max(one.step for one in series):
            yield f"readings are rounded to {step:.3g}"
        if held := [self.sensor(c) for c, one in enumerate(series) if one.is_held]:
            yield f"values held between updates were ignored, at sensors {nodes_text(held, SAID)}"
        jitter, interval = np.median([one.jitter for one in series]), readings.interval
        is_fine = interval * self.sweep.system.pace < 0.5  # else the signal looks like jitter
        if jitter > 0.003 * interval and is_fine and not self.size("flow noise"):
            yield f"the readings' times are uncertain by about {jitter:.1g}"
        stuck = [(c, one.stuck) for c, one in enumerate(series) if one.stuck]
        for column, (start, stop) in stuck[:SAID] if len(stuck) < len(series) else ():
            span = f"from t = {self.time(start):g} to {self.time(stop):g}"
            yield f"sensor {self.sensor(column)} does not move {span}, and is ignored there"
        for column, gap in self._gaps()[:SAID]:
            yield f"sensor {self.sensor(column)} has no readings for {gap:.0%} of the log"

    def _each(self, columns: list[int], text: str, sizes: Floats) -> str:
        return listing(columns, lambda c: f"sensor {self.sensor(c)} {text.format(sizes[c])}", SAID)

    def _gaps(self) -> list[tuple[int, float]]:
        times, gaps = self.sweep.readings.times, []
        for column, values in enumerate(self.sweep.readings.logged.T):
            longest = np.diff(np.r_[times[0], times[~np.isnan(values)], times[-1]]).max()
            if longest > max(0.1 * np.ptp(times), 1.5 * np.diff(times).max()):
                gaps.append((column, float(longest / np.ptp(times))))
        return gaps

    def _outliers(self, column: int) -> int:
        """Of the readings that were dropped as doubtful, those far from their neighbours."""
        readings, count = self.sweep.readings, 0
        one = readings.series[column]
        for sample in one.spikes if len(one.samples) >= 6 else ():
            first = int(np.clip(np.searchsorted(one.samples, sample) - 3, 0, len(one.samples) - 6))
            values = one.values[first : first + 6]
            lags = readings.times[one.samples[first : first + 6]] - readings.times[sample]
            powers = np.vander(lags / (np.ptp(lags) or 1), 3)
            parabola = np.linalg.lstsq(powers, values, rcond=None)[0]
            usual = max(abs(powers @ parabola - values).max(), self.noises[column])
            astray = abs(readings.logged[sample, column] - parabola[-1])
            repeats = np.r_[readings.logged[sample:, column] == readings.logged[sample, column], 0]
            count += (astray > 6 * usual + 300 * readings.floor) * np.argmin(repeats)
        return int(count)
