"""What a sweep must be told, and the log shows: the step of a loop, and the windows' length."""

from dataclasses import replace

from linkwatch.dynamics.diagnosis.likelihood.fit import LOADS, NOISE, PLAIN

from .accumulation import accumulated
from .sweep import Sweep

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
