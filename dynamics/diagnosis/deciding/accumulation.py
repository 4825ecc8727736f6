"""Where noise alone keeps the states apart, a failure's evidence builds up over many windows.

This sums it over short ones, for every link and from every time on: Page's (1954) cumulative sum.
The states are then what is measured, so the first-order likelihood ratio of a screen is exact.
"""

import numpy as np
from scipy import linalg

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import Change, ChangeKind
from linkwatch.dynamics.diagnosis.likelihood.fit import NOISE, PLAIN, STATE, Fit
from linkwatch.dynamics.diagnosis.preparing.panels import Panel

from .screening import Screen
from .search import Rivals
from .sweep import Sweep

_PROCESS = "process noise"
_WINDOW = 20.0  # time constants: a bin must be shorter than one to show how a flow decays
_CALIBRATION = 3  # windows on which the levels are fitted


def accumulated(sweep: Sweep) -> dict[Change, Rivals]:
    """The one failure, if any, whose evidence passes the threshold."""
    scored, panels = [], sweep.panels.all
    for number, panel in enumerate(panels, 1):
        sweep.progress(f"summing the evidence, panel {number:,} of {len(panels):,}")
        times, gains = _gains(sweep, panel)
        shares = np.gradient(times) / sweep.threshold.duration
        for fault, row in zip(panel.faults, gains, strict=True):
            price = sweep.threshold.gain(ChangeKind.LINK, np.exp((row - row.max()) / 2) @ shares)
            change = Change(float(times[row.argmax()]), ChangeKind.LINK, fault)
            scored.append((change, price - row.max()))
    scored.sort(key=lambda one: one[1])
    if not scored or scored[0][1] > 0:
        return {}
    return {scored[0][0]: [(change, score - scored[0][1]) for change, score in scored[:10]]}


def _gains(sweep: Sweep, panel: Panel) -> tuple[Floats, Floats]:
    """The times, and by fault and time the gain from a failure then."""
    precisions = sweep.readings.precisions[:, panel.columns]
    spans = [w for w in sweep.windows(_WINDOW, overlap=0) if precisions[w.samples].any()]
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
    of_the_state = response.columns(view.spread, 0, 0 * inputs[:, :, 0])[0]
    start = fit.levels[STATE] * view.spread * of_the_state
    states = response.run(start[:, : len(response.steps[0])].T, inputs)[1]
    outputs = response.mixtures.outputs @ (states[:-1] + states[1:]) / 2  # interval, node, datum
    weighted = linalg.cho_solve((fit.model.root, True), effects.reshape(count, -1))
    # The axes are interval, node of the flow, node of the input.
    products = outputs @ weighted.reshape(effects.shape).transpose(1, 0, 2)
    tails, heads, two_way = view.ends(screen.faults)
    at_head, at_tail = (products[:, heads, end] - products[:, tails, end] for end in (heads, tails))
    each = view.listens[heads, tails] * (at_head - two_way * at_tail)
    return np.asarray(np.cumsum(each[::-1], axis=0)[::-1].T)
