"""Go through a log, window by window and panel by panel, and collect its changes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, Change, ChangeKind, Changes, in_order
from linkwatch.dynamics.system import Fault, System

from .components import Levels, needed
from .explanations import EXPLANATIONS
from .fit import HARD_TO_MISTAKE, LOADS, NOISE, PLAIN, Fit
from .readings import Readings
from .response import Mixtures, Response
from .screening import Screen
from .search import MOST_CHANGES, ChangeSearch, Rivals, is_promising
from .thresholds import Threshold, doubts, is_driven_by_noise, size_of
from .views import OVERLAP, Panel, Panels, View, Window, windows

# What is kept of a view once it has been fitted. A long log has too many to keep whole.

_WORTH_SAYING = 12.0  # of the score: a gain that chance gives one explanation in a thousand logs


@dataclass(frozen=True, eq=False)
class Survey:
    """The summary of one fitted view.

    `readings` and `healthy` have the axes bin, sensor, and NaN for an empty bin.
    """

    window: Window
    panel: Panel
    levels: Levels
    score: float  # with the price of the changes
    noise: float  # the readings' variance, as a multiple of that which they show by themselves
    sizes: dict[str, float]  # of the explanations that are plainly needed
    offsets: Floats  # of the sensors that plainly differ from the middle one
    doubt: str | None  # what to suspect, if the fit is too poor
    suspect: Change | None  # the change that looks most promising
    suspicion: float
    information: dict[Fault, float]  # the gain that each failure would bring, early in the window
    is_plain: bool
    is_driven_by_noise: bool
    times: Floats
    readings: Floats
    healthy: Floats

    @classmethod
    def of(cls, screen: Screen, threshold: Threshold) -> "Survey":
        fit = screen.fit
        names = needed(fit.model, [LOADS, *EXPLANATIONS], _WORTH_SAYING)
        sizes = {name: size_of(fit, name) for name in names}
        view, doubt = fit.view, next(doubts(fit, sizes), None)
        quarter = int(np.searchsorted(screen.times, (3 * view.window.start + view.window.end) / 4))
        early = screen.information[:, min(quarter, len(screen.times) - 1)]
        readings, healthy = np.full((2, *view.filled.shape), np.nan)
        readings[view.filled] = view.data + view.centre
        healthy[view.filled] = _healthy(fit, is_doubted=doubt is not None) + view.centre
        usual = float(np.median(view.variances))
        return cls(
            window=view.window,
            panel=view.panel,
            levels=fit.levels,
            score=fit.score + threshold.price(fit.changes, view.window),
            noise=(fit.levels[NOISE] * usual + view.floor) / (usual + view.floor),
            sizes=sizes,
            offsets=_offsets(fit) if "offsets" in names else np.zeros(len(view.sensors)),
            doubt=doubt,
            suspect=screen.best_place() if is_promising(screen, threshold) else None,
            suspicion=screen.best_gain,
            information=dict(zip(screen.faults, early.tolist(), strict=True)),
            is_plain=fit.is_plain,
            is_driven_by_noise=is_driven_by_noise(fit),
            times=view.bins.centres,
            readings=readings,
            healthy=healthy,
        )


def _offsets(fit: Fit) -> Floats:
    """A shift of all sensors alike cannot be seen, so each is compared with the middle one."""
    offsets, level = fit.estimates["offsets"], fit.levels["offsets"]
    white = level * fit.model.whitened(fit.sources["offsets"].columns)
    doubt = level * np.eye(len(offsets)) - white.T @ white
    middle = np.argsort(offsets)[len(offsets) // 2]
    variances = doubt.diagonal() + doubt[middle, middle] - 2 * doubt[middle]
    apart = offsets - offsets[middle]
    return np.asarray(apart * (apart**2 > _WORTH_SAYING * variances))


def _healthy(fit: Fit, is_doubted: bool) -> Floats:
    """What the sensors would have read with none of the fit's changes. A doubted fit has absorbed
    what is wrong, so then this is the best that the plain model can do."""
    if is_doubted:
        fit = Fit(Response(fit.response.mixtures, ()), fit.plain().levels).refitted([NOISE])
    view, start = fit.view, fit.view.window.start
    variances = fit.levels[NOISE] * view.variances + view.floor
    smoothed = view.data - variances * fit.model.weighted_residuals
    earlier = tuple(change for change in fit.changes if change.time < start)
    if earlier == fit.changes:
        return smoothed
    return np.asarray(smoothed - fit.effect_of(earlier))


# The sweep over all views

Progress = Callable[[str], object]

_FRUITLESS = 3  # panels in a row that bring nothing, after which the less suspect ones will not


@dataclass(eq=False)
class Sweep:
    """One pass over all the views of a log.

    `run` finds the changes with their `rivals`, and surveys each view. The fields stay fixed.
    """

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
