"""Score every link at every time, roughly, from one fit.

A failed link acts on the network as an input at its ends: less the flow that it would have
carried. Cut time into boxes, and let that flow be constant in each. The sensors' response to each
box is then known, and a failure is the sum of the boxes after its time.

Arrays here have a first axis for the faults.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, spans
from ..evidence import score_gains
from ..system import Fault, Loss
from .likelihood import Fit

_SHAPES = 5  # that a flow is made of
_DRAWS = 16
_NOTICED = 24.0  # the evidence at which about half of the failures raise an alarm


class Lead(NamedTuple):
    loss: Loss
    gain: float  # about how much it would lower the score
    visibility: float  # the chance that a failure in the first half of the log would have shown


class _Flows(NamedTuple):
    """What the links would carry, by box."""

    mean: Floats
    known: Floats  # box by unknown: the root of the doubt that comes with the fit's own unknowns
    doubt: Floats  # box by box: the covariance
    feedback: Floats  # box by box: from that flow to what a failed link would have had to carry


def screen(fit: Fit) -> list[Lead]:
    """A lead for each of the panel's faults that can still happen, best first."""
    model, log = fit.model, fit.model.log
    gone = {arc for loss in fit.losses if not loss.remaining for arc in loss.fault.arcs}
    faults = [fault for fault in model.panel.faults if gone.isdisjoint(fault.arcs)]
    edges = np.unique(np.r_[log.edges[::2], log.duration])
    middles = (edges[:-1] + edges[1:]) / 2
    outputs = model.outputs(fit.losses, model.start @ fit.mix, middles)[:, :, 0]
    early = np.diff(np.minimum(edges, log.duration / 2)) / (log.duration / 2)
    leads = []
    for part in spans(len(faults), 128):
        local = [model.local(fault) for fault in faults[part]]
        flows = _flows(fit, local, edges, outputs)
        gram, cross, match = _box_statistics(fit, local, edges, flows)
        gains = _gains(gram, cross, match, flows)
        noticed = (_evidence(gram, flows) > _NOTICED).mean(axis=2) @ early
        for fault, by_time, chance in zip(faults[part], gains, noticed.tolist(), strict=True):
            box = int(by_time.argmax())
            leads.append(Lead(Loss(float(edges[box]), fault), float(by_time[box]), chance))
    return sorted(leads, key=lambda lead: -lead.gain)


def _ends(faults: list[Fault]) -> tuple[Ints, Ints, Ints, Floats]:
    """The nodes at the faults' ends, each tail's and head's place among them, and 1 if two-way."""
    tails, heads, two_way = np.array(faults, dtype=np.int64).T
    nodes, places = np.unique(np.r_[tails, heads], return_inverse=True)
    return nodes, places[: len(faults)], places[len(faults) :], two_way.astype(float)


def _boxes(fit: Fit, times: Floats, edges: Floats) -> Floats:
    """The basis, integrated over each box. The axes are time, box and function."""
    integrals = fit.model.basis.integrals(np.subtract.outer(times, edges))
    return integrals[:, :-1] - integrals[:, 1:]


def _flows(fit: Fit, faults: list[Fault], edges: Floats, outputs: Floats) -> _Flows:
    model, (nodes, tails, heads, two_way) = fit.model, _ends(faults)
    middles, weights = (edges[:-1] + edges[1:]) / 2, model.system.weights(faults)
    responses = model.responses_at(nodes, fit.losses)
    gaps = (responses[tails] - responses[heads]) * weights[:, None, None]  # function by state
    pushes, each = model.system.inputs(gaps), np.arange(len(faults))
    echoes = pushes[each, :, nodes[heads]] - two_way[:, None] * pushes[each, :, nodes[tails]]
    loop = (_boxes(fit, middles, edges) @ echoes.T).transpose(2, 0, 1)
    known, unseen = fit.doubts(gaps)
    at_middles = model.basis.at(middles)
    known = at_middles @ known
    return _Flows(
        mean=(outputs[:, nodes[tails]] - outputs[:, nodes[heads]]).T * weights[:, None],
        known=known,
        doubt=known @ known.transpose(0, 2, 1) + at_middles @ unseen @ at_middles.T,
        feedback=np.linalg.inv(np.eye(len(middles)) + loop),
    )


