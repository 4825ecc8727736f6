"""Learn what is usual, watch, raise an alarm, and go on with the changed network."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import special
from threadpoolctl import ThreadpoolController

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Ints
from linkwatch.core.errors import InputError
from linkwatch.core.names import Node, node_text
from linkwatch.core.network import Network
from linkwatch.core.results.trace import Trace
from linkwatch.core.wording import option
from linkwatch.dynamics.basis import longest_duration
from linkwatch.dynamics.changes import Change, ChangeKind
from linkwatch.dynamics.diagnosis.readings import Readings
from linkwatch.dynamics.diagnosis.views import Panels
from linkwatch.dynamics.system import System, faults_of

from .alarm import Alarm
from .glr_detector import WINDOW, GLRDetector, Suspects
from .kalman import Filter, Model, learn_wander
from .sampling import Glitch, GridSample, Sampler, grid_step

LEARNING = 120  # steps of the grid
_LESSONS = 4, 16, 64  # times that: the wander is learnt again then, and from there on as often
_ONE_FILTER = 150  # nodes: a larger network has a filter for each panel
_SURE = 2 * math.log(1000)  # odds of less than 1,000 to 1 do not tell two causes apart
_FIRST_LOOK, _LOOK_EVERY, _LAST_LOOK = 3, 3, 39  # steps after the threshold is passed
_BREWING = 0.7  # of the threshold: a change may have begun, and must not be learnt as usual
_FITS_WELL, _FITS = 3.0, 5.0  # standard deviations: to decide early, and to decide at all
_BLIND = WINDOW // 2  # steps without readings, in which a change can no longer be placed
_SILENT = 20  # steps without readings that are worth a word
_LONGEST_PREDICTION = 10**4  # steps: after a longer gap nothing is known of the state
_LARGEST = 1e30  # of a reading: its square must not overflow


class Watch:
    """The state of a monitor: it takes samples, and raises alarms.

    `networks` are one network under each model to try. `patience` is the least mean time between
    false alarms, and `say` gets a sentence on each stage, and `tell` writes its times.
    """

    def __init__(
        self,
        networks: Sequence[Network],
        sensors: Ints,
        gain: float,
        patience: float,
        say: Callable[[str], object],
        tell: Callable[[float], str],
    ) -> None:
        self._network, self._sensors = networks[0], sensors
        self._patience, self._say, self._tell = patience, say, tell
        self._system = System.of(networks[0], INTEGRATOR, gain)
        self._faults = [fault for network in networks for fault in faults_of(network)]
        self._threads = ThreadpoolController()
        self._first: list[tuple[float, Floats]] = []  # the samples to learn from
        self._detectors: list[GLRDetector] = []
        self._recent = deque[GridSample](maxlen=LEARNING)
        self._now = self._last_read = -math.inf
        self._has_told_of_silence = False
        # A change that shows before these times may have begun unseen: in a gap, or in a glitch.
        self._after_gap = self._after_glitch = -math.inf
        self._gap_began = -math.inf
        self._suspected_for = self._quiet_for = 0  # steps

    @property
    def is_learning(self) -> bool:
        return not self._detectors

    def update(self, time: float, values: Floats) -> list[Alarm]:
        if time < self._now - (math.inf if self.is_learning else self._sampler.step):
            raise InputError(f"the time goes back, from {self._now:.10g} to {time:.10g}")
        self._now, values = max(time, self._now), np.clip(values, -_LARGEST, _LARGEST)
        with self._threads.limit(limits=1):  # on small matrices, threads only hinder each other
            if self.is_learning:
                self._learn(time, values)
                self._last_read = self._now
                return []
            if np.isnan(values).all():
                return self._on_silence()
            alarms = self._watch_across_gap(time, values)
        self._last_read, self._has_told_of_silence = self._now, False
        return alarms

    def finish(self) -> list[Alarm]:
        if self.is_learning:
            return []
        alarms = self._watch(self._sampler.flush())
        return alarms + (self._look(is_last=True) if self._suspected_for else [])

    # Gaps and glitches

    def _on_silence(self) -> list[Alarm]:
        """Rows still come, but they are blank. That must not pass for "all is well"."""
        if self._has_told_of_silence or self._now - self._last_read < _SILENT * self._sampler.step:
            return []
        alarms, self._has_told_of_silence = self.finish(), True
        self._say(f"no readings since {self._tell(self._last_read)}; a failure would not be seen")
        return alarms

    def _watch_across_gap(self, time: float, values: Floats) -> list[Alarm]:
        """The filter predicts across a gap, so a failure within it shows when the readings
        resume."""
        sampler, gap = self._sampler, time - self._last_read
        skipped = sampler.steps_skipped(time, WINDOW)
        alarms = self._watch(sampler.add(time, values, WINDOW))
        if self.is_learning or not (self._has_told_of_silence or gap > _BLIND * sampler.step):
            return alarms
        since = self._tell(self._last_read)
        self._say(f"no readings came for {gap:.3g} s from {since}; a failure then cannot be named")
        self._gap_began, self._after_gap = self._last_read, time + _BLIND * sampler.step
        for detector in self._detectors if skipped else ():
            detector.kalman.skip(min(skipped, _LONGEST_PREDICTION))
            if skipped > _LONGEST_PREDICTION:
                detector.forget()
        return alarms

    def _tell_of_glitches(self) -> list[Glitch]:
        """Returns those after which a sensor reads with an offset."""
        found, self._sampler.glitches.found = self._sampler.glitches.found, []
        for sensor, since, until, outcome in found:
            name = f"sensor {node_text(self._network.nodes[self._sensors[sensor]])}"
            if outcome == "ended":
                span = f"from {self._tell(since)} to {self._tell(until)}"
                self._say(f"{name} misread {span}; those readings are ignored")
            elif outcome == "goes on":
                self._say(f"{name} has misread since {self._tell(since)}, and is ignored meanwhile")
        return [glitch for glitch in found if glitch.outcome == "stepped"]

    def _on_glitches(self) -> list[Alarm]:
        alarms = []
        for glitch in self._tell_of_glitches():
            node = self._network.nodes[self._sensors[glitch.sensor]]
            alarms.append(self._unexplained(glitch.since, node))
            self._start_afresh_after_glitch()
        return alarms

    def _start_afresh_after_glitch(self) -> None:
        self._after_glitch = self._now + _BLIND * self._sampler.step
        self._start_afresh()

    def _unexplained(self, time: float, *sensors: Node) -> Alarm:
        model = self._faults[-1].model if self._faults else self._network.model
        return Alarm(
            kind="unexplained", nodes=sensors, time=float(time), raised_at=self._now, model=model
        )

    # Learning

    def _learn(self, time: float, values: Floats) -> None:
        if not self._first:
            self._say(f"learning the noise and the loads' wander, from {LEARNING} samples or more")
        if not np.isnan(values).all():
            self._first.append((time, values))
        count = len(self._first)
        if count < LEARNING or count % (1 + count // (8 * LEARNING) * 20):
            return
        self._first.sort(key=lambda sample: sample[0])
        times, table = map(np.array, zip(*self._first, strict=True))
        gaps = np.concatenate([np.diff(np.unique(times[~np.isnan(one)])) for one in table.T])
        interval = float(np.mean(gaps[gaps < 3 * np.median(gaps)])) if len(gaps) else math.inf
        if len(gaps) and np.ptp(times) > (LEARNING - 1.5) * grid_step(interval, self._system.pace):
            nodes = tuple(self._network.nodes[sensor] for sensor in self._sensors)
            self._begin(Trace(times, nodes, table), interval)

    def _begin(self, trace: Trace, interval: float) -> None:
        system, first, self._first = self._system, self._first, []
        readings = Readings.of(self._network, trace, from_zero=False, fastest=0)
        self._sampler = sampler = Sampler(
            readings, interval, system.pace, system.degrees[self._sensors]
        )
        if longest_duration(system, WINDOW * sampler.step) < WINDOW * sampler.step:
            raise InputError(
                f"samples {interval:.3g} s apart are too coarse to show how this network responds; "
                f"check {option('time_unit')} and {option('gain')}"
            )
        patches: list[Ints] = [np.arange(system.size)]
        if system.size > _ONE_FILTER:
            patches = [panel.nodes for panel in Panels(system, self._sensors, []).all]
        models = [Model(system, nodes, self._sensors, sampler) for nodes in patches]
        samples = [sample for one in first for sample in sampler.add(*one, WINDOW)]
        self._tell_of_glitches()
        wander = _wander(models, samples)
        self._detectors = [GLRDetector(Filter(model, wander), self._faults) for model in models]
        self._quiet_for = 0
        for sample in samples:
            self._feed(sample)
        # The chance of a false alarm in one step is shared out among the causes and a few onsets.
        tests = 4 * sum(len(detector.causes.changes) for detector in self._detectors)
        self._threshold = float(special.chdtri(1, min(sampler.step / self._patience, 1) / tests))
        self._say(
            f"watching: the noise is about {np.median(sampler.noises):.2g}, and each load wanders "
            f"by up to {math.sqrt(wander):.1g} in a second"
        )

    def _is_time_to_learn(self) -> bool:
        lessons, steps_over = divmod(self._quiet_for, LEARNING)
        if steps_over or (lessons not in _LESSONS and lessons % _LESSONS[-1]):
            return False
        return max(detector.suspicion for detector in self._detectors) < _BREWING * self._threshold

    def _learn_again(self) -> None:
        """What was learnt may have been a passing state, or a change that happened just then."""
        wander = _wander([one.model for one in self._detectors], self._recent)
        if not 1 / 4 < wander / self._detectors[0].kalman.wander < 4:
            self._detectors = [self._rebuilt(one, one.model, wander) for one in self._detectors]

    def _rebuilt(self, old: GLRDetector, model: Model, wander: float) -> GLRDetector:
        kalman = Filter(model, wander)
        kalman.state, kalman.covariance = old.kalman.state, old.kalman.covariance
        return GLRDetector(kalman, self._faults)

    # Watching

    def _feed(self, sample: GridSample) -> float:
        """Returns the largest suspicion."""
        unrest = max(detector.kalman.unrest for detector in self._detectors)
        for detector in self._detectors:
            detector.update(sample, unrest, is_quiet=not self._suspected_for)
        self._recent.append(sample)
        self._quiet_for += 1
        return max(detector.suspicion for detector in self._detectors)

    def _watch(self, samples: Iterable[GridSample]) -> list[Alarm]:
        alarms = []
        for sample in (sample for sample in samples if not self.is_learning):
            if self._sampler.glitches.found:
                alarms += self._on_glitches()
            self._suspected_for = (self._suspected_for + 1) * (self._feed(sample) > self._threshold)
            if self._suspected_for >= _FIRST_LOOK and not self._suspected_for % _LOOK_EVERY:
                alarms += self._look(is_last=self._suspected_for >= _LAST_LOOK)
            elif self._is_time_to_learn():
                self._learn_again()
        return alarms

    def _look(self, is_last: bool) -> list[Alarm]:
        """Raise an alarm once one cause stands out, or waiting would tell no more."""
        if self._now < self._after_gap:  # the network may have changed, and is learnt anew
            self._detectors, self._suspected_for, self._after_gap = [], 0, -math.inf
            return [self._unexplained(self._gap_began)]
        suspects = max(self._detectors, key=lambda detector: detector.suspicion).suspects()
        alarm = self._alarm(suspects)
        is_clear = alarm.kind != "tie" and len(alarm.links + alarm.nodes) == 1
        if not ((is_clear and suspects.misfit < _FITS_WELL) or is_last):
            return []
        if suspects.changes[0].kind is ChangeKind.SENSOR_STEP and suspects.misfit <= _FITS:
            self._start_afresh_after_glitch()
        elif alarm.time < self._after_glitch:  # the filter knows too little yet to blame anything
            self._start_afresh_after_glitch()
            return [self._unexplained(alarm.time)]
        elif suspects.misfit > _FITS:
            self._detectors, self._suspected_for = [], 0
        else:
            self._go_on_with(suspects.changes[0])
        return [alarm]

    def _alarm(self, suspects: Suspects) -> Alarm:
        # To win by less than the excess that it leaves unexplained is no win.
        margin, nodes = _SURE * max(suspects.misfit - 1, 1), self._network.nodes
        fitting = suspects.changes[: np.searchsorted(suspects.scores, margin)]
        lost = {frozenset(c.fault.ends): c.fault for c in reversed(fitting) if c.is_loss}
        faults = [c.fault for c in fitting if c.fault in lost.values()]
        links = tuple((nodes[fault.tail], nodes[fault.head]) for fault in faults)
        loads, strays = (
            tuple(nodes[c.node] for c in fitting if c.kind is kind)
            for kind in (ChangeKind.INPUT_STEP, ChangeKind.SENSOR_STEP)
        )
        if suspects.misfit > _FITS:
            kind, links, loads = "unexplained", (), ()
        elif fitting[0].kind is ChangeKind.SENSOR_STEP:
            kind, links, loads = "unexplained", (), strays
        else:
            kind = "input step" if not links else "tie" if links[1:] + loads + strays else "link"
        model, time = (faults[0] if faults else self._faults[-1]).model, fitting[0].time
        return Alarm(
            kind=kind, links=links, nodes=loads, time=time, raised_at=self._now, model=model
        )

    def _go_on_with(self, change: Change) -> None:
        if change.kind is ChangeKind.LINK:
            self._system = self._system.without(change.fault)
            self._faults = [f for f in self._faults if set(f.arcs).isdisjoint(change.fault.arcs)]
            for place, old in enumerate(self._detectors):
                if np.isin(change.fault.ends, old.model.nodes).all():
                    model = Model(self._system, old.model.nodes, self._sensors, self._sampler)
                    self._detectors[place] = self._rebuilt(old, model, old.kalman.wander)
        self._start_afresh()

    def _start_afresh(self) -> None:
        for detector in self._detectors:
            detector.forget()
        self._suspected_for = self._quiet_for = 0


def _wander(models: Sequence[Model], samples: Sequence[GridSample]) -> float:
    """A few panels speak for all."""
    return max(learn_wander(model, samples) for model in models[:: -(-len(models) // 3)])
