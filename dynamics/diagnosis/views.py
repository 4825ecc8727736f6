"""Cut a diagnosis into small problems: panels of sensors, windows of time, and views of both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from linkwatch.core.agent import INTEGRATOR
from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows
from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.dynamics.changes import Change, ChangeKind, Changes
from linkwatch.dynamics.system import Fault, System

from .readings import LEAST_TIMES, Readings

# Groups of neighbouring sensors, each with the part of the network that it hears best.
#
# Leaving the other sensors out loses little, and the rest of the network is an unknown input at the
# panel's boundary. So a large network is examined panel by panel, in a time that grows with its
# size.

# The work on a panel grows with the cube of its sensors and of its nodes.
_SENSORS, _NODES = 14, 72
_CORE = 9  # sensors whose surroundings a panel judges; the others only help


@dataclass(frozen=True, eq=False)
class Panel:
    """Some neighbouring sensors, with their part of the network.

    `columns` are places in the log. The first `core` are its own, as are the `faults`.
    """

    columns: Ints
    core: int
    nodes: Ints
    faults: list[Fault]


class Panels:
    """Divides a network's sensors into panels."""

    def __init__(self, system: System, sensors: Ints, faults: Sequence[Fault]) -> None:
        self._sensors, self._faults, self._everyone = sensors, faults, np.arange(system.size)
        # A link's length says how much a signal fades along it.
        listens = system.listens
        lengths = 0.7 + np.log(system.degrees[entry_rows(listens)] / listens.data) / 2
        structure = listens.indices.astype(np.int32), listens.indptr.astype(np.int32)
        self._upstream = sparse.csr_array((lengths, *structure), shape=listens.shape)
        self._either_way = sparse.csr_array(self._upstream.maximum(self._upstream.T))
        self.is_whole = len(sensors) <= _SENSORS and system.size <= 2 * _NODES
        distances, _, nearest = csgraph.dijkstra(
            self._upstream, indices=sensors, min_only=True, return_predecessors=True
        )
        self._ends = np.array(faults, dtype=np.int64).reshape(-1, 3)
        tails, heads, two_way = self._ends.T
        ends = np.where(two_way & (distances[tails] < distances[heads]), tails, heads)
        column = np.full(system.size, -1)
        column[sensors] = np.arange(len(sensors))
        self._judge = np.where(nearest[ends] >= 0, column[np.maximum(nearest[ends], 0)], -1)

    @cached_property
    def all(self) -> list[Panel]:
        """From the far side inwards, so that few sensors are left over between the cores."""
        columns = np.arange(len(self._sensors))
        if self.is_whole:
            return [Panel(columns, len(columns), self._everyone, list(self._faults))]
        panels, is_open = [], np.ones(len(columns), dtype=bool)
        distances = _distances(self._either_way, self._sensors[:1], np.inf)[self._sensors]
        for seed in np.argsort(-distances, kind="stable"):
            if is_open[seed]:
                near = self._nearest_sensors(self._sensors[[seed]], 2 * _NODES)
                core = near[is_open[near]][:_CORE]
                is_open[core] = False
                near = self._nearest_sensors(self._sensors[core], 2 * _NODES)
                columns = np.r_[core, near[~np.isin(near, core)]][:_SENSORS]
                nodes = self._patch(self._sensors[core])
                panels.append(self._panel(columns, len(core), nodes, np.isin(self._judge, core)))
        return panels

    def around(self, fault: Fault) -> Panel:
        """The best view of one place. It judges every link that it holds."""
        ends = np.array(fault.ends)
        columns = self._nearest_sensors(ends, 10 * _NODES)[:_SENSORS]
        nodes = self._patch(np.r_[ends, self._sensors[columns[:2]]])
        return self._panel(columns, len(columns), nodes, self._judge >= 0)

    def _panel(self, columns: Ints, core: int, nodes: Ints, is_judged: Mask) -> Panel:
        is_inside = np.isin(self._ends[:, :2], nodes).all(axis=1)
        faults = [self._faults[f] for f in np.flatnonzero(is_judged & is_inside).tolist()]
        columns = columns[np.isin(self._sensors[columns], nodes)]
        return Panel(columns, min(core, len(columns)), nodes, faults)

    def _patch(self, centres: Ints) -> Ints:
        return np.sort(_nearest(self._upstream, centres, _NODES))

    def _nearest_sensors(self, centres: Ints, among: int) -> Ints:
        """The columns of those among so many nearest nodes, the nearest first."""
        column = np.full(len(self._everyone), -1)
        column[self._sensors] = np.arange(len(self._sensors))
        near = column[_nearest(self._either_way, centres, among)]
        return near[near >= 0]


def _nearest(links: Sparse, sources: Ints, count: int) -> Ints:
    for limit in (8, 16, np.inf):  # a search with a limit does not visit the whole network
        distances = _distances(links, sources, limit)
        if len(reached := np.flatnonzero(np.isfinite(distances))) >= count:
            break
    return reached[np.argsort(distances[reached], kind="stable")[:count]]


