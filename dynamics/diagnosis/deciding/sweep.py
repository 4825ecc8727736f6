"""Go through a whole log, window by window and panel by panel, and collect its changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ....core.arrays import Floats
from ...changes import Change, ChangeKind, Changes, in_order
from ...system import Fault, System
from ..likelihood.components import Levels
from ..likelihood.fit import HARD_TO_MISTAKE, LOADS, NOISE, PLAIN, Fit
from ..likelihood.mixtures import Mixtures
from ..preparing.panels import Panel, Panels
from ..preparing.readings import Readings
from ..preparing.view import View
from ..preparing.windows import OVERLAP, Window, windows
from .accumulation import accumulated
from .goodness import size_of
from .hypotheses import Ranking
from .screening import Screen
from .selection import MOST_CHANGES, is_promising, select
from .survey import Survey
from .threshold import Threshold

Progress = Callable[[str], object]

_WINDOW = 300.0  # time constants: the slowest modes of most networks settle within a window
_SHORT_WINDOW = 30.0  # where loads wander, only fine bins tell their drift from a failure's step
_FRUITLESS = 3  # panels in a row that bring nothing, after which the less suspect ones will not
_SHORT_STEP = 0.02  # of the time constant: the first-order explanation covers a shorter step
_SAME_STEP = 0.25  # a first-order estimate so near a possible step is that step
_STEPS_PER_SAMPLE = (1, 2, 3, 4, 5, 10)  # of a loop in discrete time; more look continuous


@dataclass
class Sweep:
    """After `run`: the `changes`, the candidates for each, and a survey of every view."""

    system: System
    readings: Readings
    x0: Floats | None
    faults: Sequence[Fault]
    false_alarm_rate: float
    progress: Progress
    length: float = _WINDOW
    switches: int = 2  # of the step: a failure that is not yet found can mislead the first
    changes: Changes = ()
    rankings: dict[Change, Ranking] = field(default_factory=dict)
    surveys: list[list[Survey]] = field(default_factory=list)  # by window, then by panel
    is_overrun: bool = False  # some view took too many changes

    def __post_init__(self) -> None:
        self.panels = Panels(self.system, self.readings.sensors, self.faults)
        sizes = len(self.faults), self.system.size, len(self.readings.sensors)
        self.threshold = Threshold(self.false_alarm_rate, *sizes, float(self.readings.times[-1]))

    def windows(self, length: float, overlap: float = OVERLAP) -> list[Window]:
        rate = max(float(self.system.degrees.max()), self.system.pace)
        return list(windows(self.readings, length / self.system.pace, rate, overlap))

    def fit(self, window: Window, panel: Panel, levels: Levels) -> Fit:
        view = View(self.system, self.readings, window, panel, self.x0)
        return Fit.at(Mixtures(view), tuple(filter(view.holds, self.changes)), levels)

    def run(self, most_windows: int | None = None) -> "Sweep":
        panels, spans = self.panels.all(), self.windows(self.length)[:most_windows]
        for number, window in enumerate(spans):
            used = [
                p for p in panels if self.readings.precisions[window.samples][:, p.columns].any()
            ]
            where = f"window {number + 1:,} of {len(spans):,}, " * (len(spans) > 1)
            if used:
                self.surveys.append(self._examine(window, used, where))
            if not number and self._wanders() and len(self.windows(_SHORT_WINDOW)) > len(spans):
                anew = replace(self, changes=(), rankings={}, surveys=[], is_overrun=False)
                return replace(anew, length=_SHORT_WINDOW).run(most_windows)
        if not self.changes and self._in_most_views(lambda survey: survey.is_driven_by_noise):
            self.rankings = accumulated(self, panels)
            self.changes = tuple(self.rankings)
        return self

    @property
    def is_plain(self) -> bool:
        """Whether most views need none of the explanations that could hide a wrong model."""
        plain = {*HARD_TO_MISTAKE, "gain", "step"}
        kicks = sum(change.kind is ChangeKind.KICK for change in self.changes)
        return self._in_most_views(lambda survey: survey.sizes.keys() <= plain) and kicks < 2

    def _wanders(self) -> bool:
        return self.length == _WINDOW and self._in_most_views(lambda one: "wander" in one.sizes)

    def _in_most_views(self, holds: Callable[[Survey], bool]) -> bool:
        marks = [holds(survey) for row in self.surveys for survey in row]
        return 2 * sum(marks) > len(marks)

    def _examine(self, window: Window, panels: list[Panel], where: str) -> list[Survey]:
        carried = {survey.panel: survey.levels for row in self.surveys[-1:] for survey in row}
        if self.panels.is_whole:
            self.progress(where + "fitting")
            return [self._investigate(window, panels[0], carried.get(panels[0], PLAIN))]
        surveys = []
        for number, panel in enumerate(panels, 1):
            self.progress(f"{where}panel {number:,} of {len(panels):,}")
            surveys.append(self._survey(window, panel, carried.get(panel, PLAIN)))
        cleared, focused, fruitless = set[int](), list[Survey](), 0
        while fruitless < _FRUITLESS and not self.is_overrun:
            suspects = [
                s for s in (*surveys, *focused) if s.suspect and s.suspect.node not in cleared
            ]
            if (survey := max(suspects, key=lambda one: one.suspicion, default=None)) is None:
                break
            assert survey.suspect is not None
            self.progress(where + "fitting the suspects")
            focus, before = self.panels.around(survey.suspect.fault), self.changes
            focused.append(self._investigate(window, focus, carried.get(survey.panel, PLAIN)))
            cleared.update(survey.suspect.fault[:2])
            new = {
                end for change in self.changes if change not in before for end in change.fault[:2]
            }
            fruitless = 0 if new else fruitless + 1
            for i, old in enumerate(surveys):
                if (old.suspect or old.doubt) and not new.isdisjoint(old.panel.nodes.tolist()):
                    surveys[i] = self._survey(window, old.panel, carried.get(old.panel, PLAIN))
        return surveys

    def _screen(self, window: Window, panel: Panel, levels: Levels) -> Screen:
        """Of the innocent fit. The levels of the last window are kept while they serve."""
        fit = self.fit(window, panel, levels)
        if fit.is_adequate and not is_promising(screen := Screen(fit), self.threshold):
            return screen
        fit = fit.plainly_explained()
        if fit.is_plain and not is_promising(screen := Screen(fit), self.threshold):
            return screen
        return Screen(self._in_its_own_time(fit.explained()))

    def _survey(self, window: Window, panel: Panel, levels: Levels) -> Survey:
        return Survey.of(self._screen(window, panel, levels), self.threshold)

    def _investigate(self, window: Window, panel: Panel, levels: Levels) -> Survey:
        screen = self._screen(window, panel, levels)
        selection = select(screen, self.threshold)
        if not selection.rankings:
            return Survey.of(screen, self.threshold)
        if self._in_its_own_time(selection.fit) is not selection.fit:
            self.switches = 0
            return self._investigate(window, panel, levels)
        # The next window has more of what follows a late change.
        late = window.end - OVERLAP / 2 * (window.end - window.start)
        if not window.is_last and min((c.time for c in selection.rankings), default=0) > late:
            return replace(Survey.of(screen, self.threshold), levels=levels, doubt=None)
        self.rankings |= selection.rankings
        self.changes = in_order(*self.rankings)
        self.is_overrun |= len(selection.rankings) >= MOST_CHANGES
        return Survey.of(Screen(selection.fit), self.threshold)

    def _in_its_own_time(self, fit: Fit) -> Fit:
        """Switch to a loop in discrete time, or back, if that fits better. It is settled early."""
        view, interval = fit.view, self.readings.interval
        if self.surveys or not self.switches or not self.readings.is_even or fit.is_plain:
            return fit

        def rough(step: float) -> Fit:
            other = View(
                replace(self.system, step=step), self.readings, view.window, view.panel, self.x0
            )
            changes = tuple(
                c._replace(time=step * round(c.time / step)) if step else c for c in fit.changes
            )
            levels = PLAIN | {
                LOADS: fit.levels.get(LOADS, 0),
                NOISE: max(fit.model.misfit / len(view.data), 1),
            }
            return Fit.at(Mixtures(other), changes, levels).refitted([NOISE])

        shortest, longest = (
            _SHORT_STEP / view.pace,
            2 / self.system.degrees.max(),
        )  # if it is stable
        steps = [interval / n for n in _STEPS_PER_SAMPLE if shortest < interval / n < longest]
        others = (step for step in (0.0, *steps) if step != self.system.step)
        seeming = size_of(fit, "step") / view.pace if fit.changes and not self.system.step else 0
        for step in (step for step in steps if abs(seeming / step - 1) < _SAME_STEP):
            self.system = replace(self.system, step=step)
            return rough(step)
        best = min(map(rough, others), key=lambda one: one.score, default=None)
        if best is None or best.score > rough(self.system.step).score - self.threshold.usual:
            return fit
        if (best := best.explained()).score > fit.score:
            return fit
        self.system, self.switches = best.view.system, self.switches - 1
        return best
