"""Put the outcome of a search into a Diagnosis, in the log's own units and names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.names import Link, link_text, listing
from ...core.network import Network
from ...core.results.clock import Clock
from ..system import Fault, faults_of
from .findings import SAID, Findings
from .readings import Readings
from .result import Diagnosis, Event
from .search import MOST_EVENTS, Search

TIE = 6.0  # a score difference of 6 is odds of 20 to 1


@dataclass(frozen=True, eq=False)
class Report:
    networks: Sequence[Network]
    readings: Readings
    search: Search
    clock: Clock
    rival_gain: float | None  # one that fits clearly better

    @cached_property
    def findings(self) -> Findings:
        return Findings(self.networks[0], self.readings, self.search, self.clock)

    def diagnosis(self, gain: float, is_estimated: bool, is_cut: bool) -> Diagnosis:
        losses, findings = self.search.losses, self.findings
        notes = []
        if is_cut:
            end = findings.time(self.search.log.duration)
            notes.append(f"only the log up to t = {end:g} was fitted")
        if is_estimated:
            notes.append(f"the gain is estimated as {gain:.4g}")
        notes += findings.sensor_notes()
        common: dict[str, Any] = {
            "noise": float(np.median(findings.noises)),
            "gain": gain,
            "_curves": findings.curves(),
        }
        if doubt := self._why_unexplained():
            return Diagnosis(
                failure=True,
                explained=False,
                model=self.networks[0].model,
                notes=(doubt, *notes),
                **common,
            )
        notes += findings.flaw_notes()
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

    def _events(self) -> tuple[Event, ...]:
        events, shares = [], dict[Fault, float]()
        for time, fault, remaining in self.search.losses:
            shares[fault] = shares.get(fault, 1.0) * remaining
            log_time = self.clock.text(self.readings.origin + time)
            events.append(
                Event(
                    self._link(fault),
                    self.findings.time(time),
                    shares[fault],
                    log_time,
                    _model(fault),
                )
            )
        return tuple(events)

    # The verdict

    def _why_unexplained(self) -> str | None:
        if self.rival_gain:
            return f"a gain of about {self.rival_gain:.2g} fits far better; try --gain auto"
        advice = "suspect a wrong network, weights, node names or initial state, or try --gain auto"
        if len(self.search.losses) >= MOST_EVENTS:
            return f"it would take {MOST_EVENTS} or more failures; {advice}"
        if not all(survey.is_excusable for survey in self.search.surveys):
            return f"the best fit misses by far more than the noise; {advice}"
        for column, size in () if self.search.losses else self.findings.wanderers():
            if size > 0.02 * self.search.log.spread:
                return (
                    f"sensor {self.findings.sensor(column)} strays by up to "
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
        return (
            None
            if None in moments
            else self.findings.time(max(m for m in moments if m is not None))
        )

    # Notes

    def _blind_notes(self, unvouched: tuple[Link, ...], agreed_at: float | None) -> Iterator[str]:
        if agreed_at is not None:
            is_early = agreed_at <= self.findings.time(self.readings.times[0])
            since = "had already agreed" if is_early else f"agree from t = {agreed_at:g}"
            yield f"the states {since}, and a failure between agreeing nodes leaves no trace"
        if 2 * len(unvouched) > self.networks[0].link_count:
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
                    f"{listing(tied, self._fault_text, SAID)}"
                )


def _model(fault: Fault) -> str:
    return "two-way" if fault.two_way else "one-way"
