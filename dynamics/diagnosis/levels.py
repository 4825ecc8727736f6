"""Find the levels of the noise and of the flaws under which a hypothesis is likeliest."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from .likelihood import FLAW_PENALTY, Fit, Levels

_FIRST_GUESS = {"weights": 3e-4, "process": 1e-6, "offset": 3e-4}
# All but `weights` are shares of the readings' spread. A sensor may wander any distance.
_TOLERATED = {"weights": 0.06, "process": 0.08, "offset": 0.5, "wander": np.inf}
INEXACT = 1e-4  # the floor for a log that has less noise than that, but does not fit the model


def fit_levels(fit: Fit) -> Fit:
    """With only the flaws that earn their penalty."""
    given, clean = fit.levels, clean_fit(fit)
    if not _calls_for_flaws(clean):
        return clean
    guesses = _FIRST_GUESS | given.flaws
    start = Levels(1.0, given.spread, guesses, given.suspect, clean.levels.floor)
    flawed = _converged(fit.at(start))
    shown, usual = flawed.demand("process")
    suspect = int(np.argmax(shown / usual))
    if len(shown) > 1 and shown[suspect] > 2.5 * usual[suspect]:
        guess = 10 * max(flawed.levels.flaws.get("process", 0), 1 / usual[suspect])
        flaws = flawed.levels.flaws | {"wander": guess}
        flawed = _better(
            flawed, _converged(fit.at(replace(flawed.levels, flaws=flaws, suspect=suspect)))
        )
    for name in ("wander", "weights", "process", "offset"):
        flaws = {other: level for other, level in flawed.levels.flaws.items() if other != name}
        if flaws and name in flawed.levels.flaws:
            fewer = fit.at(replace(flawed.levels, flaws=flaws))
            if fewer.score < flawed.score + 10 * FLAW_PENALTY:
                flawed = _better(flawed, _converged(fewer))
    return _better(clean, flawed)


def flaw_sizes(fit: Fit) -> dict[str, float]:
    """How far each flaw moves a core sensor or, for `weights`, by what share of the signal."""
    levels, core = fit.levels, slice(fit.model.panel.core)
    sizes = {name: float(abs(fit.course(name)[core]).max()) for name in levels.flaws}
    if "weights" in sizes:
        spread = 1 if fit.model.is_given else levels.spread
        sizes["weights"] = float(np.sqrt(levels.flaws["weights"] / spread))
    return sizes


def is_excusable(fit: Fit) -> bool:
    """Whether the flaws are no larger than those of a real log. Otherwise the model is wrong."""
    log = fit.model.log
    noise = float(np.median(log.noises) * np.sqrt(fit.levels.noise))
    if log.is_noise_known and fit.levels.noise > 9 and noise > 0.03 * log.spread:
        return False
    return all(
        size
        <= (
            _TOLERATED[name] if name == "weights" else max(_TOLERATED[name] * log.spread, 3 * noise)
        )
        for name, size in flaw_sizes(fit).items()
    )


def clean_fit(fit: Fit) -> Fit:
    """With no flaw but noise, however much of that it takes."""
    given = fit.levels
    clean = _converged(fit.at(Levels(spread=given.spread)) if given.flaws or given.floor else fit)
    if clean.levels.noise > 3 and np.median(fit.model.log.noises) < INEXACT / 2:
        return _converged(fit.at(replace(clean.levels, floor=INEXACT)))
    return clean


def _calls_for_flaws(clean: Fit) -> bool:
    """Rao's score test for each flaw, set low so that it misses none."""
    for name in _FIRST_GUESS:
        shown, usual = clean.demand(name)
        product = clean.flaw(name) @ clean.precision
        deviation = np.sqrt(2 * abs(np.einsum("sab,sba->", product, product)))
        if shown.sum() - usual.sum() > 2.5 * deviation:
            return True
    return clean.levels.noise > 2


def _converged(fit: Fit) -> Fit:
    for _ in range(12 if fit.levels.flaws else 3):
        for levels in _improvements(fit):
            if (better := fit.at(levels)).score < fit.score:
                break
        gain, fit = fit.score - better.score, _better(fit, better)
        if gain < 0.7:
            break
    return fit


def _improvements(fit: Fit) -> list[Levels]:
    """A bold step and a safe one. The safe one scales each level by what the residuals show of
    it over what is expected, after Fellner and Schall. The bold one is Newton's in the levels'
    logarithms, with the average information of Gilmour, Thompson and Cullis."""
    levels, noise = fit.levels, np.where(fit.noise >= fit.variances, fit.noise, 0)
    demands = [[level * part.sum() for part in fit.demand(n)] for n, level in levels.flaws.items()]
    on_diagonal = np.einsum("sbb->sb", fit.precision)
    demands.append([(noise * fit.pull**2).sum(), (noise * on_diagonal).sum()])
    shown, usual = np.maximum([*demands, fit.state_demand()], 1e-9).T
    steps = [np.clip(np.log(shown / usual), -7 if levels.flaws else -30, 30)]
    if levels.flaws:
        courses = [*map(fit.course, levels.flaws), noise * fit.pull]
        whitened = fit.whiten(np.stack(courses, axis=2))
        explained = fit.explained(whitened)
        information = whitened.T @ whitened - explained.T @ explained + 0.3 * np.eye(len(courses))
        newton = np.clip(np.linalg.solve(information, (shown - usual)[:-1]), -4, 3)
        is_far = abs(steps[0][:-1]) > 1
        steps.insert(0, np.r_[np.where(is_far, steps[0][:-1], newton), steps[0][-1]])
    return [_scaled(fit, np.exp(step), usual) for step in steps]


def _scaled(fit: Fit, factors: Floats, usual: Floats) -> Levels:
    """A flaw that is fading to nothing is dropped."""
    levels, (*of_flaws, of_noise, of_spread) = fit.levels, factors.tolist()
    flaws = {
        name: min(level * factor, 100.0)
        for (name, level), factor, size in zip(levels.flaws.items(), of_flaws, usual, strict=False)
        if factor > 1 or size > 0.4
    }
    # Where sampling is too coarse to hide the signal, the cleaning overrates the noise.
    log = fit.model.log
    least = 0.75 if log.is_noise_known and log.interval * fit.model.system.pace < 0.5 else 1e-12
    noise = float(np.clip(levels.noise * of_noise, least, 1e12))
    spread = float(np.clip(levels.spread * of_spread, 1e-14, 1e6))
    return replace(levels, noise=noise, spread=spread, flaws=flaws)


def _better(fit: Fit, other: Fit) -> Fit:
    return other if other.score < fit.score else fit
