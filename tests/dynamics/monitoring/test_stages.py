"""Each stage of the monitor, against something simple and slow."""

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

import linkwatch as lw
from helpers.logs import GRAPH, SENSORS
from helpers.streams import STEP, make_stream
from linkwatch.core.agent import INTEGRATOR
from linkwatch.dynamics.changes import ChangeKind
from linkwatch.dynamics.diagnosis.readings import Readings
from linkwatch.dynamics.monitoring.glr_detector import Causes, GLRDetector
from linkwatch.dynamics.monitoring.kalman import Filter, Model, learn_wander
from linkwatch.dynamics.monitoring.sampling import PATIENCE, Sampler
from linkwatch.dynamics.system import System, faults_of, under_each_model

NETWORKS = under_each_model(GRAPH, None, None)
SYSTEM = System.of(NETWORKS[0], INTEGRATOR)
FAULTS = [fault for network in NETWORKS for fault in faults_of(network)]


def prepared(times, values):
    """The model, and the samples on its grid."""
    first = Readings.of(NETWORKS[0], lw.Trace(times[:120], SENSORS, values[:120]), False, 0)
    sampler = Sampler(first, STEP, SYSTEM.pace, np.zeros(len(first.sensors)))
    samples = [one for row in zip(times, values, strict=True) for one in sampler.add(*row, 80)]
    return Model(SYSTEM, np.arange(14), first.sensors, sampler), samples


def running(kind, seed=0, duration=20):
    return prepared(*make_stream(GRAPH, SENSORS, kind, seed, duration=duration)[:2])


def test_sampling_drops_spikes_holds_a_step_back_and_keeps_the_times_of_readings():
    times, values, _ = make_stream(GRAPH, SENSORS, "healthy", 0, duration=15)
    values[150, 0] += 0.02
    values[[160, 161], 1] -= 1
    values[170:, 2] += 1
    values[180, 3] = np.nan
    times[190] += 0.01
    samples = prepared(times, values)[1]
    is_used = np.array([one.variances < 1 for one in samples])
    held_back = [[sample, 2] for sample in range(170, 170 + PATIENCE)]
    assert np.argwhere(~is_used).tolist() == sorted([[150, 0], [160, 1], [161, 1], [180, 3], *held_back])  # fmt: skip
    assert np.array([one.values for one in samples])[is_used] == pytest.approx(values[:-3][is_used])
    assert [one.time + one.lags[0] for one in samples] == pytest.approx(times[:-3])


def test_the_filters_innovations_are_those_of_the_whole_covariance():
    model, samples = running("healthy wandering")
    kalman, count = Filter(model, 1e-4), 40
    kalman.covariance = np.eye(28)
    start, disturbance = kalman.state.copy(), 1e-4 * model.of_loads
    powers = [model.readers[0] @ np.linalg.matrix_power(model.transition, k) for k in range(count)]
    covariance = np.vstack(powers) @ np.vstack(powers).T + np.diag(np.tile(model.variances, count))
    for moment in range(1, count):
        later = np.vstack([0 * powers[0]] * moment + powers[: count - moment])
        covariance += later @ disturbance @ later.T
    errors = np.concatenate([one.values for one in samples[:count]]) - np.vstack(powers) @ start
    expected = linalg.solve_triangular(np.linalg.cholesky(covariance), errors, lower=True)
    found = []
    for sample in samples[:count]:
        kalman.unrest = 0
        found.append(kalman.update(sample, can_settle=False)[0])
    assert np.concatenate(found) == pytest.approx(expected, abs=1e-4)


def test_the_settled_gain_gives_what_the_full_filter_does():
    model, samples = running("healthy wandering", duration=60)
    quick, full = Filter(model, 1e-4), Filter(model, 1e-4)
    gaps = [quick.update(one)[0] - full.update(one, can_settle=False)[0] for one in samples]
    assert quick.is_settled and np.square(gaps).sum() < 2


def test_the_wander_that_is_learnt_is_seldom_too_low_and_never_far_too_high():
    learnt = [
        learn_wander(model, samples[:120])
        for model, samples in (running("healthy wandering", s, 7) for s in range(12))
    ]
    ratios = np.array(learnt) / 0.009**2
    assert (ratios > 0.7).mean() > 0.9 and ratios.max() < 10


def test_each_response_is_that_of_the_changed_network():
    model, lag = running("healthy", duration=7)[0], 0.7351
    causes, laplacian = Causes(model, FAULTS, 80), nx.laplacian_matrix(GRAPH).toarray()
    table = causes.table(np.arange(len(causes.changes)))
    found = causes.interpolated(table, np.full((1, *table.shape[1:]), lag))[0][0]
    for change, response in zip(causes.changes, found.T, strict=True):
        rates = np.zeros((15, 15))
        rates[:14, :14], rates[change.node, 14] = -laplacian, 1
        if change.kind is ChangeKind.LINK:
            rates[change.fault.tail, 14] -= change.fault.two_way
            for tail, head in change.fault.arcs:
                rates[head, [tail, head]] += -1, 1
        expected = linalg.expm(lag * rates)[:14, 14]
        expected = np.eye(14)[change.node] if change.kind is ChangeKind.SENSOR_STEP else expected
        assert response == pytest.approx(expected[model.sensors], abs=1e-5)


def test_the_running_match_is_the_best_of_all_causes_and_onsets():
    model, samples = running("healthy wandering", duration=40)
    detector, kalman = GLRDetector(Filter(model, 3e-4), FAULTS), Filter(model, 3e-4)
    white = np.array([kalman.update(one)[0] for one in samples])
    for sample in samples:
        detector.update(sample, 0, is_quiet=False)
    shapes = model.innovations(detector.causes.from_mid_step(), [kalman.settled_gain] * 80)
    squares = [
        np.tensordot(white[-age:], shapes[:age], 2) ** 2 / (shapes[:age] ** 2).sum(axis=(0, 1))
        for age in range(1, 81)
    ]
    assert detector.suspicion == pytest.approx(np.max(squares), rel=1e-3)
