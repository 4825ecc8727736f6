"""The one rule for comparing explanations: the least score wins, with a price for each change that
follows from the false-alarm rate.

Scores are -2 log likelihood. In Gaussian noise a change that did not happen gains more than z^2
with a chance of at most that of a standard normal number above z, whatever the size of its effect.
The rate is shared out among all that can change and all the times in the log (Bonferroni), so a
change must gain the z^2 of its share. Disturbances are only roughly Gaussian, and are fitted anew
under each hypothesis, so beside them a change also pays the price of one more level.
"""

import math
from dataclasses import dataclass

from scipy import special

from linkwatch.dynamics.changes import ChangeKind, Changes
from linkwatch.dynamics.diagnosis.likelihood.components import PRICE_OF_A_LEVEL
from linkwatch.dynamics.diagnosis.preparing.windows import Window

_LINKS = 0.75  # of the rate goes to the links, whose failures are what is looked for
_MOMENTS = 10  # in a window: a change that chance could imitate is not timed more finely
_WEAKENED = 0.002  # of a link's share goes to each part of its weight that it may be seen to keep
FALSE_ALARM_RATE = 0.01
TIE = 2 * math.log(20)  # odds of less than 20 to 1 do not tell two changes apart


@dataclass(frozen=True)
class Threshold:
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
