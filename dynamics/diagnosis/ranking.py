"""Fit the best leads exactly, and rank them."""

import math
from typing import NamedTuple

from ..system import Fault, Loss
from .levels import clean_fit
from .likelihood import Fit, Levels
from .model import Losses
from .refining import Hypothesis, refine, rescanned, settle
from .screening import Lead, screen

_SHORTLIST = 3  # links under each model
_CLOSE = 25.0  # in the score


class Rival(NamedTuple):
    fault: Fault
    hypothesis: Hypothesis


def rank_losses(base: Fit, leads: list[Lead], holder: Rival | None = None) -> list[Rival]:
    """The best losses to add to those of `base`, best first.

    Without the right loss, the flaws of `base` have grown to imitate it, and they blur the
    differences between links. So a first contest allows for no flaws at all.
    """
    contest = _Contest(base, leads, holder)
    if base.levels.flaws and holder is None:
        plain = clean_fit(base)
        contest.enter(screen(plain), plain.levels)
    if not contest.rivals or contest.levels.flaws or holder:
        contest.enter(leads, holder.hypothesis.fit.levels if holder else base.levels)
    if contest.levels.flaws and contest.levels != base.levels:
        contest.enter(screen(Fit(base.model, base.losses, contest.levels)), contest.levels)
    return contest.ranking()


class _Contest:
    """All the rivals are scored at the `levels` that suit the best."""

    def __init__(self, base: Fit, leads: list[Lead], holder: Rival | None) -> None:
        self._losses, self._model = base.losses, base.model
        self._faults = [lead.loss.fault for lead in leads]
        self.rivals: dict[Fault, Hypothesis] = dict([holder]) if holder else {}
        self.levels = holder.hypothesis.fit.levels if holder else base.levels
        self._settled = set(self.rivals)

    def enter(self, leads: list[Lead], levels: Levels) -> None:
        """Try the shortlist at these levels, and give the best of it levels of its own."""
        entrants = _shortlist(leads)
        if levels == self.levels:
            entrants = [loss for loss in entrants if not self._was_tried(loss)]
        suspects = [*self.rivals, *(loss.fault for loss in (*self._losses, *entrants))]
        self._model = self._model.for_suspects(suspects)
        heat = dict(self.rivals) if levels == self.levels else {}
        for loss in entrants:
            entry = self._tried(self._with(loss), levels, heat)
            heat[loss.fault] = min(heat.get(loss.fault, entry), entry, key=lambda h: h.score)
            if loss.fault not in self.rivals or entry.score < self.rivals[loss.fault].score:
                self.rivals[loss.fault] = entry
                self._settled.discard(loss.fault)
        leader = min(heat, key=lambda fault: heat[fault].score)
        if leader not in self._settled:
            self._promote(leader, heat[leader])

    def ranking(self) -> list[Rival]:
        while True:
            for fault, rival in self.rivals.items():
                if rival.fit.levels != self.levels:
                    alike = {f: r for f, r in self.rivals.items() if r.fit.levels == self.levels}
                    again = self._tried(rival.fit.losses, self.levels, alike)
                    is_own_better = fault in self._settled and rival.score < again.score
                    self.rivals[fault] = rival if is_own_better else again
            if (hopeful := self._hopeful()) is None:
                break
            self._promote(hopeful, self.rivals[hopeful])
        return sorted(map(Rival._make, self.rivals.items()), key=lambda r: r.hypothesis.score)

    def _hopeful(self) -> Fault | None:
        """Who has yet to get levels of its own: the leader or, since flaws blur the contest, a
        close rival, which might do without them."""
        leader, *others = sorted(self.rivals, key=lambda fault: self.rivals[fault].score)
        near = self.rivals[leader].score + _CLOSE
        close = [f for f in others if {*f[:2]} != {*leader[:2]} and self.rivals[f].score < near]
        hopefuls = [leader, *close[: 2 * bool(self.levels.flaws)]]
        return next((fault for fault in hopefuls if fault not in self._settled), None)

    def _promote(self, leader: Fault, start: Hypothesis) -> None:
        best = min((self.rivals[fault].score for fault in self._settled), default=math.inf)
        settled = settle(Fit(self._model, start.fit.losses, start.fit.levels))
        added = max(loss for loss in settled.fit.losses if loss.fault == leader)
        self.rivals[leader] = settled = rescanned(settled, added)
        self._settled.add(leader)
        if settled.score >= best:
            return
        self.levels = settled.fit.levels
        for fault in self._faults:  # the same link under the other model
            if {*fault[:2]} == {*leader[:2]} and fault not in self._settled:
                losses = self._with(added._replace(fault=fault, remaining=0.0))
                self.rivals[fault] = self._tried(losses, self.levels, {leader: settled})

    def _was_tried(self, loss: Loss) -> bool:
        """At about that time."""
        tried = self.rivals[loss.fault].fit.losses if loss.fault in self.rivals else ()
        near = 0.5 / self._model.system.pace
        return any(
            other.fault == loss.fault and abs(other.time - loss.time) < near for other in tried
        )

    def _with(self, loss: Loss) -> Losses:
        return tuple(sorted([*self._losses, loss]))

    def _tried(self, losses: Losses, levels: Levels, others: dict[Fault, Hypothesis]) -> Hypothesis:
        best = min((other.score for other in others.values()), default=math.inf)
        return refine(Fit(self._model, losses, levels), best, steps=4)


def _shortlist(leads: list[Lead]) -> list[Loss]:
    """The first few links under each model, and any that could be tied with the best."""
    chosen = [lead for lead in leads[:12] if lead.gain > leads[0].gain - 8]
    for two_way in (False, True):
        chosen += [lead for lead in leads if lead.loss.fault.two_way == two_way][:_SHORTLIST]
    return [lead.loss for lead in leads if lead in chosen]
