"""The one decision rule: a change is accepted if its likelihood ratio passes a threshold that
follows from the false-alarm rate.

Under the innocent model a likelihood ratio has the mean 1, and so has any average of them. By
Markov's inequality, their average over all that can change and all the times in the log exceeds
1 / rate in at most that share of healthy logs. In scores, which are -2 log likelihood, a change
must therefore gain -2 log(rate), and pay for its share of that average.
"""

import math
from dataclasses import dataclass

from ...changes import Kind

_LINKS = 0.75  # of the average goes to the links, whose failures are what is looked for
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
        return -2 * math.log(self.rate)

    @property
    def usual(self) -> float:
        """All that a faint failure must gain, whose time is known to a tenth of the log."""
        return self.for_the_rate + self.price(Kind.LINK, self.duration / 10)

    def price(self, kind: Kind, time_span: float, share_span: float = 1.0) -> float:
        """Of one change, whose likelihood is high over these spans of its time and its share."""
        # A node can be cut off, freeze or have a step, a sensor can step, and all can be kicked.
        others = 3 * self.nodes + self.sensors + 1
        prior = _LINKS / max(self.links, 1) if kind is Kind.LINK else (1 - _LINKS) / others
        prior *= min(time_span / self.duration, 1) * min(share_span, 1)
        return -2 * math.log(max(prior, 1e-300))
