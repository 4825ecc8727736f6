"""Put the outcome of a search into a Diagnosis, in the log's own units and names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.names import Link, counted, link_text, listing, node_text, nodes_text
from ...core.network import Network
from ...core.results.clock import Clock
from ..system import Fault, faults_of
from .readings import Readings
from .result import Curves, Diagnosis, Event
from .search import MOST_EVENTS, Search

TIE = 6.0  # a score difference of 6 is odds of 20 to 1
_SAID = 5  # sensors in a note


@dataclass(frozen=True, eq=False)
class Report:
    networks: Sequence[Network]
    readings: Readings
    search: Search
    clock: Clock
    rival_gain: float | None  # one that fits clearly better

    def diagnosis(self, gain: float, is_estimated: bool, is_cut: bool) -> Diagnosis:
        losses, notes = self.search.losses, [*self._sensor_notes(), *self._flaw_notes()]
        if is_estimated:
            notes.insert(0, f"the gain is estimated as {gain:.4g}")
        if is_cut:
            notes.insert(
                0, f"only the log up to t = {self._time(self.search.log.duration):g} was fitted"
            )
        common: dict[str, Any] = {
            "noise": float(np.median(self._noises)),
            "gain": gain,
            "_curves": self._curves(),
        }
        if doubt := self._why_unexplained():
            notes = [doubt, *notes[: is_cut + is_estimated], *self._sensor_notes()]
            return Diagnosis(
                failure=True,
                explained=False,
                model=self.networks[0].model,
                notes=tuple(notes),
                **common,
            )
        if not losses:
            unvouched, agreed_at = self._unvouched(), self._agreed_at()
            notes += self._blind_notes(unvouched, agreed_at)
            return Diagnosis(
                failure=False,
                model=self.networks[0].model,
                agreed_at=agreed_at,
                unvouched=unvouched,
                notes=tuple(notes),
                **common,
            )
        events, first = self._events(), losses[0].fault
        ranking = self.search.rankings[first]
        alike = [(fault, score) for fault, score in ranking if fault.two_way == first.two_way]
        return Diagnosis(
            failure=True,
            model=_model(first),
            time=events[0].time,
            log_time=events[0].log_time,
            events=events,
            candidates=tuple(self._link(fault) for fault, _ in alike),
            tied=sum(score < TIE for _, score in alike),
            scores=tuple(score for _, score in alike),
            notes=(*self._failure_notes(), *notes),
            **common,
        )

    # The log's own terms

    def _link(self, fault: Fault) -> Link:
        nodes = self.networks[0].nodes
        if fault.two_way and Fault(fault.head, fault.tail, False) in self._tied:
            return nodes[fault.head], nodes[fault.tail]  # so that it is right under either model
        return nodes[fault.tail], nodes[fault.head]

    @cached_property
    def _tied(self) -> set[Fault]:
        rankings = (self.search.rankings[loss.fault] for loss in self.search.losses)
        return {fault for ranking in rankings for fault, score in ranking if score < TIE}

    def _fault_text(self, fault: Fault) -> str:
        return link_text(self._link(fault), _model(fault))

    def _sensor(self, column: int) -> str:
        return node_text(self.networks[0].nodes[self.readings.sensors[column]])

    def _time(self, time: float) -> float:
        return self.clock.offset + self.readings.origin + time

    def _events(self) -> tuple[Event, ...]:
        events, shares = [], dict[Fault, float]()
        for time, fault, remaining in self.search.losses:
            shares[fault] = shares.get(fault, 1.0) * remaining
            log_time = self.clock.text(self.readings.origin + time)
            events.append(
                Event(self._link(fault), self._time(time), shares[fault], log_time, _model(fault))
            )
        return tuple(events)

    def _by_sensor(self, name: str) -> Floats:
        """One of the surveys' arrays, for all the sensors."""
        surveys = self.search.surveys
        order = np.argsort(np.concatenate([survey.columns for survey in surveys]))
        return np.concatenate([getattr(survey, name) for survey in surveys])[order]

    @cached_property
    def _noises(self) -> Floats:
        multiple = np.median([survey.noise for survey in self.search.surveys])
        steps = np.array([one.step for one in self.readings.series])
        noises = np.maximum(
            self.search.log.noises * multiple * self.readings.scale, steps / 12**0.5
        )
        return np.asarray(noises)

    def _curves(self) -> Curves:
        readings, log, healthy = self.readings, self.search.log, self._by_sensor("healthy")
        return Curves(
            nodes=tuple(self.networks[0].nodes[sensor] for sensor in readings.sensors),
            times=self._time(0) + log.centres,
            readings=readings.centre
            + readings.scale * np.where(np.isnan(healthy), np.nan, log.values),
            healthy=readings.centre + readings.scale * healthy,
        )

    # The verdict

    def _wanderers(self) -> list[tuple[int, float]]:
        least = 10 * np.median(self._noises) / self.readings.scale
        found = [(s.wanderer, s.flaws.get("wander", 0.0)) for s in self.search.surveys]
        return [(column, size) for column, size in found if column is not None and size > least]

    def _why_unexplained(self) -> str | None:
        if self.rival_gain:
            return f"a gain of about {self.rival_gain:.2g} fits far better; try --gain auto"
        advice = "suspect a wrong network, weights, node names or initial state, or try --gain auto"
        if len(self.search.losses) >= MOST_EVENTS:
            return f"it would take {MOST_EVENTS} or more failures; {advice}"
        if not all(survey.is_excusable for survey in self.search.surveys):
            return f"the best fit misses by far more than the noise; {advice}"
        for column, size in () if self.search.losses else self._wanderers():
            if size > 0.02 * self.search.log.spread:
                return (
                    f"sensor {self._sensor(column)} strays by up to "
                    f"{size * self.readings.scale:.2g} "
                    "in a way that no failure would cause; check it, or leave it out"
                )
        return None

    def _unvouched(self) -> tuple[Link, ...]:
        """Under the model that the diagnosis names."""
        visible = {fault for survey in self.search.surveys for fault in survey.visible}
        return tuple(self._link(f) for f in faults_of(self.networks[0]) if f not in visible)

    def _agreed_at(self) -> float | None:
        moments = [survey.agreed_at for survey in self.search.surveys]
        return None if None in moments else self._time(max(m for m in moments if m is not None))

    # Notes

    def _blind_notes(self, unvouched: tuple[Link, ...], agreed_at: float | None) -> Iterator[str]:
        if agreed_at is not None:
            is_early = agreed_at <= self._time(self.readings.times[0])
            since = "had already agreed" if is_early else f"agree from t = {agreed_at:g}"
            yield f"the states {since}, and a failure between agreeing nodes leaves no trace"
        if 2 * len(unvouched) > self.networks[0].failure_count:
            is_coarse = self.search.log.interval * self.search.system.pace > 1
            why = (
                "too coarse in time"
                if is_coarse
                else "too settled, too noisy or from too few sensors"
            )
            yield f"the log is {why} to show most failures"

    def _failure_notes(self) -> Iterator[str]:
        losses, rankings = self.search.losses, self.search.rankings
        first = losses[0].fault
        if len(self.networks) > 1:
            others = [(f, score) for f, score in rankings[first] if f.two_way != first.two_way]
            if others and others[0][1] < TIE:
                yield (
                    f"the {_model(others[0][0])} failure of {self._fault_text(others[0][0])} "
                    "fits as well"
                )
            else:
                yield f"both models were tried, and {_model(first)} fits"
        if losses[0].time <= self.readings.times[0]:
            yield "the first link had failed before the log began"
        for loss in losses[1:]:
            if tied := [fault for fault, score in rankings[loss.fault][1:] if score < TIE]:
                yield (
                    f"{self._fault_text(loss.fault)} is tied with "
                    f"{listing(tied, self._fault_text, _SAID)}"
                )

    def _flaw_notes(self) -> Iterator[str]:
        scale, offsets = self.readings.scale, self._by_sensor("offsets")
        largest = [c for c in np.argsort(-abs(offsets)).tolist() if offsets[c]]
        if largest:
            yield listing(
                largest,
                lambda c: f"sensor {self._sensor(c)} is offset by {offsets[c] * scale:.2g}",
                _SAID,
            )
        elif self.search.flaw_size("offset"):
            yield (
                "the sensors are offset by up to about "
                f"{self.search.flaw_size('offset') * scale:.1g}"
            )
        if step := self.search.system.step:
            yield f"the agents seem to run in discrete time, with a step of {step:.3g}"
        if self.search.flaw_size("weights") > 1e-3:
            yield (
                "the signals differ from the model's by about "
                f"{self.search.flaw_size('weights'):.1%}, as when "
                "weights are a little off"
            )
        if size := self.search.flaw_size("process"):
            yield (
                f"the states are disturbed by up to {size * scale:.1g}, as by process noise "
                "or an integrator's error"
            )
        for column, size in self._wanderers()[:_SAID]:
            yield (
                f"sensor {self._sensor(column)} strays by up to {size * scale:.1g}, and was "
                "given less weight"
            )

    def _sensor_notes(self) -> Iterator[str]:
        series, noises = self.readings.series, self._noises
        if outliers := self._outliers():
            yield f"{counted(outliers, 'outlier')} ignored"
        if noisy := np.flatnonzero(
            noises > 3 * np.median(noises) + 1e-5 * self.readings.scale
        ).tolist():
            usual = np.median(noises)
            yield listing(
                noisy,
                lambda c: (
                    f"sensor {self._sensor(c)} is {noises[c] / usual:.0f} times noisier than most"
                ),
                _SAID,
            )
        if step := max(one.step for one in series):
            yield f"readings are rounded to {step:.3g}"
        if held := [self._sensor(c) for c, one in enumerate(series) if one.is_held]:
            yield f"values held between updates were ignored, at sensors {nodes_text(held, _SAID)}"
        jitter, log = np.median([one.jitter for one in series]), self.search.log
        if jitter > 0.003 * log.interval and log.interval * self.search.system.pace < 0.5:
            yield f"the readings' times are uncertain by about {jitter:.1g}"
        stuck = [(c, one.stuck) for c, one in enumerate(series) if one.stuck]
        for column, (start, stop) in stuck[:_SAID] if len(stuck) < len(series) else ():
            span = f"from t = {self._time(start):g} to {self._time(stop):g}"
            yield f"sensor {self._sensor(column)} does not move {span}, and is ignored there"
        for column, gap in self._gaps()[:_SAID]:
            yield f"sensor {self._sensor(column)} has no readings for {gap:.0%} of the log"

    def _gaps(self) -> list[tuple[int, float]]:
        times, gaps = self.readings.times, []
        for column, values in enumerate(self.readings.values.T):
            logged = np.r_[times[0], times[~np.isnan(values)], times[-1]]
            if (longest := np.diff(logged).max()) > max(
                0.1 * np.ptp(times), 1.5 * np.diff(times).max()
            ):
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
                    self._noises[column] / readings.scale,
                )
                count += abs(readings.values[sample, column] - parabola[-1]) > 6 * usual + 1e-4
        return int(count)


def _model(fault: Fault) -> str:
    return "two-way" if fault.two_way else "one-way"