def _box_statistics(
    fit: Fit, faults: list[Fault], edges: Floats, flows: _Flows
) -> tuple[Floats, Floats, Floats]:
    """`gram`, `cross` and `match` of `score_gains`, where z is the flow in every box."""
    model, (nodes, tails, heads, two_way) = fit.model, _ends(faults)
    boxes = _boxes(fit, model.log.centres, edges)
    bins, count, _ = boxes.shape
    responses = model.system.inputs(model.responses(fit.losses))[:, :, nodes]
    signals = (boxes.reshape(bins * count, -1) @ responses).reshape(len(responses), bins, -1)
    whitened = fit.whiten(signals * model.filled[:, :, None])
    stacked = np.r_[whitened, fit.explained(whitened)].reshape(-1, count, len(nodes))
    stacked = np.ascontiguousarray(stacked.transpose(2, 1, 0))  # node, box, row
    gram, cross = np.empty((2, len(faults), count, count))
    match = np.empty((len(faults), count, 1))
    for f, (tail, head) in enumerate(zip(tails, heads, strict=True)):
        both = stacked[tail] - stacked[head] if two_way[f] else -stacked[head]
        own, explained = both[:, : len(whitened)], both[:, len(whitened) :]
        gram[f], cross[f] = own @ own.T - explained @ explained.T, explained @ flows.known[f].T
        match[f, :, 0] = own @ fit.residual
    back = flows.feedback.transpose(0, 2, 1)
    return back @ gram @ flows.feedback, back @ cross, back @ match


def _gains(gram: Floats, cross: Floats, match: Floats, flows: _Flows) -> Floats:
    """By first box. The flow is cut down to its main shapes, and the first box has a shape of its
    own, since the failure falls anywhere near its start. Some doubt is added, for a link that only
    weakened and for all that is rough here."""
    faults, count = flows.mean.shape
    squares = flows.mean[:, :, None] * flows.mean[:, None, :]
    doubt = flows.doubt + 0.06 * squares
    main = np.linalg.eigh(doubt + squares)[1][:, :, -_SHAPES:]  # box by shape
    size = main.shape[2] + 1
    shapes = np.zeros((faults, count, count, size))  # first box, box, shape
    shapes[..., :-1] = np.triu(np.ones((count, count)))[:, :, None] * main[:, None]
    sizes = np.sqrt(abs(np.einsum("fbb->fb", doubt + squares)))  # rounding may leave one below 0
    shapes[..., -1] = 0.4 * np.eye(count) * sizes[:, None]
    main = np.concatenate([main, np.zeros((faults, count, 1))], axis=2)
    doubt = main.transpose(0, 2, 1) @ doubt @ main
    doubt[:, -1, -1] = 1
    across = shapes.transpose(0, 1, 3, 2)
    gains = score_gains(
        across @ (gram[:, None] @ shapes),
        across @ (cross @ main)[:, None],
        doubt[:, None],
        across @ match[:, None],
        (main.transpose(0, 2, 1) @ flows.mean[:, :, None])[:, None],
    )
    return gains[:, :, 0]


def _evidence(gram: Floats, flows: _Flows) -> Floats:
    """By first box and for some likely flows: the squared size of what a failure would show."""
    variances, directions = np.linalg.eigh(flows.doubt)
    chance = np.random.default_rng(0).standard_normal((variances.shape[1], _DRAWS))
    drawn = flows.mean[:, :, None] + directions * np.sqrt(abs(variances))[:, None, :] @ chance
    own = np.einsum("fbb->fb", gram)[:, :, None] * drawn
    added = drawn * (own + 2 * np.triu(gram, 1) @ drawn)
    return np.cumsum(added[:, ::-1], axis=1)[:, ::-1]
