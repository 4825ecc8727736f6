"""Exact simulation."""

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, linalg

import linkwatch as lw
from helpers import oracle
from helpers.dynamics import GRAPH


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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fail": (1, 3), "at": 0.5}, "no link 1->3"),
        ({"fail": (1, 2)}, "both"),
        ({"fail": (1, 2), "at": 5}, "after the end"),
        ({"x0": {1: 0.0}}, "no value for node"),
        ({"x0": [1, 2]}, "each of the 14"),
        ({"model": "paper"}, "one-way, two-way"),
        ({"step": 1e-15}, "larger step"),
    ],
)
def test_bad_simulations(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.simulate(GRAPH, **{"until": 1, "step": 0.1} | options)


def stepped(graph, x0, rate, until=4.0, cut=None):
    """By a general solver, with the node `cut` off from t = 2."""

    def change(t, x):
        links = nx.to_numpy_array(graph).T
        if cut is not None and t >= 2:
            links[cut], links[:, cut] = 0, 0
        return links @ x - links.sum(axis=1) * x + rate(t)

    times = np.linspace(0, until, 9)
    return integrate.solve_ivp(change, (0, until), x0, t_eval=times, rtol=1e-10, atol=1e-10).y.T


def test_loads_and_a_node_that_is_cut_off():
    graph, x0, loads = nx.wheel_graph(5), [1, 0, 2, -1, 3], np.array([1, -2, 0, 0.5, 0.5])
    run = lw.simulate(graph, until=4, step=0.5, x0=x0, loads=loads, fail_node=1, at=2)
    assert run.trace.values == pytest.approx(stepped(graph, x0, lambda t: loads, cut=1), abs=1e-6)
    healthy = lw.simulate(graph, until=4, step=0.5, x0=x0, loads=loads)
    for jump in run.jumps:
        change = run.derivative(jump.order) - healthy.derivative(jump.order)
        assert change[4, jump.node] == pytest.approx(jump.size)
    assert len(run.jumps) == 5 and run.summary().startswith("Node 1 is cut off at t = 2")


def test_random_loads_start_settled():
    values = lw.simulate(nx.wheel_graph(6), until=5, step=1, loads=2.0).trace.values
    assert values[-1] == pytest.approx(values[0]) and values[0].std() > 0.1


@pytest.mark.parametrize(
    ("motion", "place"),
    [
        ("ramp:3,2", lambda t: 1.5 * t),
        ("wave:2,3", lambda t: 2 * np.sin(2 * np.pi * t / 3)),
        ("steps:2,1.2", lambda t: 2 * (t // 1.2 % 2)),
    ],
)
def test_a_leader_moves(motion, place):
    path = nx.path_graph(3, nx.DiGraph)
    run = lw.simulate(path, until=4, step=0.5, x0=[0, 0, 0], leader=0, motion=motion)
    follower = stepped(path, [0, 0, 0], lambda t: np.array([0, place(t), 0]))
    assert run.trace.values[:, 0] == pytest.approx(place(run.trace.times), abs=1e-9)
    assert run.trace.values[:, 1:] == pytest.approx(follower[:, 1:], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--leader 2", "must listen to none"),
        ("--motion ramp", "that of a --leader"),
        ("--leader 2 --motion wave:1", "wave:SIZE,PERIOD"),
        ("--fail 1 2 --fail-node 3 --at 1", "not both"),
        ("--fail-node 3", "its time"),
        ("--loads -1", "spread of the loads"),
    ],
)
def test_inputs_that_are_refused(cli, options, cause):
    run = cli(f"simulate ieee14 --until 2 --step 0.1 {options}")
    assert run.code == 2 and cause in run.err


def test_loads_from_a_table(cli, write):
    write("node,load\n1,0\n2,3\n", "loads.csv")
    run = cli("simulate path:2 --loads loads.csv --until 1 --step 1")
    _, first, second = map(float, run.out.split()[-1].split(","))
    assert second - first == pytest.approx(3)
