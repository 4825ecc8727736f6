"""Score every link and node at every time from one fit, as an input there that starts then.

That is the generalised likelihood ratio of Willsky and Jones (1976). It is right to first order,
and only picks the candidates that are then fitted exactly.
"""

from functools import cached_property

import numpy as np
from scipy import ndimage

from linkwatch.core.arrays import Floats
from linkwatch.dynamics.changes import JUMPS, Change, ChangeKind, Changes
from linkwatch.dynamics.system import Fault

from .fit import Fit

_LINKS, _NODES = 7, 3  # candidates: the true one was among so many in every trial that it showed in
_OUTAGES = 4
_OBVIOUS = 0.7
_DOUBT = 0.5  # how far a flow may be from its estimate, as a share of it or of the usual flow


class Screen:
    """A first-order score of every fault at every time, from one fit.

    Arrays have the axes fault, interval.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, view, self.faults = fit, fit.view, fit.view.panel.faults
        effects = fit.response.to_inputs
        white = fit.model.whitened(effects.reshape(len(effects), -1)).reshape(effects.shape)
        by_node = np.ascontiguousarray(white.transpose(2, 1, 0))
        tails, heads, two_way = view.ends(self.faults)
        self._node_grams, self._node_matches = _products(by_node, fit)
        self._grams, self._matches = self._node_grams[heads], self._node_matches[heads]
        both = np.flatnonzero(two_way)
        at_both_ends = by_node[heads[both]] - by_node[tails[both]]
        self._grams[both], self._matches[both] = _products(at_both_ends, fit)
        self.losses = -view.flows(fit.setting_now.means, self.faults).T  # a failure, as an input
        for change in fit.changes:  # the loss of a link that is gone already is its return
            if change.kind is ChangeKind.LINK and change.fault in self.faults:
                self.losses[self.faults.index(change.fault)] *= -1
        self.times = fit.response.edges[:-1]

    @cached_property
    def gains(self) -> Floats:
        return self._gains(self._grams, self._matches, self.losses)

    @cached_property
    def best_gain(self) -> float:
        return float(max(self.gains.max(initial=0), self._node_gains.max(), self._jump()[0]))

    @property
    def is_obvious(self) -> bool:
        """Whether one change accounts for most of the misfit."""
        return self.best_gain > _OBVIOUS * self.fit.model.misfit

    @cached_property
    def information(self) -> Floats:
        """The gain that the failure would be expected to bring, if it happened."""
        return self._overlaps.diagonal(axis1=1, axis2=2)

    @cached_property
    def _overlaps(self) -> Floats:
        """Of the effects of a failure at two times."""
        squares = self._grams * self.losses[:, :, None] * self.losses[:, None, :]
        return _from_then_on(_from_then_on(squares, 1), 2)

    def outages(self) -> list[Changes]:
        """Neither half of a short outage fits alone. These are the loss and the return of the links
        for which an outage, of any size, fits better than any lasting loss."""
        own, times = self.information, self.times.tolist()
        matches = self.matches[:, :, None] - self.matches[:, None, :]
        sizes = own[:, :, None] + own[:, None, :] - 2 * self._overlaps
        gains = np.triu(matches**2 / (abs(sizes) + 1), 1).reshape(len(own), len(times) ** 2)
        outages: list[Changes] = []
        for f in np.argsort(-gains.max(axis=1))[:_OUTAGES].tolist():
            start, stop = divmod(int(gains[f].argmax()), len(times))
            loss = Change(times[start], ChangeKind.LINK, self.faults[f])
            if gains[f].max() > self.gains.max():
                outages.append((loss, loss._replace(time=times[stop], share=1.0)))
        return outages

    @property
    def matches(self) -> Floats:
        """How far the residuals point the way of each failure."""
        return _from_then_on(self._matches * self.losses, 1)

    def best_place(self) -> Change:
        """The link or the node with the best gain."""
        candidates = self.candidates()
        if self.gains.max(initial=0) >= self._node_gains.max() and self.faults:
            return candidates[0]
        return next(change for change in candidates if change.kind is ChangeKind.INPUT_STEP)

    def candidates(self) -> list[Change]:
        """The best links, then the changes of the nodes at which the residuals point."""
        view, times = self.fit.view, self.times.tolist()
        failed = {change.fault for change in self.fit.changes if change.kind is ChangeKind.LINK}
        links = []
        for f in np.argsort(-self.gains.max(axis=1, initial=-np.inf))[:_LINKS].tolist():
            time, fault = times[self.gains[f].argmax()], self.faults[f]
            links.append(Change(time, ChangeKind.LINK, fault, share=float(fault in failed)))
        nodes = {
            int(view.panel.nodes[p]): times[self._node_gains[p].argmax()]
            for p in np.argsort(-self._node_gains.max(axis=1))[:_NODES].tolist()
        }
        steps = [Change.at_node(time, ChangeKind.INPUT_STEP, node) for node, time in nodes.items()]
        nodes = {end: link.time for link in links[3::-1] for end in link.fault.ends} | nodes
        failures = [
            Change.at_node(time, kind, node)
            for node, time in nodes.items()
            for kind in (ChangeKind.CUT_OFF, ChangeKind.FROZEN)
            if not self._is_a_link(kind, node)
        ]
        _, time, sensor = self._jump()
        jumps = [Change.at_node(time, kind, sensor) for kind in JUMPS]
        jumps.append(Change.at_node(self._largest_move(), ChangeKind.KICK, sensor))
        return [*links, *failures, *steps[:2], *jumps]

    def _is_a_link(self, kind: ChangeKind, node: int) -> bool:
        """Whether the failure of one link, or none, is the same thing."""
        view, place = self.fit.view, self.fit.view.place[node]
        arcs = {(other, node) for other in view.panel.nodes[view.listens[place] > 0].tolist()}
        if kind is ChangeKind.CUT_OFF:
            arcs |= {
                (node, other) for other in view.panel.nodes[view.listens[:, place] > 0].tolist()
            }
        same = (Fault(tail, head, len(arcs) == 2) for tail, head in arcs)
        return not arcs or any(set(fault.arcs) == arcs and fault in self.faults for fault in same)

    def _largest_move(self) -> float:
        """The time at which the readings move most, which a poor fit's innovations can miss."""
        view = self.fit.view
        values = view.readings.logged[view.window.samples][:, view.panel.columns]
        moves = np.nan_to_num(abs(np.diff(values, axis=0))).sum(axis=1)
        return float(view.bins.times[moves.argmax() + 1])

    def _jump(self) -> tuple[float, float, int]:
        """The square of the largest innovation, its time and its sensor."""
        view, squares = self.fit.view, self.fit.model.innovations**2
        bin_, sensor = np.argwhere(view.filled)[squares.argmax()]
        node, readings = int(view.panel.nodes[view.sensors[sensor]]), view.readings
        # The readings next to a jump were dropped as spikes, so its time is read from the log.
        before = np.r_[0, 0, np.flatnonzero(view.filled[:bin_, sensor])][-2]
        span = view.bins.edges[[before, bin_ + 1]]
        values = readings.logged[:, view.panel.columns[sensor]]
        first, stop = np.searchsorted(readings.times, span)
        near = first + np.flatnonzero(~np.isnan(values[first:stop]))
        steps = np.diff(values[near], prepend=values[near[0]])
        time = readings.times[near[abs(steps - ndimage.median_filter(steps, 5)).argmax()]]
        return float(squares.max() - 2 * np.log(len(squares))), float(time), node

    @cached_property
    def _node_gains(self) -> Floats:
        setting = self.fit.setting_now
        all_lost = -setting.heard(setting.means, 1).T
        return self._gains(self._node_grams, self._node_matches, all_lost, expected=0)

    def _gains(self, grams: Floats, matches: Floats, inputs: Floats, expected: float = 1) -> Floats:
        """For an input that is about `expected` times these from some time on, plus a step and a
        fading step of unknown sizes. The result is the fall in -2 log likelihood."""
        middles, pace = self.fit.response.middles, self.fit.view.pace
        lags = middles - self.times[:, None]
        after, flows = lags > 0, self.fit.setting_now.flows
        usual = np.sqrt(np.mean(flows**2, axis=1)) if flows.size else 0
        shapes = np.empty((len(inputs), len(lags), 3, len(middles)))
        shapes[:, :, 0] = inputs[:, None, :] * after
        shapes[:, :, 1] = after * np.reshape(usual, (-1, 1))
        shapes[:, :, 2] = shapes[:1, :, 1] * np.exp(-np.maximum(lags, 0) * pace / 2)
        shapes *= _DOUBT
        flat = shapes.reshape(len(inputs), 3 * len(lags), len(middles))
        gram = (flat @ grams).reshape(shapes.shape) @ shapes.transpose(0, 1, 3, 2)
        match, mean = (shapes @ matches[:, None, :, None])[..., 0], expected / _DOUBT
        known = 2 * mean * match[..., 0] - mean**2 * gram[..., 0, 0]
        match, gram = match - mean * gram[..., 0], gram + np.eye(3)
        adjusted = (match * np.linalg.solve(gram, match[..., None])[..., 0]).sum(axis=-1)
        return np.asarray(known + adjusted - np.linalg.slogdet(gram)[1])


def _products(effects: Floats, fit: Fit) -> tuple[Floats, Floats]:
    return effects @ effects.transpose(0, 2, 1), effects @ fit.model.innovations


def _from_then_on(values: Floats, axis: int) -> Floats:
    return np.flip(np.cumsum(np.flip(values, axis), axis), axis)
