"""The one decision rule: a change is accepted if its likelihood ratio passes a threshold that
follows from the false-alarm rate.

Scores are -2 log likelihood. In Gaussian noise a change that did not happen gains more than z^2
with a chance of at most that of a standard normal number above z, whatever the size of its effect.
The rate is shared out among all that can change and all the times in the log (Bonferroni), so a
change must gain the z^2 of its share.
"""

import math
from dataclasses import dataclass

from scipy import special

from ...changes import ChangeKind

_LINKS = 0.75  # of the rate goes to the links, whose failures are what is looked for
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
        """All that a faint failure must gain, whose time is known to a tenth of the log."""
        return self.for_the_rate + self.price(ChangeKind.LINK, self.duration / 10)

    def price(self, kind: ChangeKind, time_span: float, share_span: float = 1.0) -> float:
        """Of one change, whose likelihood is high over these spans of its time and its share."""
        # A node can be cut off, freeze or have a step, a sensor can step, and all can be kicked.
        others = 3 * self.nodes + self.sensors + 1
        share = _LINKS / max(self.links, 1) if kind is ChangeKind.LINK else (1 - _LINKS) / others
        share *= min(time_span / self.duration, 1) * min(share_span, 1)
        return _gain_at(math.log(self.rate) + math.log(max(share, 1e-300))) - self.for_the_rate


def _gain_at(log_chance: float) -> float:
    return min(float(special.ndtri_exp(log_chance)), 0.0) ** 2
