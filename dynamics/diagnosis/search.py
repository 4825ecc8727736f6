"""Add the failures that the log calls for, one at a time, panel by panel."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ...core.arrays import Floats
from ..system import Fault, Loss, System
from .bins import BinnedLog
from .levels import clean_fit, fit_levels, flaw_sizes, is_excusable
from .likelihood import Fit, Levels
from .model import Losses, Model
from .panels import Panel, Panels
from .ranking import Rival, rank_losses
from .refining import Hypothesis, settle
from .screening import Lead, screen
from .survey import Survey

MOST_EVENTS = 5
_MARGIN = 5.0  # on top of what the best of many innocent links gains by chance
_DOUBT_MARGIN = 6.0  # more for each reason to doubt the model: no flaw is modelled exactly
_PRECISE = 1e-3  # noise, beside the readings' spread, in which weights 1% off would show
_FINE_POINT_MARGIN = 30.0  # and in a flawed log, more for a slight or a second failure
_SURE = 25.0  # a gain that earns a lead its exact fit on any network
_FRUITLESS = 4  # leads that come to nothing before the search of a large network ends

Progress = Callable[[str], object]
Ranking = list[tuple[Fault, float]]  # each with its score beside the best


def alarm_threshold(faults: int) -> float:
    return _MARGIN + 2 * math.log(max(faults, 1))


@dataclass
class Search:
    """After `run`, the `losses` that were found, their `rankings`, and a survey by each panel."""

    system: System
    log: BinnedLog
    x0: Floats | None
    faults: Sequence[Fault]
    progress: Progress
    losses: Losses = ()
    rankings: dict[Fault, Ranking] = field(default_factory=dict)
    surveys: list[Survey] = field(default_factory=list)

    def run(self, is_patient: bool = True) -> "Search":
        """An impatient search stops where the model seems to be wrong, and can be run on."""
        panels = Panels(self.system, self.log.sensors, self.faults)
        everywhere = panels.all()
        if panels.is_whole:
            self.surveys = [Survey.of(*self._investigate(everywhere[0], is_patient))]
            return self
        for number, panel in enumerate(everywhere if not self.surveys else (), 1):
            self.progress(f"panel {number:,} of {len(everywhere):,}")
            self.surveys.append(self._survey(panel))
        if not is_patient and self.fits_badly:
            return self
        cleared: set[Fault] = set()
        fruitless = 0
        while fruitless < _FRUITLESS and len(self.losses) < MOST_EVENTS:
            leads = [s.lead for s in self.surveys if s.lead and s.lead.loss.fault not in cleared]
            lead = max(leads, key=lambda lead: lead.gain, default=None)
            if lead is None or not self._is_promising(lead):
                break
            self.progress("fitting the suspects")
            focus, before = panels.around(lead.loss.fault), self.losses
            self._investigate(focus)
            cleared.update(focus.faults)
            if len(self.losses) == len(before):
                fruitless += 1
                continue
            ends = {end for loss in self.losses if loss not in before for end in loss.fault[:2]}
            for i, (panel, survey) in enumerate(zip(everywhere, self.surveys, strict=True)):
                is_disturbed = survey.flaws or (survey.lead and self._is_promising(survey.lead))
                if is_disturbed and not ends.isdisjoint(panel.nodes.tolist()):
                    self.surveys[i] = self._survey(panel)
        return self

    @property
    def fits_badly(self) -> bool:
        return 2 * sum(survey.is_excusable for survey in self.surveys) < len(self.surveys)

    def flaw_size(self, flaw: str) -> float:
        """In most panels: a few may only show that they were cut out of a larger network."""
        return statistics.median(survey.flaws.get(flaw, 0.0) for survey in self.surveys)

    def first_fit(self, panel: Panel) -> Fit:
        """Under the losses so far that lie within the panel."""
        model = Model(self.system, self.log, panel, self.x0, (loss.fault for loss in self.losses))
        return Fit(model, tuple(loss for loss in self.losses if model.holds(loss.fault)), Levels())

    def _survey(self, panel: Panel) -> Survey:
        fit = fit_levels(self.first_fit(panel))
        return Survey.of(fit, _leads(fit))

    def _is_promising(self, lead: Lead) -> bool:
        return lead.gain > alarm_threshold(len(self.faults)) - 4

    def _investigate(self, panel: Panel, is_patient: bool = True) -> tuple[Fit, list[Lead]]:
        """Add the panel's failures to the losses. Returns the last fit, and its leads."""
        current = settle(self.first_fit(panel))
        outside = [loss for loss in self.losses if loss.fault not in panel.faults]
        before = len(current.fit.losses)
        while (leads := _leads(current.fit)) and len(current.fit.losses) < MOST_EVENTS:
            if not self._is_promising(leads[0]):
                break
            rivals = rank_losses(current.fit, leads)
            # While failures are missing the flaws are too large, so a later one has its full
            # test only at the end.
            fault, best = rivals[0]
            if not self._is_needed(best, fault, current, is_final=not current.fit.losses):
                break
            current = self._accept(rivals)
            if not is_patient and not is_excusable(current.fit):
                break
        if len(current.fit.losses) > max(before, 1) and is_excusable(current.fit):
            current = self._merged(current)
            for place in reversed(range(len(current.fit.losses))):
                if current.fit.losses[place].fault in panel.faults:
                    current = self._reconsider(current, place)
            leads = screen(current.fit)
        known = {loss.fault for loss in outside}
        inside = [loss for loss in current.fit.losses if loss.fault not in known]
        self.losses = tuple(sorted([*outside, *inside]))
        return current.fit, leads

    def _is_needed(
        self, best: Hypothesis, fault: Fault, without: Hypothesis, is_final: bool = True
    ) -> bool:
        """Whether a loss lowers the score by more than chance, or a poorly modelled flaw, could."""
        margin, fit = self._margin(best.fit, fault, without.fit, is_final), best.fit
        if 0 < without.score - best.score - margin < 100 and fit.levels.flaws:
            again = settle(Fit(fit.model, without.fit.losses, fit.levels))  # they may suit it too
            return min(without.score, again.score) - best.score > margin
        return without.score - best.score > margin

    def _margin(self, fit: Fit, fault: Fault, without: Fit, is_final: bool) -> float:
        """The alarm threshold, and more for each reason to doubt the model."""
        flaws, log = fit.levels.flaws, self.log
        remaining = max(loss.remaining for loss in fit.losses if loss.fault == fault)
        is_further = len(fit.losses) > 1 and (is_final or not is_excusable(fit))
        is_inexact = bool(flaws or fit.levels.floor)
        doubts: float = is_inexact + ("process" in flaws or log.step > 0) + is_further
        if not is_inexact and without.levels.flaws:  # either a failure or a flaw would do
            is_unusual = remaining > 0 or (not fault.two_way and fit.model.panel.has_two_way)
            noise = max(float(np.median(log.noises)), log.step / math.sqrt(12))
            is_precise = noise < _PRECISE * log.spread
            doubts += is_unusual + is_precise - 0.6 * _has_large_flaw(without)
        fine_points = (2 * (remaining > 0.6) + is_further) * (3 if fit.levels.floor else is_inexact)
        threshold = alarm_threshold(len(self.faults))
        return threshold + _DOUBT_MARGIN * doubts + _FINE_POINT_MARGIN * fine_points

    def _accept(self, rivals: list[Rival]) -> Hypothesis:
        fault, best = rivals[0]
        self.rankings[fault] = [(other, rival.score - best.score) for other, rival in rivals]
        return best

    def _merged(self, current: Hypothesis) -> Hypothesis:
        """Losses of the two directions of one link may be a single two-way loss."""
        fit = current.fit
        for first, second in combinations(fit.losses, 2):
            ends = first.fault[:2]
            both = [f for f in fit.model.panel.faults if f.two_way and {*f[:2]} == {*ends}]
            if both and {*second.fault[:2]} == {*ends} and first.fault != second.fault:
                losses = [loss for loss in fit.losses if loss not in (first, second)]
                losses.append(Loss((first.time + second.time) / 2, both[0]))
                merged = settle(Fit(fit.model, tuple(sorted(losses)), fit.levels))
                if not self._is_needed(current, first.fault, merged):
                    return self._merged(self._accept([Rival(both[0], merged)]))
        return current

    def _reconsider(self, current: Hypothesis, place: int) -> Hypothesis:
        """A link that was chosen while another failure blurred the picture may be the wrong one."""
        fit, fault = current.fit, current.fit.losses[place].fault
        without = settle(Fit(fit.model, fit.losses[:place] + fit.losses[place + 1 :], fit.levels))
        if not self._is_needed(current, fault, without):
            return without
        holder = Rival(fault, current)
        return self._accept(rank_losses(without.fit, screen(without.fit), holder))


def _has_large_flaw(fit: Fit) -> bool:
    """Larger than most real logs have, and so a less likely explanation."""
    sizes = flaw_sizes(fit)
    return sizes.get("weights", 0) > 0.03 or sizes.get("offset", 0) > 0.09 * fit.model.log.spread


def _leads(fit: Fit) -> list[Lead]:
    """A flaw may be a failure in disguise, which shows best in a fit without any flaw."""
    leads = screen(fit)
    if not (leads and fit.levels.flaws) or leads[0].gain >= _SURE:
        return leads
    plain = clean_fit(fit)
    is_gross = not is_excusable(fit) or "wander" in fit.levels.flaws or _has_large_flaw(fit)
    if not is_gross and plain.levels.noise > 9:  # a mild flaw that is plain to see
        return leads
    # That fit overrates the noise, so a lead gains less in it than it is worth.
    best = screen(plain)[0]
    if is_gross or best.gain > 0.4 * (plain.score - fit.score) + _MARGIN:
        others = [lead for lead in leads if lead.loss.fault != best.loss.fault]
        return [best._replace(gain=_SURE), *others]
    return leads
