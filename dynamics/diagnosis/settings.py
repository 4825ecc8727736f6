"""Estimate from a log what a sweep must be told: a loop's step, the windows' length, the gain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.optimize import minimize_scalar

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import Change, ChangeKind, Changes

from .components import Levels
from .fit import HARD_TO_MISTAKE, LOADS, NOISE, PLAIN, STATE, Fit
from .readings import Readings
from .screening import Screen
from .search import Rivals
from .sweep import Sweep
from .views import Panel, Window

# Where noise alone keeps the states apart, a failure's evidence builds up over many windows.
#
# This sums it over short ones, for every link and from every time on: Page's (1954) cumulative sum.
# The states are then what is measured, so the first-order likelihood ratio of a screen is exact.

_PROCESS = "process noise"
_WINDOW = 20.0  # time constants: a bin must be shorter than one to show how a flow decays
_CALIBRATION = 3  # windows on which the levels are fitted


def accumulated(sweep: Sweep) -> dict[Change, Rivals]:
    """The one failure, if any, whose evidence passes the threshold."""
    scored, panels = [], sweep.panels.all
    for number, panel in enumerate(panels, 1):
        sweep.progress(f"summing the evidence, panel {number:,} of {len(panels):,}")
        times, gains = _gains(sweep, panel)
        shares = np.gradient(times) / sweep.threshold.duration
        for fault, row in zip(panel.faults, gains, strict=True):
            price = sweep.threshold.gain(ChangeKind.LINK, np.exp((row - row.max()) / 2) @ shares)
            change = Change(float(times[row.argmax()]), ChangeKind.LINK, fault)
            scored.append((change, price - row.max()))
    scored.sort(key=lambda one: one[1])
    if not scored or scored[0][1] > 0:
        return {}
    return {scored[0][0]: [(change, score - scored[0][1]) for change, score in scored[:10]]}


def _gains(sweep: Sweep, panel: Panel) -> tuple[Floats, Floats]:
    """The times, and by fault and time the gain from a failure then."""
    precisions = sweep.readings.precisions[:, panel.columns]
    spans = [w for w in sweep.windows(_WINDOW, overlap=0) if precisions[w.samples].any()]
    samples = spans[:: -(-len(spans) // _CALIBRATION)]
    names = [NOISE, STATE, _PROCESS]
    known = next(s.levels for row in sweep.surveys for s in row if s.panel is panel)
    start = {name: known[name] for name in ("loads", "offsets") if name in known} | PLAIN
    fitted = [sweep.fit(window, panel, start).refitted(names).levels for window in samples]
    levels = start | {name: float(np.mean([one.get(name, 0) for one in fitted])) for name in names}
    times, gains = [], np.zeros((len(panel.faults), 0))
    for window in spans:
        screen = Screen(fit := sweep.fit(window, panel, levels))
        own = 2 * (screen.matches - _bias(fit, screen)) - screen.information
        times.append(screen.times)
        gains = np.c_[gains + own[:, :1], own]
    return np.concatenate(times), gains


def _bias(fit: Fit, screen: Screen) -> Floats:
    """What the match is on average in a healthy network, since the noise that it is matched with
    is in the estimated flows too. It is the slope of the log determinant."""
    response, view = fit.response, fit.view
    effects, count = response.to_inputs, len(view.data)
    inputs = fit.levels.get(_PROCESS, 0) * (effects / response.widths[:, None]).transpose(1, 2, 0)
    of_the_state = response.columns(view.spread, 0, 0 * inputs[:, :, 0])[0]
    start = fit.levels[STATE] * view.spread * of_the_state
    states = response.run(start[:, : len(response.steps[0])].T, inputs)[1]
    outputs = response.mixtures.outputs @ (states[:-1] + states[1:]) / 2  # interval, node, datum
    weighted = linalg.cho_solve((fit.model.root, True), effects.reshape(count, -1))
    # The axes are interval, node of the flow, node of the input.
    products = outputs @ weighted.reshape(effects.shape).transpose(1, 0, 2)
    tails, heads, two_way = view.ends(screen.faults)
    at_head, at_tail = (products[:, heads, end] - products[:, tails, end] for end in (heads, tails))
    each = view.listens[heads, tails] * (at_head - two_way * at_tail)
    return np.asarray(np.cumsum(each[::-1], axis=0)[::-1].T)


# What a sweep must be told, and the log shows: the step of a loop, and the windows' length.

_SHORT_WINDOW = 30.0  # where loads wander, only fine bins tell their drift from a failure's step
_SHORT_STEP = 0.02  # of the time constant: the first-order explanation covers a shorter step
_LONG_STEP = 0.3  # of it: with a longer step, a search in continuous time finds nothing true
_SAME_STEP = 0.25  # a first-order estimate so near a possible step is that step
_STEPS_PER_SAMPLE = (1, 2, 3, 4, 5, 10)  # of a loop in discrete time; more look continuous


def swept(sweep: Sweep, most_windows: int | None = None) -> Sweep:
    """Settle the settings on the first window, and sweep the log with them."""
    sweep = _with_step(sweep, _likeliest_step(sweep, _LONG_STEP)).run(1)
    if not sweep.in_most_views(lambda survey: survey.is_plain):
        step = _likeliest_step(sweep, _SHORT_STEP)
        sweep = min(sweep, _with_step(sweep, step).run(1), key=_score)
    wanders = sweep.in_most_views(lambda survey: "wander" in survey.sizes)
    if wanders and len(sweep.windows(_SHORT_WINDOW)) > len(sweep.windows(sweep.length)):
        sweep = replace(sweep, length=_SHORT_WINDOW)
    sweep.run(most_windows)
    if not sweep.changes and sweep.in_most_views(lambda survey: survey.is_driven_by_noise):
        sweep.rivals = accumulated(sweep)
    return sweep


def _likeliest_step(sweep: Sweep, shortest: float) -> float:
    """By plain fits of the first view, with the changes found so far. 0 is continuous time."""
    system, readings = sweep.system, sweep.readings
    steps = [readings.interval / count for count in _STEPS_PER_SAMPLE if readings.is_even]
    steps = [s for s in steps if shortest < s * system.pace and s * system.degrees.max() < 2]
    if not steps:
        return system.step
    view, levels = (sweep.windows(sweep.length)[0], sweep.panels.all[0]), PLAIN
    for survey in sweep.surveys[0][:1] if sweep.surveys else ():
        view, levels = (survey.window, survey.panel), PLAIN | {LOADS: survey.levels.get(LOADS, 0)}
        seeming = survey.sizes.get("step", 0) / system.pace * (not system.step)
        for step in (step for step in steps if abs(seeming / step - 1) < _SAME_STEP):
            return step

    def score(step: float) -> float:
        changes = sweep.changes
        if step:
            changes = tuple(c._replace(time=step * round(c.time / step)) for c in changes)
        fit = _with_step(sweep, step).fit(*view, levels, changes).refitted([NOISE])
        return fit.score + sweep.threshold.usual * (step != system.step)

    return min([0.0, *steps], key=score)


def _with_step(sweep: Sweep, step: float) -> Sweep:
    if step == sweep.system.step:
        return sweep
    return replace(sweep, system=replace(sweep.system, step=step))


def _score(sweep: Sweep) -> float:
    return sum(survey.score for survey in sweep.surveys[0])


# Estimate the gain g of x' = -gLx, which may be off by any factor.

_FACTORS = 2.0 ** np.arange(-4, 3.1, 0.5)  # round a first guess; from the nearest, a fit converges
_REACH = 1.5  # the factor by which one round may move the gain
_FAR_BETTER = 150.0  # of the score: in a usual view, two fifths of the misfit
_ROUNDS = 3
_CLOSE = 0.003  # a correction so small is left to the explanation "gain"


class GainSearch:
    """Estimates the gain of the protocol.

    On the start of the log. `degree` is the network's mean one.
    """

    def __init__(self, sweep_at: Callable[[float], Sweep], degree: float) -> None:
        self._sweep_at, readings = sweep_at, sweep_at(1.0).readings
        count = _active_samples(readings)
        self._window = Window(slice(0, count), 0.0, float(readings.times[count - 1]), True)
        guess = min(5 / (self._window.end * degree) * _FACTORS, key=self._score)
        self.rough = self._best_near(float(guess), (), PLAIN)

    def beats(self, gain: float) -> bool:
        """Whether the rough estimate leaves far less misfit than this gain."""
        return self._score(self.rough) < self._score(gain) - _FAR_BETTER

    def refined(self) -> float:
        """A failure that is not yet known biases the rough estimate."""
        gain = self.rough
        for _ in range(_ROUNDS):
            sweep, before = swept(self._sweep_at(gain), most_windows=1), gain
            found = sweep.surveys[0][0].levels
            levels = {name: level for name, level in found.items() if name in HARD_TO_MISTAKE}
            if abs((gain := self._best_near(gain, sweep.changes, levels)) / before - 1) < _CLOSE:
                break
        return gain

    def _best_near(self, gain: float, changes: Changes, levels: Levels) -> float:
        bounds, options = (gain / _REACH, gain * _REACH), {"xatol": _CLOSE / 10 * gain}
        best = minimize_scalar(self._score, bounds=bounds, args=(changes, levels), options=options)
        return float(best.x)

    def _score(self, gain: float, changes: Changes = (), levels: Levels = PLAIN) -> float:
        sweep = self._sweep_at(gain)
        fit = sweep.fit(self._window, sweep.panels.all[0], levels, changes)
        return fit.refitted([NOISE, LOADS]).score


def _active_samples(readings: Readings) -> int:
    """Three times as many as the readings take to do nine tenths of their moving."""
    is_used, moved = readings.precisions > 0, np.zeros(len(readings.times))
    for values, used, noise in zip(readings.values.T, is_used.T, readings.noises, strict=True):
        if used.any():
            final = np.median(values[used][-max(used.sum() // 20, 1) :])
            moved[used] += np.maximum(abs(values[used] - final) - 4 * noise, 0) ** 2
    return min(max(3 * int(np.searchsorted(np.cumsum(moved), 0.9 * moved.sum())), 40), len(moved))
