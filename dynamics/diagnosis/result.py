"""The answer to "did a link fail, when, and which?"."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from linkwatch.core.arrays import Floats
from linkwatch.core.display import Summarised
from linkwatch.core.names import (
    Link,
    Node,
    counted,
    failures_text,
    link_text,
    node_text,
    terms_of,
    to_json,
)


@dataclass(frozen=True)
class Event:
    """A link's failure, in a `Diagnosis`.

    Attributes:
        link: its tail and head.
        time: when it failed.
        remaining: the share of its weight that it keeps: 0 if it failed outright.
        log_time: that time as the log would write it.
        model: "two-way" if both directions failed, or else "one-way".

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail=(1, 2), at=1, noise=1e-4)
        >>> event = linkwatch.diagnose(ring, run.trace).events[0]
        >>> event.link, round(event.time, 2)
        ((1, 2), 1.0)
    """

    link: Link
    time: float
    remaining: float
    log_time: str
    model: str


@dataclass(frozen=True)
class NodeEvent:
    """Something that happened to a node, in a `Diagnosis`.

    Attributes:
        node: which.
        time: when.
        kind: "cut off" (it lost all its links), "frozen" (its state stopped) or "input step" (its
            load changed).
        log_time: that time as the log would write it.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail_node=2, at=1, noise=1e-4)
        >>> [(event.node, event.kind) for event in linkwatch.diagnose(ring, run.trace).node_events]
        [(2, 'cut off')]
    """

    node: Node
    time: float
    kind: str
    log_time: str


class Curves(NamedTuple):
    """The readings and the fits of a diagnosis. For the picture, by sensor."""

    nodes: tuple[Node, ...]
    fits: list[Floats]  # three rows: the bins' times, the mean readings, and the healthy fit
    dropped: list[Floats]  # two rows: the times and the values of the readings that were not used


@dataclass(frozen=True, kw_only=True)
class Diagnosis(Summarised):
    """What readings show, from `diagnose`, `diagnose_jumps` or `diagnose_readings`.

    Attributes:
        failure: False if a healthy network explains the readings, perhaps with a step in a load.
        model: the one that fits.
        time: of the first failure, in seconds. For dates and durations it counts from the first
            reading.
        candidates: the links for the first event, best first.
        tied: how many at the front cannot be told apart.
        scores: for each candidate, twice the log of the odds against it beside the best. From
            `diagnose_readings`, its distance in margins at the sensor where it is furthest.
        explained: False if failures do not explain the readings either. No link is then named.
        noise: the estimated standard deviation of a reading.
        agreed_at: if the states come to agree, the time after which no failure could show.
        notes: what was found about the log.
        events: an `Event` for each link that failed, in order of time.
        log_time: the first failure's time, as the log would write it.
        gain: the g of x' = -gLx.
        unvouched: for a healthy log, the links whose failure in its first half would probably not
            have shown.
        node_events: a `NodeEvent` for each node that was cut off, froze or had a step.
        false_alarm_rate: from which the threshold follows.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail=(1, 2), at=1, noise=1e-4)
        >>> linkwatch.diagnose(ring, run.trace).verdict
        'failure'
    """

    failure: bool
    model: str
    time: float | None = None
    candidates: tuple[Link, ...] = ()
    tied: int = 0
    scores: tuple[float, ...] = ()
    explained: bool = True
    noise: float | None = None
    agreed_at: float | None = None
    notes: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    log_time: str | None = None
    gain: float | None = None
    unvouched: tuple[Link, ...] = ()
    node_events: tuple[NodeEvent, ...] = ()
    false_alarm_rate: float | None = None
    _curves: Curves | None = field(default=None, repr=False, compare=False)

    @property
    def verdict(self) -> str:
        """One of "healthy", "failure" and "unexplained"."""
        return "unexplained" if not self.explained else "failure" if self.failure else "healthy"

    def to_dict(self) -> dict[str, Any]:
        """The fields of `diagnose --json`."""
        values = {f.name: to_json(getattr(self, f.name)) for f in fields(self) if f.repr}
        for name, events in (("events", self.events), ("node_events", self.node_events)):
            values[name] = [{k: to_json(v) for k, v in vars(one).items()} for one in events]
        return {"schema": 1, "verdict": self.verdict} | values

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        lines = [self._headline()]
        nodes = list(self.node_events[self._leads_with_a_node :])
        cuts = {event.time for event in self.node_events[: self._leads_with_a_node]}
        lines += map(_node_sentence, nodes)
        if cuts and self.events:
            lost = [event.link for event in self.events if event.time in cuts]
            lines.append(f"Its links: {failures_text(lost, self.model, 12)}")
        for event in (event for event in self.events[1:] if event.time not in cuts):
            lines.append(f"Then the link {link_text(event.link, event.model)} {_outcome(event)}.")
        if others := list(zip(self.candidates, self.scores, strict=False))[self.tied :][:3]:
            texts = (f"{link_text(link, self.model)} ({score:,.0f})" for link, score in others)
            lines.append(f"Next best (score; above 6 is a clearly worse fit): {', '.join(texts)}")
        if self.unvouched:
            lines.append(
                f"Cannot vouch for {counted(len(self.unvouched), 'link')}, whose failure this log "
                f"would probably not show: {failures_text(self.unvouched, self.model, 12)}"
            )
        if self.noise is not None:
            lines.append(f"Estimated noise: {self.noise:.2g}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    @property
    def _leads_with_a_node(self) -> bool:
        """Whether the first failure is that of a whole node, and more than one link."""
        first = self.node_events[0] if self.node_events else None
        if first is None or first.kind == "input step" or first.time != self.time:
            return False
        return sum(event.time == first.time for event in self.events) != 1

    def _headline(self) -> str:
        if not self.explained:
            return "No single failure explains the readings, and neither does a healthy network."
        if not self.failure and self.candidates:
            fitting = failures_text(self.candidates, self.model, 12)
            return f"No failure shows in the readings, which also fit: {fitting}"
        if not self.failure:
            return "No failure shows in the readings."
        if self._leads_with_a_node:
            return _node_sentence(self.node_events[0])
        if not self.candidates:
            return _node_sentence(next(e for e in self.node_events if e.kind == "frozen"))
        are_links = all(isinstance(failure, tuple) for failure in self.candidates)
        if not (are_links and terms_of(self.model).has_dynamics):
            fitting = failures_text(self.candidates, self.model, 12)
            return f"The readings fit {counted(self.tied, 'failure')}: {fitting}"
        outcome = _outcome(self.events[0]) if self.events else "failed"
        if self.tied == 1:
            return f"The link {link_text(self.candidates[0], self.model)} {outcome}."
        tied = failures_text(self.candidates[: self.tied], self.model, 12)
        return f"A link {outcome}. These {self.tied} are tied: {tied}"


def _outcome(event: Event) -> str:
    what = f"fell to {event.remaining:.0%} of its weight" if event.remaining else "failed"
    return f"{what} {_moment(event)}"


def _node_sentence(event: NodeEvent) -> str:
    what = {"cut off": "was cut off", "frozen": "froze", "input step": "had a step in its input"}
    return f"Node {node_text(event.node)} {what[event.kind]} {_moment(event)}."


def _moment(event: Event | NodeEvent) -> str:
    digits = len(str(int(abs(event.time)))) + 3  # three decimals, even of a clock time
    is_plain = event.log_time.replace(".", "").lstrip("-").isdecimal()
    return f"at t = {event.time:.{digits}g}" + ("" if is_plain else f" ({event.log_time})")
