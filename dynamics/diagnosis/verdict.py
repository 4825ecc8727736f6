"""Put the changes that a sweep has found into a Diagnosis."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkwatch.core.names import Link, link_text, listing, node_text
from linkwatch.core.network import Network
from linkwatch.core.wording import option
from linkwatch.dynamics.changes import FAILURES, JUMPS, Change, ChangeKind
from linkwatch.dynamics.system import Fault, faults_of

from .notes import SAID, Notes, TimeTeller
from .result import Diagnosis, Event, NodeEvent
from .search import MOST_CHANGES
from .sweep import Sweep
from .thresholds import TIE, WRONG_NETWORK

_TOGETHER = 3.0  # time constants: a step or a partial loss so near a failure is a stand-in
_FEW = 2  # failures: more of them, with a disturbance to help, can fit almost anything
_STEADY = 0.02  # weights that drift by more can imitate a failure of a link
_LIKELY = 0.6  # the least chance of the link that is named, in a disturbed log
_MIRRORED = 0.05  # of the score: links so alike are mirror images, and are named as a tie
_NODE_KINDS = (ChangeKind.CUT_OFF, ChangeKind.FROZEN, ChangeKind.INPUT_STEP)


@dataclass(frozen=True, eq=False)
class Verdict:
    """Turns a finished sweep into a `Diagnosis`."""

    networks: Sequence[Network]  # one network, under each model that was tried
    sweep: Sweep
    clock: TimeTeller

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.networks[0], self.sweep, self.clock)

    @cached_property
    def doubt(self) -> str | None:
        """Why the log is unexplained, if it is. A panel or two may fit badly for being cut out."""
        if self.sweep.is_overrun:
            return f"it would take {MOST_CHANGES} or more changes at once; suspect {WRONG_NETWORK}"
        jumps = (change for change in self.sweep.changes if change.kind in JUMPS)
        if self.sweep.x0 is not None and any(jump.time <= 0 for jump in jumps):
            return "the first readings are not those of the initial state that was given"
        for row in self.sweep.surveys:
            doubts = [survey.doubt for survey in row if survey.doubt]
            if 3 * len(doubts) > len(row):
                start, end = map(self.notes.time, (row[0].window.start, row[0].window.end))
                span = f" from t = {start:g} to {end:g}" * (len(self.sweep.surveys) > 1)
                return f"no fit is good{span}; suspect {Counter(doubts).most_common(1)[0][0]}"
        return next(self._unsure(), None)

    def _unsure(self) -> Iterator[str]:
        """The changes that fit, but are no ground for blaming a link."""
        failures = [change for change in self.sweep.changes if change.kind in FAILURES]
        odd = [c for c in self.sweep.changes if c.kind is ChangeKind.INPUT_STEP or c.is_weakening]
        for change in dict.fromkeys(change for change, _ in self._events):
            since = f"something happened at about t = {self._time(change):g}"
            lags = (abs(other.time - change.time) for other in odd if other != change)
            if min(lags, default=math.inf) * self.sweep.system.pace < _TOGETHER:
                yield f"{since} that is no single failure; suspect a link that comes and goes"
            if len(failures) > _FEW and self.notes.is_disturbed:
                yield f"{since}, but it takes {len(failures)} failures and a disturbance to fit"
            if self.notes.size("drift") > _STEADY:
                yield f"{since}, but the weights drift too; suspect a coupling that is not linear"
            rivals = self.sweep.rivals[change]
            chance = 1 / (1 + sum(math.exp(-score / 2) for _, score in rivals if score > _MIRRORED))
            if chance < _LIKELY and any(survey.sizes for survey in self.notes.surveys):
                tied = listing(self._tied(change), self._text, SAID)
                yield f"{since}, but disturbances hide what: {tied}"

    def _tied(self, change: Change) -> list[Change]:
        """The change itself, and then what fits about as well."""
        return [rival for rival, score in self.sweep.rivals[change] if score < TIE]

    def diagnosis(
        self, gain: float, is_estimated: bool = False, better_gain: float | None = None
    ) -> Diagnosis:
        notes = [f"the gain is estimated as {gain:.4g}"] * is_estimated + [*self.notes.of_sensors()]
        result = Diagnosis(
            failure=True,
            model=self.networks[0].model,
            noise=float(np.median(self.notes.noises)),
            gain=gain,
            false_alarm_rate=self.sweep.false_alarm_rate,
            _curves=self.notes.curves(),
        )
        doubt = self.doubt
        if better_gain:
            doubt = f"a gain of about {better_gain:.2g} explains it; try {option('gain', 'auto')}"
        strays = [change for change in self.sweep.changes if change.kind is ChangeKind.SENSOR_STEP]
        if strays and not doubt and not self._events:
            stray = self._text(strays[0])
            doubt = f"{stray}, as no failure would make it; check it, or leave it out"
        if doubt:
            return replace(result, explained=False, notes=(doubt, *notes))
        notes = [*self._change_notes(), *notes, *self.notes.of_explanations()]
        result = replace(result, node_events=self._node_events(), notes=tuple(notes))
        if self._events:
            return self._with_links(result)
        if frozen := [e for e in result.node_events if e.kind == ChangeKind.FROZEN.value]:
            return replace(result, time=frozen[0].time, log_time=frozen[0].log_time)
        unvouched, agreed_at = self._unvouched(), self._agreed_at()
        notes += self._blind_notes(unvouched, agreed_at)
        result = replace(result, notes=tuple(notes))
        return replace(result, failure=False, agreed_at=agreed_at, unvouched=unvouched)

    # Links and nodes

    @cached_property
    def _events(self) -> list[tuple[Change, Fault]]:
        """Each link that is lost, with the change that it is lost by."""
        events: list[tuple[Change, Fault]] = []
        for change in self.sweep.changes:
            if change.kind is ChangeKind.LINK and not change.is_return:
                events.append((change, change.fault))
            elif change.kind is ChangeKind.CUT_OFF:
                lost = {fault for _, fault in events}
                links = (f for f in faults_of(self.networks[-1]) if change.node in f.ends)
                events += [(change, fault) for fault in links if fault not in lost]
        return events

    def _with_links(self, result: Diagnosis) -> Diagnosis:
        events = tuple(
            Event(self._link(fault), self._time(c), c.share, self._log_time(c), fault.model)
            for c, fault in self._events
        )
        first, fault = self._events[0]
        rivals = [(c.fault, score) for c, score in self.sweep.rivals[first] if _is_alike(c, first)]
        if first.kind is ChangeKind.CUT_OFF:
            rivals = [(fault, 0.0)]
        return replace(
            result,
            model=fault.model,
            time=events[0].time,
            log_time=events[0].log_time,
            events=events,
            candidates=tuple(self._link(fault) for fault, _ in rivals),
            tied=sum(score < TIE for _, score in rivals),
            scores=tuple(score for _, score in rivals),
        )

    def _node_events(self) -> tuple[NodeEvent, ...]:
        """A node that has lost its last link is cut off too, unless another link may be the one."""
        found = {(c.node, c.kind): c for c in reversed(self.sweep.changes) if c.kind in _NODE_KINDS}
        arcs = [arc for fault in faults_of(self.networks[0]) for arc in fault.arcs]
        left = Counter(end for arc in arcs for end in arc)
        for change, fault in self._events:
            left.subtract(end for arc in fault.arcs for end in arc if not change.share)
            for node in fault.ends:
                if not left[node] and all(node in c.fault.ends for c in self._tied(change)):
                    found.setdefault((node, ChangeKind.CUT_OFF), change)
        events = (
            NodeEvent(self.networks[0].nodes[node], self._time(c), kind.value, self._log_time(c))
            for (node, kind), c in found.items()
        )
        return tuple(sorted(events, key=lambda event: event.time))

    def _time(self, change: Change) -> float:
        return self.notes.time(change.time)

    def _log_time(self, change: Change) -> str:
        return self.clock.text(self.sweep.readings.origin + change.time)

    def _link(self, fault: Fault) -> Link:
        nodes = self.networks[0].nodes
        tied = {rival.fault for change in self.sweep.changes for rival in self._tied(change)}
        if fault.two_way and Fault(fault.head, fault.tail, False) in tied:
            return nodes[fault.head], nodes[fault.tail]  # so that it is right under either model
        return nodes[fault.tail], nodes[fault.head]

    def _text(self, change: Change) -> str:
        node, time = node_text(self.networks[0].nodes[change.node]), self.notes.time(change.time)
        model = change.fault.model
        return {
            ChangeKind.LINK: f"the {model} failure of {link_text(self._link(change.fault), model)}",
            ChangeKind.CUT_OFF: f"node {node} being cut off",
            ChangeKind.FROZEN: f"node {node} freezing",
            ChangeKind.INPUT_STEP: f"a step in the input of node {node}",
            ChangeKind.KICK: f"the states were kicked at t = {time:g}",
            ChangeKind.SENSOR_STEP: f"sensor {node} strays by a step at t = {time:g}",
        }[change.kind]

    def _change_notes(self) -> Iterator[str]:
        first = self._events[0][0] if self._events else None
        for change in self.sweep.changes:
            tied = self._tied(change)[1:]
            if change is first and change.kind is ChangeKind.LINK:
                # The alike ones need no note, since they are listed as candidates.
                tied = [rival for rival in tied if not _is_alike(rival, change)]
                if len(self.networks) > 1 and not any(c.kind is ChangeKind.LINK for c in tied):
                    yield f"both models were tried, and {change.fault.model} fits"
            if change.kind in JUMPS:
                yield self._text(change)
            elif change.is_return:
                link = link_text(self._link(change.fault), change.fault.model)
                yield f"the link {link} came back at t = {self._time(change):g}"
            elif tied:
                which = "" if change is first else f" as {self._text(change)}"
                yield f"{listing(tied, self._text, SAID)} fits as well{which}"
        if first is not None and first.time <= self.sweep.readings.times[0]:
            yield "the first link had failed before the log began"

    # What a healthy log cannot show

    def _unvouched(self) -> tuple[Link, ...]:
        """The links whose failure would not show in most windows of the log's first half."""
        needed, rows = self.sweep.threshold.usual, self.sweep.surveys
        shown = Counter[Fault]()
        for row in rows[: (len(rows) + 1) // 2]:
            gains = (item for survey in row for item in survey.information.items())
            shown.update({fault for fault, gain in gains if gain > needed})
        hidden = (fault for fault in faults_of(self.networks[0]) if 4 * shown[fault] <= len(rows))
        return tuple(map(self._link, hidden))

    def _agreed_at(self) -> float | None:
        """The time after which every reading is within its noise of one value, if there is one."""
        readings = self.sweep.readings
        is_used = readings.precisions > 0
        final = np.median(readings.values[is_used][-20:])
        apart = abs(readings.values - final) > 5 * self.notes.noises + 10 * readings.floor
        settled = 1 + int(np.flatnonzero((apart & is_used).any(axis=1)).max(initial=-1))
        is_long = settled < 0.9 * len(readings.times) and not self.notes.size("loads")
        return self.notes.time(float(readings.times[settled])) if is_long else None

    def _blind_notes(self, unvouched: tuple[Link, ...], agreed_at: float | None) -> Iterator[str]:
        readings = self.sweep.readings
        if agreed_at is not None:
            is_early = agreed_at <= self.notes.time(readings.times[0])
            since = "had already agreed" if is_early else f"agree from t = {agreed_at:g}"
            yield f"the states {since}, and a failure between agreeing nodes leaves no trace"
        if 2 * len(unvouched) > self.networks[0].link_count:
            why = "too settled, too noisy or from too few sensors"
            if readings.interval * self.sweep.system.pace > 1:
                why = "too coarse in time"
            yield f"the log is {why} to show most failures"


def _is_alike(one: Change, other: Change) -> bool:
    """Of one kind, and under one model."""
    return one.kind is other.kind and one.fault.two_way == other.fault.two_way
