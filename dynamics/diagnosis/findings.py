"""What a search found out about the log itself, in the log's own units and names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from ...core.names import counted, listing, node_text, nodes_text
from ...core.network import Network
from ...core.results.clock import Clock
from .readings import Readings
from .result import Curves
from .search import Search

SAID = 5  # sensors or links in a note


@dataclass(frozen=True, eq=False)
class Findings:
    network: Network
    readings: Readings
    search: Search
    clock: Clock

    def sensor(self, column: int) -> str:
        return node_text(self.network.nodes[self.readings.sensors[column]])

    def time(self, time: float) -> float:
        return self.clock.offset + self.readings.origin + time

    def by_sensor(self, name: str) -> Floats:
        """One of the surveys' arrays, for all the sensors."""
        surveys = self.search.surveys
        order = np.argsort(np.concatenate([survey.columns for survey in surveys]))
        return np.concatenate([getattr(survey, name) for survey in surveys])[order]

    @cached_property
    def noises(self) -> Floats:
        multiple = np.median([survey.noise for survey in self.search.surveys])
        steps = np.array([one.step for one in self.readings.series])
        noises = np.maximum(self.search.log.noises * multiple, steps / 12**0.5)
        return np.asarray(noises * self.readings.scale)

    def wanderers(self) -> list[tuple[int, float]]:
        least = 10 * np.median(self.noises) / self.readings.scale
        found = [(s.wanderer, s.flaws.get("wander", 0.0)) for s in self.search.surveys]
        return [(column, size) for column, size in found if column is not None and size > least]

    def curves(self) -> Curves:
        readings, log, healthy = self.readings, self.search.log, self.by_sensor("healthy")
        return Curves(
            nodes=tuple(self.network.nodes[sensor] for sensor in readings.sensors),
            times=self.time(0) + log.centres,
            readings=readings.centre
            + readings.scale * np.where(np.isnan(healthy), np.nan, log.values),
            healthy=readings.centre + readings.scale * healthy,
        )

    def flaw_notes(self) -> Iterator[str]:
        scale, offsets = self.readings.scale, self.by_sensor("offsets")
        largest = [c for c in np.argsort(-abs(offsets)).tolist() if offsets[c]]
        if largest:
            yield listing(
                largest,
                lambda c: f"sensor {self.sensor(c)} is offset by {offsets[c] * scale:.2g}",
                SAID,
            )
        elif size := self.search.flaw_size("offset"):
            yield f"the sensors are offset by up to about {size * scale:.1g}"
        if step := self.search.system.step:
            yield f"the agents seem to run in discrete time, with a step of {step:.3g}"
        if (size := self.search.flaw_size("weights")) > 1e-3:
            yield (
                f"the signals differ from the model's by about {size:.1%}, as when weights are a "
                "little off"
            )
        if size := self.search.flaw_size("process"):
            yield (
                f"the states are disturbed by up to {size * scale:.1g}, as by process noise "
                "or an integrator's error"
            )
        for column, size in self.wanderers()[:SAID]:
            yield (
                f"sensor {self.sensor(column)} strays by up to {size * scale:.1g}, and was "
                "given less weight"
            )

    def sensor_notes(self) -> Iterator[str]:
        series, noises = self.readings.series, self.noises
        if outliers := self._outliers():
            yield f"{counted(outliers, 'outlier')} ignored"
        usual = np.median(noises)

        def excess(column: int) -> str:
            times = noises[column] / usual
            return f"sensor {self.sensor(column)} is {times:.0f} times noisier than most"

        if noisy := np.flatnonzero(noises > 3 * usual + 1e-5 * self.readings.scale).tolist():
            yield listing(noisy, excess, SAID)
        if step := self.search.log.step:
            yield f"readings are rounded to {step * self.readings.scale:.3g}"
        if held := [self.sensor(c) for c, one in enumerate(series) if one.is_held]:
            yield f"values held between updates were ignored, at sensors {nodes_text(held, SAID)}"
        jitter, log = np.median([one.jitter for one in series]), self.search.log
        if jitter > 0.003 * log.interval and log.interval * self.search.system.pace < 0.5:
            yield f"the readings' times are uncertain by about {jitter:.1g}"
        stuck = [(c, one.stuck) for c, one in enumerate(series) if one.stuck]
        for column, (start, stop) in stuck[:SAID] if len(stuck) < len(series) else ():
            span = f"from t = {self.time(start):g} to {self.time(stop):g}"
            yield f"sensor {self.sensor(column)} does not move {span}, and is ignored there"
        for column, gap in self._gaps()[:SAID]:
            yield f"sensor {self.sensor(column)} has no readings for {gap:.0%} of the log"

    def _gaps(self) -> list[tuple[int, float]]:
        times, gaps = self.readings.times, []
        for column, values in enumerate(self.readings.values.T):
            logged = np.r_[times[0], times[~np.isnan(values)], times[-1]]
            longest = np.diff(logged).max()
            if longest > max(0.1 * np.ptp(times), 1.5 * np.diff(times).max()):
                gaps.append((column, float(longest / np.ptp(times))))
        return gaps

    def _outliers(self) -> int:
        """Of the readings that were dropped as doubtful, those that lie far from their
        neighbours."""
        readings, count = self.readings, 0
        for column, one in enumerate(readings.series):
            for sample in one.spikes[one.spikes < len(readings.times)]:
                near = np.sort(np.argsort(abs(one.samples - sample))[:6])
                if len(near) < 6:
                    continue
                lags = readings.times[one.samples[near]] - readings.times[sample]
                powers = np.vander(lags / (np.ptp(lags) or 1), 3)
                parabola = np.linalg.lstsq(powers, one.values[near], rcond=None)[0]
                usual = max(
                    abs(powers @ parabola - one.values[near]).max(),
                    self.noises[column] / readings.scale,
                )
                count += abs(readings.values[sample, column] - parabola[-1]) > 6 * usual + 1e-4
        return int(count)
