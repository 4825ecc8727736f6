"""Each stage of deciding, against something simple and slow."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, optimize, stats

import linkwatch as lw
from helpers.flawed_logs import make_log
from helpers.logs import GRAPH, SENSORS
from linkwatch.core.agent import INTEGRATOR
from linkwatch.dynamics.changes import Change, ChangeKind, in_order
from linkwatch.dynamics.diagnosis.fit import NOISE, PLAIN
from linkwatch.dynamics.diagnosis.onsets import OnsetEstimator
from linkwatch.dynamics.diagnosis.readings import Readings
from linkwatch.dynamics.diagnosis.screening import Screen
from linkwatch.dynamics.diagnosis.search import ChangeSearch
from linkwatch.dynamics.diagnosis.settings import swept
from linkwatch.dynamics.diagnosis.sweep import Sweep
from linkwatch.dynamics.diagnosis.thresholds import Threshold
from linkwatch.dynamics.diagnosis.views import Window
from linkwatch.dynamics.system import System, faults_of, under_each_model


class Case:
    def __init__(self, kind, seed, graph=GRAPH, sensors=SENSORS, **sampling):
        self.log = log = make_log(graph, sensors, kind, True, seed, **sampling)
        (network,) = under_each_model(graph, "two-way", None)
        readings = Readings.of(network, lw.Trace(log.times, sensors, log.values), False, 0)
        self.faults = faults_of(network)
        self.sweep = Sweep(
            System.of(network, INTEGRATOR), readings, None, self.faults, 0.01, lambda _: None
        )
        self.truth = tuple(
            Change(time, ChangeKind.LINK, self.faults[network.find_link(*link)], share)
            for time, link, share in log.failures
        )

    def fit(self, *changes):
        sweep = self.sweep
        return sweep.fit(
            sweep.windows(sweep.length)[0], sweep.panels.all[0], PLAIN, in_order(*changes)
        )

    def score(self, *changes):
        return self.fit(*changes).refitted([NOISE]).score


def test_the_likelihood_is_the_density_of_the_binned_readings():
    case = Case("clean", 0, noise=1e-2)
    fit, (change,) = case.fit(*case.truth), case.truth
    view, damaged = fit.view, GRAPH.copy()
    damaged.remove_edge(*case.log.failures[0][1])
    before, after = (-nx.laplacian_matrix(one).toarray() for one in (GRAPH, damaged))
    seen = np.array([
        (linalg.expm(after * max(t - change.time, 0)) @ linalg.expm(before * min(t, change.time)))[view.sensors]
        for t in view.bins.times
    ])  # fmt: skip
    firsts = np.searchsorted(view.bins.times, view.bins.edges[:-1])
    columns = (
        view.spread * np.add.reduceat(seen * view.bins.shares[:, :, None], firsts)[view.filled]
    )
    covariance = columns @ columns.T + view.spread**2 + np.diag(view.variances + view.floor)
    density = stats.multivariate_normal(cov=covariance).logpdf(view.data)
    assert fit.model.score == pytest.approx(
        -2 * density - len(view.data) * np.log(2 * np.pi), abs=1e-3
    )


def test_the_thresholds_chances_add_up_to_the_rate():
    rule, window = Threshold(0.02, 20, 14, 5, duration=8.0), Window(slice(0), 0, 2, False)
    counts = dict(zip(ChangeKind, [20, 14, 14, 14, 1, 5], strict=True))
    prices = {kind: rule.price((Change.at_node(0, kind, 0),), window) for kind in ChangeKind}
    moments = 10 * 4
    assert sum(
        moments * counts[k] * stats.norm.sf(prices[k] ** 0.5) for k in counts
    ) == pytest.approx(0.02)


@pytest.mark.parametrize("seed", range(4))
def test_the_screen_proposes_the_link_that_trying_them_all_finds(seed):
    case = Case("clean", seed, noise=1e-3)
    best = min(case.faults, key=lambda fault: case.score(case.truth[0]._replace(fault=fault)))
    assert best in [change.fault for change in Screen(case.fit().refitted([NOISE])).candidates()]


@pytest.mark.parametrize("kind", ["two-failures", "half-weight"])
def test_timing_ends_where_a_general_optimiser_does(kind):
    case = Case(kind, 1)
    knobs = [(i, "time") for i in range(len(case.truth))] + [(0, "share")] * (kind == "half-weight")

    def changed(offsets):
        changes = list(case.truth)
        for (i, name), offset in zip(knobs, offsets, strict=True):
            changes[i] = changes[i]._replace(**{name: getattr(changes[i], name) + offset})
        return tuple(changes)

    slow = optimize.minimize(
        lambda x: case.fit(*changed(x)).score, [1e-3, 1e-3], method="Nelder-Mead"
    )
    estimator = OnsetEstimator(case.fit(*case.truth), ())
    found = estimator.descended(estimator.trial(changed([0.02, -0.03])), 8)
    assert case.fit(*found.changes).score < slow.fun + 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_search_does_as_well_as_trying_every_pair(seed):
    case = Case("two-failures", seed, nx.petersen_graph().subgraph(range(7)).copy(), [0, 2, 6])
    first, second = case.truth
    pairs = (p for pair in combinations(case.faults, 2) for p in (pair, pair[::-1]))
    scores = {
        pair: case.score(first._replace(fault=pair[0]), second._replace(fault=pair[1]))
        for pair in pairs
    }
    found = ChangeSearch(Screen(case.fit().explained()), case.sweep.threshold).run()
    assert tuple(change.fault for change in found.fit.changes) == min(scores, key=scores.get)
    assert all(rivals[0] == (change, 0) for change, rivals in found.rivals.items())


def test_short_windows_find_what_one_does_and_a_sweep_can_be_resumed():
    case = Case("clean", 0, samples=400)
    whole = case.sweep.run().changes
    short = Case("clean", 0, samples=400).sweep
    short.length = 8
    assert len(short.run(1).surveys) == 1 < len(short.run().surveys)
    assert [c.fault for c in short.changes] == [c.fault for c in whole] == [case.truth[0].fault]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "step"), [("clean", 0), ("euler", 0.01)])
def test_the_step_of_a_loop_is_found(kind, step):
    assert swept(Case(kind, 0).sweep).system.step == pytest.approx(step)
