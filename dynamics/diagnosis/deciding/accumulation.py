"""Where noise alone keeps the states apart, a failure's evidence builds up over many windows.

This sums it over short ones, for every link and from every time on: Page's (1954) cumulative sum.
The states are then what is measured, so the first-order likelihood ratio of a screen is exact.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from ....core.arrays import Floats
from ...changes import Change, ChangeKind
from ..likelihood.fit import NOISE, PLAIN, STATE, Fit
from ..preparing.panels import Panel
from .hypotheses import Ranking
from .refining import Candidate
from .screening import Screen

if TYPE_CHECKING:
    from .sweep import Sweep

_PROCESS = "process noise"
_WINDOW = 20.0  # time constants: a bin must be shorter than one to show how a flow decays
_DRIVEN = 0.1  # of the flows' variance from noise; where they are steadier, one window decides
_ROUGH = 200.0  # times the readings' variance: a misfit beyond that is not such noise
_CALIBRATION = 3  # windows on which the levels are fitted


def is_driven_by_noise(fit: Fit) -> bool:
    level, flows = fit.levels.get(_PROCESS, 0), fit.setting_now.flows
    if fit.levels[NOISE] > _ROUGH:
        return False
    return bool(level and flows.size and level * fit.view.pace / 4 > _DRIVEN * np.mean(flows**2))


def accumulated(sweep: "Sweep", panels: list[Panel]) -> dict[Change, Ranking]:
    """The one failure, if any, whose evidence passes the threshold."""
    candidates = []
    for number, panel in enumerate(panels, 1):
        sweep.progress(f"summing the evidence, panel {number:,} of {len(panels):,}")
        times, gains = _gains(sweep, panel)
        for fault, row in zip(panel.faults, gains, strict=True):
            span = float(
                np.exp((row - row.max()) / 2) @ np.diff(times, append=times[-1] * 2 - times[-2])
            )
            price = sweep.threshold.price(ChangeKind.LINK, span)
            candidates.append(
                Candidate(
                    Change(float(times[row.argmax()]), ChangeKind.LINK, fault),
                    price - row.max(),
                    price,
                )
            )
    candidates.sort(key=lambda candidate: candidate.score)
    if not candidates or -candidates[0].score < sweep.threshold.for_the_rate:
        return {}
    return {candidates[0].change: candidates[:10]}


def _gains(sweep: "Sweep", panel: Panel) -> tuple[Floats, Floats]:
    """The times, and by fault and time the gain from a failure then."""
    spans = [
        w
        for w in sweep.windows(_WINDOW, overlap=0)
        if sweep.readings.precisions[w.samples][:, panel.columns].any()
    ]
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
    start = (
        fit.levels[STATE] * view.spread * response.columns(view.spread, 0, 0 * inputs[:, :, 0])[0]
    )
    states = response.run(start[:, : len(response.steps[0])].T, inputs)[1]
    outputs = response.mixtures.outputs @ (states[:-1] + states[1:]) / 2  # interval, node, datum
    weighted = linalg.cho_solve((fit.model.root, True), effects.reshape(count, -1)).reshape(
        effects.shape
    )
    products = outputs @ weighted.transpose(
        1, 0, 2
    )  # interval, node of the flow, node of the input
    tails, heads, two_way = view.ends(screen.faults)
    at_head, at_tail = (products[:, heads, end] - products[:, tails, end] for end in (heads, tails))
    each = view.listens[heads, tails] * (at_head - two_way * at_tail)
    return np.asarray(np.cumsum(each[::-1], axis=0)[::-1].T)
