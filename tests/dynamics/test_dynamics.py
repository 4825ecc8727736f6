import random

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

import linkwatch as lw
from helpers import oracle


@pytest.mark.parametrize("model", ["one-way", "two-way"])
@pytest.mark.parametrize("weight", [None, "w"])
def test_the_jump_law_against_exact_derivatives(model, weight):
    cancelled = 0
    for seed in range(25):
        graph = oracle.with_weights(oracle.random_graph(seed, 8, model == "one-way", 3), seed)
        x = dict(zip(graph, random.Random(seed).sample(range(-20, 20), len(graph)), strict=True))
        for link in list(graph.edges)[:4]:
            run = lw.simulate(
                graph, until=1, step=1, fail=link, at=0, x0=x, model=model, weight=weight
            )
            truth = oracle.true_jumps(graph, link, model, x, weight)
            assert {j.node: j.order for j in run.jumps} == {p: k for p, (k, _) in truth.items()}
            assert [j.size for j in run.jumps] == pytest.approx(
                [float(truth[j.node][1]) for j in run.jumps]
            )
            hops = nx.single_source_shortest_path_length(graph, link[1])
            cancelled += any(truth.get(p, (99,))[0] > d + 1 for p, d in hops.items())
            if model == "one-way" and weight is None:  # Theorem 1, as after minus before
                for p, d in hops.items():
                    paths = len(list(nx.all_shortest_paths(graph, link[1], p)))
                    assert truth[p] == (d + 1, -paths * (x[link[0]] - x[link[1]]))
    assert bool(cancelled) == (model == "two-way")


@pytest.mark.parametrize("at", [0, 0.33, 0.5, 1.0, 1.04])
def test_simulation_is_the_matrix_exponential(at):
    graph = oracle.with_weights(nx.gnm_random_graph(7, 15, seed=1, directed=True), 1)
    link, x0 = next(iter(graph.edges)), np.arange(7.0)
    run = lw.simulate(graph, until=1.05, step=0.1, fail=link, at=at, x0=x0, weight="w")

    def matrix(graph):
        listens = nx.to_numpy_array(graph, weight="w").T
        return listens - np.diag(listens.sum(axis=1))

    healthy, failed = matrix(graph), matrix(nx.restricted_view(graph, [], [link]))
    assert run.trace.times.tolist() == [k / 10 for k in range(11)]
    for t, x, second in zip(run.trace.times, run.trace.values, run.derivative(2), strict=True):
        exact = linalg.expm(failed * max(t - at, 0)) @ linalg.expm(healthy * min(t, at)) @ x0
        now = failed if t >= at else healthy
        assert x == pytest.approx(exact, abs=1e-12) and second == pytest.approx(
            now @ now @ exact, abs=1e-10
        )


def test_thousands_of_nodes_conserve_their_mean():
    run = lw.simulate(
        lw.read_network("grid:60"), until=2, step=0.1, fail=(1, 2), at=0.75, model="two-way"
    )
    assert np.ptp(run.trace.values.mean(axis=1)) < 1e-12 < np.ptp(run.trace.values[:, 0])


def test_the_papers_example():
    cycle = lw.read_network("cycle:5")
    run = lw.simulate(
        cycle, until=10, step=0.01, fail=(1, 2), at=5, x0=[1, 2, 3, 4, 5], sensors=[2, 3]
    )
    assert [(jump.node, jump.order) for jump in run.jumps] == [(2, 1), (3, 2)]
    first, second = (np.diff(run.derivative(k)[499:501], axis=0)[0] for k in (1, 2))
    assert [first[0], second[1]] == pytest.approx([jump.size for jump in run.jumps], rel=0.1)
    assert abs(first[1]) < 0.1 * abs(first[0])
    verdict = lw.diagnose(cycle, run.trace)
    assert (verdict.candidates[0], verdict.tied) == ((1, 2), 1)
    assert verdict.time == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("model", ["one-way", "two-way"])
@pytest.mark.parametrize("order", [3, None])
def test_an_isolating_placement_finds_each_link_from_its_jumps(model, order):
    graph = lw.read_network("ieee14")
    sensors = lw.place(graph, "isolate", order, model=model).sensors
    columns = oracle.columns(graph, model, order)
    for column in columns.values():
        observed = {node: column.get(node, 0) for node in sensors}
        group = tuple(link for link, other in columns.items() if other == column)
        assert lw.diagnose_jumps(graph, observed, order=order, model=model).candidates == group
        assert lw.diagnose_jumps(graph, observed, model=model).candidates == group


