"""The one likelihood: of a view's data, under some changes and with some levels.

The initial state, the loads and all disturbances are Gaussian, and are integrated out. So a
hypothesis with more to adjust pays for it, and scores of any two hypotheses can be compared.
"""

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import FAILURES, ChangeKind, Changes

from .components import PRICE_OF_A_LEVEL, Component, Gaussian, Levels, fit_levels, without_idle
from .explanations import (
    ALONG_THE_STATES,
    EXPLANATIONS,
    Disturbance,
    Setting,
    boundary,
    highest_levels,
)
from .response import Mixtures, Response

NOISE, STATE, LOADS = "noise", "state", "loads"
PLAIN: Levels = {NOISE: 1.0, STATE: 1.0}  # multiples of the estimated noise, and of the spread
HARD_TO_MISTAKE = (NOISE, STATE, LOADS, "offsets", "leader", "outside")  # for a failure
_LEAST_NOISE = 1e-8  # a log with none shows only that of its arithmetic
_SETTLED = 1e-8  # the least level of the state, once loads have settled it
_SURELY_SETTLED = 10.0  # of the score: more than chance gives states that are merely close
_RANDOM_IN_TIME = ("wander", "process noise", "flow noise", "drift")
_MOST_ROUNDS = 4  # of estimating the states, and taking the explanations along them
_GAIN_OF_A_ROUND = 5.0  # in the score, below which another round is not worth its time


