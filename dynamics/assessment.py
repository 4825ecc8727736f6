"""Predict how many failures a diagnosis will name, and add the sensors that it lacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from linkwatch.core.agent import INTEGRATOR, Agent
from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.core.display import Summarised
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_at_most
from linkwatch.core.names import Link, Node, counted, link_text, listing, nodes_text, to_json
from linkwatch.core.network import Network
from linkwatch.core.wording import option

from .basis import Basis, longest_duration
from .diagnosis.thresholds import FALSE_ALARM_RATE, Threshold
from .system import Fault, System, faults_of

# How well some sensors will do at a level of noise.

WEAK = 0.9  # a link is weak if its failure is named less often than this


@dataclass(frozen=True, kw_only=True)
class Assessment(Summarised):
    """What `assess` predicts.

    Attributes:
        sensors: all of them, with those that were added.
        added: those that were added to reach the target.
        found: the share of failures that `diagnose` should name rightly.
        weak: the links whose chance is under 90%, worst first.
        links: every link.
        chances: for each link, the share of its failures that should be named.
        model: "one-way" or "two-way".
        noise: the standard deviation of a reading's error.
        target: the share that was asked for, or None.
        ceiling: the share with a sensor on every allowed node, if the target called for it.
        spread: the standard deviation that was assumed for the initial states.
        loads: the standard deviation that was assumed for the nodes' constant loads.
        window: the times between which the link was assumed to fail.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> linkwatch.assess(ring, [1, 3], noise=1e-4, step=0.01, until=2).found > 0.9
        True
    """

    sensors: tuple[Node, ...]
    added: tuple[Node, ...]
    found: float
    weak: tuple[Link, ...]
    links: tuple[Link, ...]
    chances: tuple[float, ...]
    model: str
    noise: float
    target: float | None = None
    ceiling: float | None = None
    spread: float = 1.0
    loads: float = 0.0
    window: tuple[float, float] = (0.0, 0.0)

    def to_dict(self) -> dict[str, Any]:
        """The fields of `assess --json`."""
        return {"schema": 1} | {f.name: to_json(getattr(self, f.name)) for f in fields(self)}

    def summary(self) -> str:
        """A few lines for a person, with long lists shortened."""
        lines = [
            f"{counted(len(self.sensors), 'sensor')} should name {self.found:.1%} of the "
            f"{self.model} failures at noise {self.noise:g}.",
            f"Sensors: {nodes_text(self.sensors)}",
        ]
        if self.target is not None and self.found < self.target:
            lines.append(
                f"The target of {self.target:.1%} is out of reach: even a sensor on every allowed "
                f"node would name only {self.ceiling:.1%}. None was added."
            )
        elif self.target is not None:
            lines.append(f"Added to reach {self.target:.1%}: {nodes_text(self.added) or 'none'}")
        if self.weak:
            chance = dict(zip(self.links, self.chances, strict=True))
            text = listing(
                self.weak, lambda link: f"{link_text(link, self.model)} ({chance[link]:.0%})", 10
            )
            lines.append(f"Weak links ({len(self.weak):,}): {text}")
        loads = f"constant loads of spread {self.loads:g}" if self.loads else "no loads"
        lines.append(
            f"Assumed: initial states of spread {self.spread:g} (--spread), {loads} (--loads), "
            f"exact weights, and one failure between t = {self.window[0]:g} and {self.window[1]:g}."
        )
        return "\n".join(lines)


# What every node would read, healthy and after each failure, in units of the noise.
#
# A failure's effect is linear in the flow that its link would have carried, and that flow is nearly
# a combination of a few fixed shapes. So the effect is `effect` @ `shown` @ z, of low rank. The
# causes z are standard normal: the initial state over its spread, then any loads over theirs.

MOMENTS = 8  # failure times, spread evenly over the window
_SHAPES = 5
_BINS = 24


class Signals:
    """The readings that each failure would cause, in the low-rank model."""

    def __init__(
        self,
        system: System,
        faults: Sequence[Fault],
        times: Floats,
        window: tuple[float, float],
        noise: float,
        spread: float,
        loads: float,
    ) -> None:
        self.count = len(faults)
        basis, edges = Basis.of(system, times[-1]), _bin_edges(system, times[-1])
        which = np.minimum(np.searchsorted(edges, times, side="right"), len(edges) - 1)
        which = np.unique(which, return_inverse=True)[1]
        centres = np.bincount(which, times) / np.bincount(which)
        precision = np.sqrt(np.bincount(which)) / noise
        moments = window[0] + (np.arange(MOMENTS) + 0.5) / MOMENTS * (window[1] - window[0])
        others = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.8]) * times[-1]  # for an innocent link to try
        moments = np.r_[moments, others[(others < moments[0]) | (others > window[1])]]
        cuts = np.unique(np.r_[edges, moments])  # between which the flow is taken as constant
        middles = (cuts[:-1] + cuts[1:]) / 2
        integrals = basis.integrals(np.subtract.outer(centres, cuts))
        self._boxes = (integrals[:, :-1] - integrals[:, 1:]) * precision[:, None, None]
        self._is_after = middles > moments[:, None]

        readers = system.readers(np.arange(system.size))
        responses = basis.expand(system.matrix().T.dot, readers).transpose(2, 0, 1)
        to_loads = responses @ np.kron(np.eye(system.size), loads * system.agent.B[:, None])

        def by_cause(times: Floats, nodes: slice | list[int]) -> Floats:
            """The axes are node, time, cause."""
            free = spread * basis.at(times) @ responses[nodes]
            return np.dstack([free, basis.integrals(times) @ to_loads[nodes]]) if loads else free

        self.healthy = by_cause(centres, slice(None)) * precision[:, None]
        self.shown: list[Floats] = []  # shape, state
        self._flows: list[Floats] = []  # box, shape
        self._echoes: list[Floats] = []  # node, function: the response to an impulse at the link
        is_relevant = middles > window[0] / 2
        for fault, weight in zip(faults, system.weights(faults).tolist(), strict=True):
            flows = weight * np.subtract(*by_cause(middles, [fault.tail, fault.head]))
            shown = np.linalg.svd(flows[is_relevant], full_matrices=False)[2][:_SHAPES]
            self.shown.append(shown)
            self._flows.append(flows @ shown.T)
            push = np.zeros((system.size, 1))
            push[[fault.head, fault.tail], 0] = -1, fault.two_way
            echo = basis.expand(system.matrix([fault]).dot, np.kron(push, system.agent.B[:, None]))
            self._echoes.append(system.outputs(echo)[:, :, 0].T)

    def effect(self, fault: int, nodes: Ints) -> Floats:
        """The axes are moment, shape, and node with bin. The window's moments come first."""
        inputs = self._is_after[:, None, :] * self._flows[fault].T  # moment, shape, box
        by_function = np.tensordot(inputs, self._boxes, (2, 1))  # moment, shape, bin, function
        effect = self._echoes[fault][nodes] @ by_function.transpose(0, 1, 3, 2)
        return effect.reshape(*inputs.shape[:2], -1)