def test_jumps_that_mean_nothing_or_nonsense():
    cycle = lw.read_network("cycle:5")
    assert not lw.diagnose_jumps(cycle, {1: 0, 2: 0}).failure
    assert not lw.diagnose_jumps(cycle, {1: 1, 2: 1}).explained


GRAPH, SENSORS = lw.read_network("ieee14"), [2, 6, 9, 11]


def log(fail=None, **options):
    settings = {"until": 2, "step": 0.01, "noise": 1e-4, "sensors": SENSORS, "at": fail and 0.437}
    return lw.simulate(GRAPH, fail=fail, **settings | options).trace


@pytest.mark.parametrize("link", [(1, 2), (3, 2), (4, 2), (5, 2)])
def test_the_fit_separates_links_that_share_a_head(link):
    verdict = lw.diagnose(GRAPH, log(link))
    assert (verdict.failure, verdict.candidates[0], verdict.tied) == (True, link, 1)
    assert verdict.time == pytest.approx(0.437, abs=0.01)
    assert verdict.noise == pytest.approx(1e-4, rel=0.15)


def test_uneven_shuffled_sampling_with_gaps_other_units_and_a_clock_time():
    trace, chance = log((4, 9), model="two-way", step=0.005), np.random.default_rng(0)
    kept = chance.permutation(len(trace.times))[:150]
    values = np.where(chance.random((150, 4)) < 0.2, np.nan, 230 + 1000 * trace.values[kept])
    verdict = lw.diagnose(
        GRAPH, lw.Trace(1.7e9 + trace.times[kept], trace.nodes, values), model="two-way"
    )
    assert verdict.candidates[0] == (4, 9) and verdict.time == pytest.approx(
        1.7e9 + 0.437, abs=0.02
    )


def test_a_known_initial_state_and_a_log_that_starts_after_the_failure():
    x0 = np.random.default_rng(3).normal(size=14)
    trace = log((13, 6), x0=x0)
    verdict = lw.diagnose(GRAPH, lw.Trace(trace.times[60:], trace.nodes, trace.values[60:]), x0=x0)
    assert verdict.candidates[0] == (13, 6) and verdict.time == pytest.approx(0.437, abs=0.02)
    assert not lw.diagnose(GRAPH, trace, x0=x0 + 1).explained


@pytest.mark.parametrize(("noise", "digits"), [(1e-2, 17), (1e-5, 17), (0, 17), (0, 3), (0, 6)])
def test_a_healthy_log_raises_no_alarm(noise, digits):
    trace = log(noise=noise, until=6, step=0.02)
    verdict = lw.diagnose(GRAPH, lw.Trace(trace.times, trace.nodes, trace.values.round(digits)))
    assert (verdict.failure, verdict.explained, verdict.candidates) == (False, True, ())


def test_mirror_images_are_a_tie():
    star = nx.star_graph(3)
    trace = lw.simulate(
        star, until=2, step=0.01, fail=(1, 0), at=0.5, x0=[0, 3, 1, -2], sensors=[0], noise=1e-4
    ).trace
    verdict = lw.diagnose(star, trace)
    assert set(verdict.candidates[: verdict.tied]) >= {(1, 0), (2, 0), (3, 0)}
    assert "tied" in verdict.summary()


def test_a_link_that_was_gone_from_the_start_and_one_that_fails_later():
    damaged = GRAPH.copy()
    damaged.remove_edge(6, 11)
    trace = lw.simulate(
        damaged,
        until=2,
        step=0.01,
        fail=(1, 2),
        at=0.5,
        sensors=SENSORS,
        noise=1e-4,
        model="two-way",
    ).trace
    verdict = lw.diagnose(GRAPH, trace, model="two-way")
    assert [event.link for event in verdict.events] == [(6, 11), (1, 2)]
    assert "before the log began" in verdict.summary()


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_states_that_had_already_agreed(noise):
    verdict = lw.diagnose(GRAPH, log((1, 2), x0=[3.0] * 14, noise=noise))
    assert (verdict.failure, verdict.agreed_at) == (False, 0)
    assert "already agreed" in verdict.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fail": (1, 3), "at": 0.5}, "no link 1->3"),
        ({"fail": (1, 2)}, "both"),
        ({"fail": (1, 2), "at": 5}, "after the end"),
        ({"x0": {1: 0.0}}, "no value for node"),
        ({"x0": [1, 2]}, "each of the 14"),
        ({"model": "paper"}, "one-way, two-way"),
        ({"step": 1e-15}, "larger --step"),
    ],
)
def test_bad_simulations(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.simulate(GRAPH, **{"until": 1, "step": 0.1} | options)