class Fit:
    """A view's data, fitted under some changes and the innocent explanations.

    `earlier` gives the estimate of the states along which some explanations are taken.
    """

    def __init__(self, response: Response, levels: Levels, earlier: "Fit | None" = None) -> None:
        self.response, self.changes, self.view = response, response.changes, (view := response.view)
        outputs = np.zeros((len(response.edges), view.size))
        if earlier is not None:
            for node, known in enumerate(earlier.transient.T):
                outputs[:, node] = np.interp(response.edges, earlier.response.edges, known)
        self._setting, self.sources = Setting(response, outputs), dict[str, Disturbance]()
        columns, self._states = response.columns(view.spread, 1.0, self._setting.no_inputs)
        size = len(response.steps[0])
        first = size * (1 + sum(change.kind is ChangeKind.KICK for change in self.changes))
        self._places = {STATE: slice(size), LOADS: slice(first, first + view.size)}
        self._columns = columns[:, :-1]
        self._parts = {name: Component(columns[:, place]) for name, place in self._places.items()}
        self._parts[NOISE] = Component(columns[:, :0], view.variances)
        self._always = np.r_[size:first, first + view.size : columns.shape[1] - 1]
        self.background = view.floor * np.eye(len(view.data))
        if view.outside.any():
            self.sources["boundary"] = source = boundary(self._setting)
            self.background += Component(source.columns, source.scatter).matrix
        self._add([name for name in levels if name in EXPLANATIONS])
        fixed = self.background + Component(columns[:, self._always]).matrix
        self.model = Gaussian(view.data - columns[:, -1], fixed, self._parts, levels)

    @classmethod
    def at(
        cls, mixtures: Mixtures, changes: Changes, levels: Levels, earlier: "Fit | None" = None
    ) -> "Fit":
        """With the levels as they are."""
        response = Response(mixtures, changes)
        if earlier is None and not levels.keys().isdisjoint(ALONG_THE_STATES):
            earlier = cls(response, {n: v for n, v in levels.items() if n not in ALONG_THE_STATES})
            earlier = earlier.refitted([NOISE])
        return cls(response, levels, earlier)

    @property
    def score(self) -> float:
        return self.model.score + PRICE_OF_A_LEVEL * len(self.levels)

    @property
    def levels(self) -> Levels:
        return self.model.levels

    @property
    def is_adequate(self) -> bool:
        """Whether the misfit is as large as a chi-squared variable could well be."""
        count, variances = len(self.view.data), self.view.variances
        least = count * float(np.median(variances / (variances + self.view.floor)))
        deviation = math.sqrt(2 * count)
        return least - 5 * deviation < self.model.misfit < count + 4 * deviation

    @property
    def is_disturbed(self) -> bool:
        """By something that a failure could be mistaken for."""
        return bool(self.levels.keys() - HARD_TO_MISTAKE)

    @property
    def is_plain(self) -> bool:
        """Whether it explains the data with no such disturbance."""
        return not self.is_disturbed and self.levels[NOISE] < 2 and self.is_adequate

    @property
    def is_exact(self) -> bool:
        """Whether it explains the data by the book, with no disturbance at all."""
        return self.is_plain and self.levels.keys() == PLAIN.keys()

    def plain(self) -> "Fit":
        """Without the disturbances that a failure could be mistaken for."""
        kept = {name: level for name, level in self.levels.items() if name in HARD_TO_MISTAKE}
        return self if kept == self.levels else Fit(self.response, kept).refitted([NOISE])

    def refitted(self, names: list[str]) -> "Fit":
        """With these levels fitted."""
        self._add([name for name in names if name in EXPLANATIONS])
        other = copy.copy(self)
        for cached in ("estimates", "setting_now", "transient"):
            vars(other).pop(cached, None)
        # The state's level does not fall, since the sensors may lie where the states differ least.
        least = {NOISE: _LEAST_NOISE, STATE: min(self.levels[STATE], 1)}
        most = highest_levels(self.view)
        model = fit_levels(self.model, names, least, most)
        if LOADS in model.levels and self.view.can_be_settled and STATE in names:
            settled = fit_levels(model, names, least | {STATE: _SETTLED}, most)
            model = settled if settled.score < model.score - _SURELY_SETTLED else model
        other.model = without_idle(model, [name for name in names if name not in PLAIN])
        return other

    def plainly_explained(self) -> "Fit":
        """With the best of the explanations that no failure could be mistaken for."""
        return self.refitted(self._possible(HARD_TO_MISTAKE))

    def explained(self) -> "Fit":
        """With the best of all the innocent explanations."""
        best = self if self._setting.outputs.any() else self.plainly_explained()
        names = self._possible([NOISE, STATE, LOADS, *EXPLANATIONS])
        for number in range(_MOST_ROUNDS):
            fit = Fit(self.response, best.levels, best).refitted(names)
            gain, best = best.score - fit.score, min(best, fit, key=lambda fit: fit.score)
            has_converged = number > 0 and gain < _GAIN_OF_A_ROUND
            if has_converged or fit.levels.keys().isdisjoint(ALONG_THE_STATES):
                break
        return best

    @cached_property
    def estimates(self) -> dict[str, Floats]:
        """The posterior mean of each explanation's numbers, at their own size."""
        levels, residuals = self.levels | {"boundary": 1.0}, self.model.weighted_residuals
        used = ((name, source) for name, source in self.sources.items() if name in levels)
        return {name: levels[name] * (residuals @ source.columns) for name, source in used}

    @property
    def disturbances(self) -> Floats:
        """Their estimated inputs, by interval and node."""
        return self._inputs(but=())

    @cached_property
    def setting_now(self) -> Setting:
        """The response, with the outputs that this fit estimates."""
        return Setting(self.response, self._outputs(self.disturbances))

    @cached_property
    def transient(self) -> Floats:
        """The outputs, less what the loads and the noise keep up. Along that part a wrong gain or
        weight is the same as other loads, and would seem to explain them for nothing."""
        steady = self.response.mixtures.settled(()) @ self._numbers()[self._places[LOADS]]
        return np.asarray(self._outputs(self._inputs(but=_RANDOM_IN_TIME)) - steady)

    def _inputs(self, but: tuple[str, ...]) -> Floats:
        inputs = (self.sources[n].inputs(v) for n, v in self.estimates.items() if n not in but)
        return sum(inputs, self._setting.no_inputs)

    def _outputs(self, inputs: Floats) -> Floats:
        states = self._states @ np.r_[self._numbers(), 1]
        states += self.response.run(np.zeros((states.shape[1], 1)), inputs[:, :, None])[1][:, :, 0]
        return np.asarray(states @ self.response.mixtures.outputs.T)

    def effect_of(self, kept: Changes) -> Floats:
        """How much the failures but those `kept` have changed the data, as this fit sees it."""
        numbers, inputs = np.r_[self._numbers(), 1], self.disturbances
        rest = tuple(c for c in self.changes if c in kept or c.kind not in FAILURES)
        other = Response(self.response.mixtures, rest, [change.time for change in self.changes])
        ours, theirs = (r.columns(self.view.spread, 1.0, inputs)[0] for r in (self.response, other))
        return np.asarray((ours - theirs) @ numbers)

    def _numbers(self) -> Floats:
        """The posterior mean of the causes in the response's own columns."""
        levels = np.ones(self._columns.shape[1])
        for name, place in self._places.items():
            levels[place] = self.levels.get(name, 0)
        return np.asarray(levels * (self.model.innovations @ self.model.whitened(self._columns)))

    def covariance_of_the_rest(self) -> Floats:
        """Of all but the causes in the response's own columns."""
        others = (name for name in self.levels if name not in self._places)
        return sum((self.levels[n] * self._parts[n].matrix for n in others), self.background)

    def _possible(self, names: Sequence[str]) -> list[str]:
        """Of two sensors, each would explain the other away as its reference."""
        has = {"leader": len(self.view.leaders) > 0, "reference": len(self.view.sensors) > 2}
        has["outside"] = bool(self.view.outside.any())
        return [name for name in names if has.get(name, True)]

    def _add(self, names: list[str]) -> None:
        for name in names:
            if name not in self.sources:
                self.sources[name] = source = EXPLANATIONS[name](self._setting)
                self._parts[name] = Component(source.columns, source.scatter)