def _bin_edges(system: System, duration: float) -> Floats:
    """Agreement slows down as it goes on, so later bins are wider. Other agents may oscillate."""
    span = system.pace * duration
    if system.agent is not INTEGRATOR:
        return np.linspace(0, duration, int(np.clip(3 * span, _BINS, 3 * _BINS)) + 1)
    stretch = np.log1p(span / 10)
    count = int(np.clip(0.7 * _BINS * stretch, _BINS, 2 * _BINS))
    return np.expm1(np.linspace(0, stretch, count + 1)) * float(duration / np.expm1(stretch))


# The evidence for a failure whose effect has low rank.


def score_gains(gram: Floats, cross: Floats, doubt: Floats, match: Floats, mean: Floats) -> Floats:
    """How far -2 log likelihood falls if the readings are A x + K z and not A x, where z = G x.

    The covariance S of the readings gains W C W', with W = [K, A G'] and C = [[G G', I], [I, 0]].
    Woodbury's identity then leaves only small matrices. With P the posterior covariance of x
    under the healthy model, the arguments are these, and any leading axes are kept:

    gram = K' S^-1 K,  cross = K' A P G',  doubt = G P G',
    and, with a column for each log y,  match = K' S^-1 y  and  mean = the posterior mean of z.
    """
    size = gram.shape[-1]
    system = np.empty((*gram.shape[:-2], 2 * size, 2 * size))
    system[..., :size, :size], system[..., size:, size:] = gram, -doubt
    system[..., :size, size:] = np.eye(size) + cross
    system[..., size:, :size] = np.swapaxes(system[..., :size, size:], -1, -2)
    pulls = np.concatenate([match, np.broadcast_to(mean, match.shape)], axis=-2)
    explained = (pulls * np.linalg.solve(system, pulls)).sum(axis=-2)
    return np.asarray(explained - np.linalg.slogdet(system)[1][..., None])


# Diagnose thousands of simulated logs at once, in the low-rank model.
#
# Each log is scored by the same marginal likelihood as in a real diagnosis, under its true link and
# under the links that look most alike. The same logs serve for every set of sensors.

_RIVALS = 8
_LOGS = 5000
# In a real diagnosis a faint failure must also beat small offsets and loads, which can imitate most
# of it. benchmarks/assessment.py measures what that costs.
_HANDICAP = 20.0
_CONFUSED = 25.0  # evidence from another sensor that would settle a typical confusion


@dataclass(frozen=True, eq=False)
class Tally:
    """How some sensors did on the simulated logs. Arrays have the axes fault, log."""

    sensors: Ints
    is_named: Mask
    lacking: Floats  # evidence

    @property
    def found(self) -> float:
        return float(self.is_named.mean()) if self.is_named.size else 1.0


