"""Go through a log, window by window and panel by panel, and collect its changes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, Change, ChangeKind, Changes, in_order
from linkwatch.dynamics.diagnosis.likelihood.components import Levels
from linkwatch.dynamics.diagnosis.likelihood.fit import HARD_TO_MISTAKE, PLAIN, Fit
from linkwatch.dynamics.diagnosis.likelihood.mixtures import Mixtures
from linkwatch.dynamics.diagnosis.preparing.panels import Panel, Panels
from linkwatch.dynamics.diagnosis.preparing.readings import Readings
from linkwatch.dynamics.diagnosis.preparing.view import View
from linkwatch.dynamics.diagnosis.preparing.windows import OVERLAP, Window, windows
from linkwatch.dynamics.system import Fault, System

from .screening import Screen
from .search import MOST_CHANGES, ChangeSearch, Rivals, is_promising
from .survey import Survey
from .threshold import Threshold

Progress = Callable[[str], object]

_FRUITLESS = 3  # panels in a row that bring nothing, after which the less suspect ones will not


@dataclass(eq=False)
class Sweep:
    """`run` finds the changes with their `rivals`, and surveys each view. The fields stay fixed."""

    system: System
    readings: Readings
    x0: Floats | None
    faults: Sequence[Fault]
    false_alarm_rate: float
    progress: Progress
    length: float = 300.0  # of a window, in time constants: most networks settle within that

    def __post_init__(self) -> None:
        self.panels = Panels(self.system, self.readings.sensors, self.faults)
        sizes = len(self.faults), self.system.size, len(self.readings.sensors)
        self.threshold = Threshold(self.false_alarm_rate, *sizes, float(self.readings.times[-1]))
        self.rivals: dict[Change, Rivals] = {}
        self.surveys: list[list[Survey]] = []  # by window, then by panel
        self.is_overrun = False  # some view took too many changes
        self._levels: dict[Panel, Levels] = {}  # as the last window left them

    @property
    def changes(self) -> Changes:
        return in_order(*self.rivals)

    def windows(self, length: float, overlap: float = OVERLAP) -> list[Window]:
        rate = max(float(self.system.degrees.max()), self.system.pace)
        spans = windows(self.readings, length / self.system.pace, rate, overlap)
        return [window for window in spans if self.readings.precisions[window.samples].any()]

    def fit(self, window: Window, panel: Panel, levels: Levels, changes: Changes = ()) -> Fit:
        view = View(self.system, self.readings, window, panel, self.x0)
        return Fit.at(Mixtures(view), tuple(filter(view.holds, changes)), levels)

    def run(self, most_windows: int | None = None) -> "Sweep":
        """It goes on from where it stopped."""
        spans = self.windows(self.length)
        for number, window in list(enumerate(spans, 1))[len(self.surveys) : most_windows]:
            is_read = self.readings.precisions[window.samples].max(axis=0) > 0
            panels = [panel for panel in self.panels.all if is_read[panel.columns].any()]
            where = f"window {number:,} of {len(spans):,}, " * (len(spans) > 1)
            self.surveys.append(self._examine(window, panels, where))
            self._levels = {survey.panel: survey.levels for survey in self.surveys[-1]}
        return self

    @property
    def is_plain(self) -> bool:
        """Whether most views need none of the explanations that could hide a wrong model."""
        plain = {*HARD_TO_MISTAKE, "gain", "step"}
        kicks = sum(change.kind is ChangeKind.KICK for change in self.changes)
        return self.in_most_views(lambda survey: survey.sizes.keys() <= plain) and kicks < 2

    def in_most_views(self, holds: Callable[[Survey], bool]) -> bool:
        marks = [holds(survey) for row in self.surveys for survey in row]
        return 2 * sum(marks) > len(marks)

    def _examine(self, window: Window, panels: list[Panel], where: str) -> list[Survey]:
        """A small network is searched whole. A large one is surveyed first, panel by panel."""
        if self.panels.is_whole:
            self.progress(where + "fitting")
            return [self._search(window, panels[0], self._last_levels(panels[0]))]
        surveys = []
        for number, panel in enumerate(panels, 1):
            self.progress(f"{where}panel {number:,} of {len(panels):,}")
            surveys.append(self._survey(window, panel))
        self.progress(where + "fitting the suspects")
        cleared, close_ups, fruitless = set[int](), list[Survey](), 0
        while fruitless < _FRUITLESS and not self.is_overrun:
            left = [s for s in surveys + close_ups if s.suspect and s.suspect.node not in cleared]
            survey = max(left, key=lambda one: one.suspicion, default=None)
            if survey is None or survey.suspect is None:
                break
            before, levels = set(self.changes), self._last_levels(survey.panel)
            close_ups += self._close_ups(window, survey.suspect, levels, cleared)
            touched = {end for change in set(self.changes) - before for end in change.fault.ends}
            fruitless = 0 if touched else fruitless + 1
            for i, old in enumerate(surveys):
                if (old.suspect or old.doubt) and touched.intersection(old.panel.nodes.tolist()):
                    surveys[i] = self._survey(window, old.panel)
        return surveys

    def _close_ups(
        self, window: Window, suspect: Change, levels: Levels, cleared: set[int]
    ) -> Iterator[Survey]:
        """Search round a suspect, whose ends are then `cleared`. A failure that is found far from
        there is seen poorly, so it only becomes the next suspect."""
        queue = [suspect]
        while queue and not self.is_overrun:
            fault, before = queue.pop(0).fault, self.changes
            cleared.update(fault.ends)
            yield self._search(window, self.panels.around(fault), levels)
            for change in self.changes:
                is_far = change.kind in FAILURES and cleared.isdisjoint(change.fault.ends)
                if is_far and change not in before:
                    del self.rivals[change]
                    queue.append(change)

    def _last_levels(self, panel: Panel) -> Levels:
        return self._levels.get(panel, PLAIN)

    def _survey(self, window: Window, panel: Panel) -> Survey:
        return Survey.of(self._screen(window, panel, self._last_levels(panel)), self.threshold)

    def _screen(self, window: Window, panel: Panel, levels: Levels) -> Screen:
        """Of the innocent fit. The levels of the last window are kept while they serve, and the
        disturbances are left to the search where a change is obvious."""
        fit = self.fit(window, panel, levels, self.changes)
        if fit.is_adequate and not is_promising(screen := Screen(fit), self.threshold):
            return screen
        screen = Screen(fit := fit.plainly_explained())
        if screen.is_obvious or (fit.is_plain and not is_promising(screen, self.threshold)):
            return screen
        return Screen(fit.explained())

    def _search(self, window: Window, panel: Panel, levels: Levels) -> Survey:
        screen = self._screen(window, panel, levels)
        fit, rivals = ChangeSearch(screen, self.threshold).run()
        # The next window has more of what follows a late change.
        late = window.end - OVERLAP / 2 * (window.end - window.start)
        if not window.is_last and min((change.time for change in rivals), default=0) > late:
            return replace(Survey.of(screen, self.threshold), levels=levels, doubt=None)
        self.rivals |= rivals
        self.is_overrun |= len(rivals) >= MOST_CHANGES
        return Survey.of(screen if fit is screen.fit else Screen(fit), self.threshold)
