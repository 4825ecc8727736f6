"""The tests that a change must pass: a likelihood ratio, and the goodness of the fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from linkwatch.dynamics.changes import ChangeKind, Changes

from .components import PRICE_OF_A_LEVEL
from .explanations import LIMITS, SINGLE_NUMBERS, unit
from .fit import NOISE, Fit
from .views import Window

# The one rule for comparing explanations: the least score wins, with a price for each change that
# follows from the false-alarm rate.
#
# Scores are -2 log likelihood. In Gaussian noise a change that did not happen gains more than z^2
# with a chance of at most that of a standard normal number above z, whatever the size of its
# effect. The rate is shared out among all that can change and all the times in the log
# (Bonferroni), so a change must gain the z^2 of its share. Disturbances are only roughly Gaussian,
# and are fitted anew under each hypothesis, so beside them a change also pays the price of one more
# level.

_LINKS = 0.75  # of the rate goes to the links, whose failures are what is looked for
_MOMENTS = 10  # in a window: a change that chance could imitate is not timed more finely
_WEAKENED = 0.002  # of a link's share goes to each part of its weight that it may be seen to keep
FALSE_ALARM_RATE = 0.01
TIE = 2 * math.log(20)  # odds of less than 20 to 1 do not tell two changes apart


@dataclass(frozen=True)
class Threshold:
    """How much a change must improve the score, for a given rate of false alarms."""

    rate: float
    links: int  # the ways in which a link can fail
    nodes: int
    sensors: int
    duration: float  # of the whole log

    @property
    def for_the_rate(self) -> float:
        return _gain_at(math.log(self.rate))

    @property
    def usual(self) -> float:
        """All that a failure must gain in a log of one window."""
        return self.gain(ChangeKind.LINK, 1 / _MOMENTS)

    def gain(self, kind: ChangeKind, part: float) -> float:
        """What one change must gain, if it has this part of the share of its link or node."""
        # A node can be cut off, freeze or have a step, a sensor can step, and all can be kicked.
        others = 3 * self.nodes + self.sensors + 1
        share = _LINKS / max(self.links, 1) if kind is ChangeKind.LINK else (1 - _LINKS) / others
        return _gain_at(math.log(self.rate) + math.log(share * min(part, 1)))

    def price(
        self, changes: Changes, window: Window, strictness: float = 1, is_disturbed: bool = False
    ) -> float:
        """With a `strictness` of 0, only for there being so many changes to choose from."""
        moment = (window.end - window.start) / _MOMENTS / self.duration
        gains = (self.gain(c.kind, moment * (_WEAKENED if c.is_weakening else 1)) for c in changes)
        extra = PRICE_OF_A_LEVEL * is_disturbed - (1 - strictness) * self.for_the_rate
        return sum(gains) + extra * len(changes)


def _gain_at(log_chance: float) -> float:
    return min(float(special.ndtri_exp(log_chance)), 0.0) ** 2


# Goodness of fit: where the best fit is too poor, no link is blamed.

WRONG_NETWORK = "a wrong network, weights or node names"
_SUSPECTS = {
    "gain": "a wrong gain or unit of time",
    "weights": WRONG_NETWORK,
    "drift": "a coupling that is not linear, or links that come and go",
    "flow noise": "links that act only now and then, as in gossip",
    "wander": f"fast inputs, or {WRONG_NETWORK}",
    "delay": "a long delay",
    "step": "a loop in discrete time whose step is not that of the log",
}
_GAIN_LIMIT = 0.1  # but lost packets lower the gain by their share
_NOISE_LIMIT = 3.0  # times the noise that the readings themselves show
_NOISE_IF_UNKNOWN = 1 / 30  # of the spread, in a log too short to show its own
_DRIVEN = 0.1  # of the flows' variance from noise; where they are steadier, one window decides
_ROUGH = 200.0  # times the readings' variance: a misfit beyond that is not such noise


def is_driven_by_noise(fit: Fit) -> bool:
    level, flows = fit.levels.get("process noise", 0), fit.setting_now.flows
    if fit.levels[NOISE] > _ROUGH:
        return False
    return bool(level and flows.size and level * fit.view.pace / 4 > _DRIVEN * np.mean(flows**2))


def size_of(fit: Fit, name: str) -> float:
    """Of an explanation. Those that are a single number keep their sign."""
    size = math.sqrt(fit.levels.get(name, 0.0))
    if size and name in SINGLE_NUMBERS:
        size = float(fit.estimates[name][0])
    return size / unit(fit.view, name)


def doubts(fit: Fit, sizes: dict[str, float]) -> Iterator[str]:
    """What to suspect, for each way in which the fit is too poor. `sizes` are those of the
    explanations that it plainly needs."""
    view, is_lossy = fit.view, "flow noise" in sizes and sizes.get("gain", 0) < 0
    limits = LIMITS if is_lossy else LIMITS | {"gain": _GAIN_LIMIT}
    yield from (why for name, why in _SUSPECTS.items() if abs(sizes.get(name, 0)) > limits[name])
    usual = float(np.median(view.variances))
    known = usual if view.readings.is_noise_known else (_NOISE_IF_UNKNOWN * view.spread) ** 2
    is_rough = fit.levels[NOISE] * usual > _NOISE_LIMIT**2 * (known + view.floor)
    if is_rough and not is_driven_by_noise(fit):
        yield f"{WRONG_NETWORK}, or a wrong initial state"