class Trials:
    """The simulated logs, on which any set of sensors can be tried."""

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


# Add sensors until a target share of the failures is named, and as few as can be found.

_SMALL = 8000  # nodes times faults: trials are so quick that several choices can be compared
_COMPARED = 5
_EXCHANGED = 6  # added sensors, beyond which exchanges take long and seldom save one


def augment(
    trials: Trials, start: Tally, allowed: Mask, target: float, progress: Callable[[str], object]
) -> Tally:
    """All the allowed nodes together must reach the target. The added sensors come last."""
    is_small, given = len(allowed) * len(start.is_named) <= _SMALL, len(start.sensors)

    def extended(tally: Tally) -> Tally:
        promise = _promising(trials, tally, allowed, 0 if is_small else (target - tally.found) / 2)
        choices = [promise] if not is_small else [promise[[i]] for i in range(len(promise))]
        return max((trials.run(np.r_[tally.sensors, c]) for c in choices), key=lambda o: o.found)

    best = start
    while best.found < target and len(best.sensors) < allowed.sum():
        best = extended(best)
        progress(f"{len(best.sensors):,} sensors name {best.found:.1%}")
    for node in best.sensors[given:-1].tolist():  # later sensors may have made it idle
        progress("looking for sensors to spare")
        fewer = trials.run(best.sensors[best.sensors != node])
        best = fewer if fewer.found >= target else best
    while is_small and 1 < len(best.sensors) - given <= _EXCHANGED:
        progress("exchanging sensors")
        fewer = trials.run(best.sensors[:-1])
        for node in fewer.sensors[given:].tolist():
            if fewer.found < target:
                exchanged = extended(trials.run(fewer.sensors[fewer.sensors != node]))
                fewer = max(fewer, exchanged, key=lambda tally: tally.found)
        if fewer.found < target:
            break
        best = fewer
    return best


def _promising(trials: Trials, tally: Tally, allowed: Mask, share: float) -> Ints:
    """Nodes that together should rescue that share of the logs or, for 0, the best few alone."""
    evidence, lacking = trials.evidence(tally), tally.lacking[~tally.is_named]
    is_open, unrescued = allowed.copy(), np.ones(len(lacking))
    is_open[tally.sensors] = False
    chances = evidence**2 / (evidence**2 + lacking[:, None] ** 2)
    if not share:
        ranked = np.argsort(-chances.sum(axis=0), kind="stable")
        return ranked[is_open[ranked]][:_COMPARED]
    picks: list[int] = []
    wanted = share * tally.is_named.size
    while is_open.any() and (1 - unrescued).sum() < wanted and len(picks) < 20:
        picks.append(int(np.argmax(np.where(is_open, unrescued @ chances, -1))))
        is_open[picks[-1]], unrescued = False, unrescued * (1 - chances[:, picks[-1]])
    return np.array(picks, dtype=np.int64)


# From sensors and a kind of log to an assessment.

MAX_STATES, MAX_FAILURES = 1000, 3000  # the work is dense
_LEAST_NOISE = 1e-6  # of the spread, below which a diagnosis gains nothing


def predict(
    network: Network,
    agent: Agent,
    allowed: Mask,
    sensors: Ints,
    noise: float,
    spread: float,
    loads: float,
    times: Floats,
    window: tuple[float, float],
    target: float | None,
    progress: Callable[[str], object],
) -> Assessment:
    system = System.of(network, agent)
    require_at_most("an assessment", MAX_STATES, "states", network.size * agent.states)
    require_at_most("an assessment", MAX_FAILURES, "failures", network.link_count)
    times = times[times <= longest_duration(system, times[-1])]
    if len(times) < 5 or times[-1] <= window[0]:
        raise InputError(
            "a diagnosis needs five or more samples in the time that the network takes "
            f"to settle; check {option('step')} and {option('until')}"
        )
    with threadpool_limits(1):
        in_effect = max(noise, _LEAST_NOISE * spread)
        trials = Trials(
            Signals(system, faults_of(network), times, window, in_effect, spread, loads)
        )
        tally, ceiling = trials.run(sensors), None
        if target is not None and tally.found < target:
            progress("trying every node")
            ceiling = trials.run(np.flatnonzero(allowed)).found
            if ceiling >= target:
                tally = augment(trials, tally, allowed, target, progress)
    chances = tally.is_named.mean(axis=1)
    worst_first = np.argsort(chances, kind="stable")
    return Assessment(
        sensors=tuple(network.nodes[node] for node in sorted(tally.sensors)),
        added=tuple(network.nodes[node] for node in tally.sensors[len(sensors) :]),
        found=tally.found,
        weak=network.links(worst_first[chances[worst_first] < WEAK]),
        links=network.links(range(network.link_count)),
        chances=tuple(chances.round(3).tolist()),
        model=network.model,
        noise=noise,
        target=target,
        ceiling=ceiling,
        spread=spread,
        loads=loads,
        window=window,
    )