def _distances(links: Sparse, sources: Ints, limit: float) -> Floats:
    return np.asarray(csgraph.dijkstra(links, indices=sources, min_only=True, limit=limit))


# Overlapping windows of a log, and the averages of their readings in a few dozen bins of time.
#
# Predictions are averaged in just the same way, so nothing is approximated, and the work on a
# window hardly depends on how many samples it has.

OVERLAP = 0.25  # so that some window has an eighth of its length on both sides of any moment
_LEAST_SAMPLES = 120  # in a window, however coarse the log: several for each bin
_LONGEST_GAP = 1500.0  # time constants: the work grows with a gap, and none so long tells anything
_FINEST = 1024  # pieces of a window, from which its bins are put together


@dataclass(frozen=True)
class Window:
    """A span of a log's samples.

    It begins at the time `start`: that of its first sample, unless the state is known.
    """

    samples: slice
    start: float
    end: float
    is_last: bool


def windows(
    readings: Readings, length: float, rate: float, overlap: float = OVERLAP
) -> Iterator[Window]:
    """Of about that length. `rate` is the fastest node's. No window spans a long gap."""
    times = readings.times
    stops = [*(np.flatnonzero(np.diff(times) * rate > _LONGEST_GAP) + 1).tolist(), len(times)]
    if times[0] * rate > _LONGEST_GAP or len(stops) * LEAST_TIMES > len(times):
        raise InputError(
            "the trace's times do not suit this network: they must be in the time unit of its "
            f"weights (see {option('time_unit')} and {option('gain')}) and, with {option('x0')}, "
            "count from that state at time 0"
        )
    for first, stop in zip([0, *stops], stops, strict=False):
        while stop - first >= LEAST_TIMES:
            end = int(np.searchsorted(times, times[first] + length, side="right"))
            end = max(end, first + (_LEAST_SAMPLES if overlap else _LEAST_SAMPLES // 4))
            end = stop if stop - end < (end - first) / 4 else end
            start = float(times[first]) if first else 0.0
            if times[end - 1] > start:
                yield Window(slice(first, end), start, float(times[end - 1]), end == stop)
            first = stop if end == stop else end - int(overlap * (end - first))


@dataclass(frozen=True, eq=False)
class Bins:
    """Some sensors' readings in one window. The last three arrays have the axes bin, sensor."""

    edges: Floats
    times: Floats  # of the samples
    shares: Floats  # by sample and sensor: of its bin's average
    centres: Floats
    values: Floats
    variances: Floats  # infinite for an empty bin
    counts: Floats

    @classmethod
    def of(cls, readings: Readings, window: Window, columns: Ints, count: int) -> "Bins":
        times = readings.times[window.samples]
        values = readings.values[window.samples, columns]
        precisions = readings.precisions[window.samples, columns]
        firsts = _bin_starts(times, values, precisions, count)
        means, totals = _averages(values, precisions, firsts)
        sizes = np.diff(firsts, append=len(times))
        shares = precisions / np.repeat(np.maximum(totals, 1e-300), sizes, axis=0)
        edges = np.r_[window.start, times[firsts[1:]], window.end + readings.interval]
        centres = np.add.reduceat(times, firsts) / sizes
        counts = np.add.reduceat(precisions > 0, firsts, dtype=float)
        with np.errstate(divide="ignore"):
            return cls(edges, times, shares, centres, means, 1 / totals, counts)


def _averages(values: Floats, precisions: Floats, firsts: Ints) -> tuple[Floats, Floats]:
    totals = np.add.reduceat(precisions, firsts)
    return np.add.reduceat(values * precisions, firsts) / np.maximum(totals, 1e-300), totals


def _bin_starts(times: Floats, values: Floats, precisions: Floats, count: int) -> Ints:
    """Half the bins are spread evenly in time, and half go where the readings bend."""
    moments = np.unique(times, return_index=True)[1]
    pieces = moments[:: -(-len(moments) // _FINEST)]
    if len(pieces) <= count:
        return pieces
    means, totals = _averages(values, precisions, pieces)
    bends = np.zeros(len(pieces))
    for gap in (1, 4):  # a kink shows between neighbours, and a gentle curve only further apart
        size = abs(means[2 * gap :] - 2 * means[gap:-gap] + means[: -2 * gap])
        least = np.minimum(np.minimum(totals[2 * gap :], totals[gap:-gap]), totals[: -2 * gap])
        beyond_noise = np.maximum(size * np.sqrt(least / 6) - 4, 0).max(axis=1)
        bends = np.maximum(bends, np.pad(np.sqrt(beyond_noise) / gap, gap, mode="edge"))
    bends = ndimage.uniform_filter1d(bends, 3)
    widths = np.diff(times[pieces], append=times[-1])
    weights = widths / widths.sum() + bends / (bends.sum() + 1)
    for _ in range(5):  # a piece cannot be more than one bin
        weights = np.minimum(weights * count / weights.sum(), 1)
    before = (np.cumsum(weights) - weights) * count / weights.sum()
    return pieces[np.unique(np.floor(before + 1e-9), return_index=True)[1]]


# One panel in one window: the small, dense problem that a likelihood is about.

_VALUES = 300  # averages in a view, for all its sensors: a fit takes the cube of that
_FEWEST_BINS, _MOST_BINS = 28, 40  # fewer blur an onset, and more add next to nothing
_PRECISION = 2e-5  # of the spread: any less noise would leave the covariance singular in floats


class View:
    """The readings of one panel in one window.

    Nodes are numbered within the panel. `data` lists the filled bins by time, then by sensor.
    """

    def __init__(
        self, system: System, readings: Readings, window: Window, panel: Panel, x0: Floats | None
    ) -> None:
        self.system, self.readings, self.window, self.panel = system, readings, window, panel
        self.size, self.agent, self.pace = len(panel.nodes), system.agent, system.pace
        self.place = {node: i for i, node in enumerate(panel.nodes.tolist())}
        self.sensors = np.searchsorted(panel.nodes, readings.sensors[panel.columns])
        self.listens: Floats = system.listens[panel.nodes][:, panel.nodes].toarray()
        degrees = system.degrees[panel.nodes]
        outside = degrees - self.listens.sum(axis=1)
        self.outside: Floats = np.where(outside > 1e-9 * degrees, outside, 0)  # weights from there
        self.leaders = np.flatnonzero(degrees == 0)

        count = int(np.clip(_VALUES // len(self.sensors), _FEWEST_BINS, _MOST_BINS))
        self.bins = bins = Bins.of(readings, window, panel.columns, count)
        self.filled = np.isfinite(bins.variances)
        values = bins.values[self.filled]
        # Agreement commutes with shifting all states, so the prior is put round the readings.
        self.centre = float(values.mean()) if self.agent is INTEGRATOR and len(values) else 0.0
        self.data, self.variances = values - self.centre, bins.variances[self.filled]
        squares = np.where(self.filled, bins.values - self.centre, 0) ** 2
        widest = (squares.sum(axis=1) / np.maximum(self.filled.sum(axis=1), 1)).max()
        self.spread = float(np.sqrt(max(widest, np.median(readings.noises) ** 2)))
        self.floor = (_PRECISION * self.spread) ** 2 + readings.floor**2
        self.x0 = None
        if x0 is not None and not window.start:
            self.x0 = x0.reshape(system.size, -1)[panel.nodes].ravel() - self.centre

    @property
    def can_be_settled(self) -> bool:
        """Whether the initial state may be the one at which the loads hold the network."""
        return self.x0 is None and self.agent is INTEGRATOR

    def holds(self, change: Change) -> bool:
        is_there = change.fault.tail in self.place and change.node in self.place
        if change.kind is ChangeKind.KICK:
            return self.window.start < change.time <= self.window.end
        if change.kind is ChangeKind.SENSOR_STEP:
            is_there = is_there and self.place[change.node] in self.sensors
        return is_there and change.time <= self.window.end

    def ends(self, faults: list[Fault]) -> tuple[Ints, Ints, Ints]:
        """The tails, the heads, and 1 for each fault that is two-way."""
        tails, heads, two_way = np.array(faults, dtype=np.int64).reshape(-1, 3).T
        nodes = self.panel.nodes
        return np.searchsorted(nodes, tails), np.searchsorted(nodes, heads), two_way

    def weights(self, failures: Changes) -> tuple[Floats, Floats, Floats]:
        """After these: the links' weights, the nodes' degrees, and 0 for a node that is frozen."""
        listens, outside, moves = self.listens.copy(), self.outside.copy(), np.ones(self.size)
        for change in failures:
            node = self.place[change.node]
            if change.kind is ChangeKind.LINK:
                for tail, head in ((self.place[t], self.place[h]) for t, h in change.fault.arcs):
                    listens[head, tail] = change.share * self.listens[head, tail]
            elif change.kind is ChangeKind.CUT_OFF:
                listens[node], listens[:, node], outside[node] = 0, 0, 0
            else:
                moves[node] = 0
        return listens, listens.sum(axis=1) + outside, moves

    @cached_property
    def links(self) -> list[Fault]:
        """Every link in the panel, once: two-way if the model allows."""
        heads, tails = np.nonzero(self.listens)
        nodes, two_way = self.panel.nodes, any(fault.two_way for fault in self.panel.faults)
        ends = zip(nodes[tails].tolist(), nodes[heads].tolist(), strict=True)
        return [Fault(tail, head, two_way) for tail, head in ends if tail < head or not two_way]

    def incidence(self, faults: list[Fault]) -> Floats:
        """Nodes by faults: where a link's flow arrives, and where it leaves."""
        tails, heads, two_way = self.ends(faults)
        matrix, every = np.zeros((self.size, len(faults))), np.arange(len(faults))
        matrix[heads, every], matrix[tails, every] = 1, -two_way
        return matrix

    def flows(self, outputs: Floats, faults: list[Fault]) -> Floats:
        """What each link would carry with its healthy weight, for each row of outputs."""
        tails, heads, _ = self.ends(faults)
        return np.asarray(self.listens[heads, tails] * (outputs[:, tails] - outputs[:, heads]))
