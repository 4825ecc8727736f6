"""Agents with dynamics of their own."""

import json

import control
import networkx as nx
import numpy as np
import pytest
from scipy import io, signal

import linkwatch as lw
from helpers import oracle

VEHICLE = [[0, 1], [0, -2]], [[0], [1]], [[1, 0]]
AGENTS = {
    1: ([[-1, 2], [0, -3]], [[1], [1]], [[2, 0]]),
    2: VEHICLE,
    3: ([[0, 1, 0], [0, 0, 2], [-1, -2, -3]], [[0], [0], [1]], [[1, 0, 0]]),
}


@pytest.mark.parametrize("degree", AGENTS)
@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_jumps_against_exact_powers_of_the_network_matrix(degree, model):
    a, b, c = (np.array(matrix, dtype=object) for matrix in AGENTS[degree])

    def matrix(graph):
        listens = nx.to_numpy_array(graph, dtype=int).T.astype(object)
        return np.kron(np.eye(len(graph), dtype=int), a) + np.kron(
            listens - np.diag(listens.sum(1)), b @ c
        )

    for seed in range(6):
        graph = oracle.random_graph(seed, 6, model == "one-way", least=4)
        relation = lw.relation_matrix(graph, model=model, agent=AGENTS[degree])
        x0 = np.random.default_rng(seed).integers(1, 10**4, (len(graph), len(a)))
        for link, column in zip(relation.failures, np.asarray(relation).T, strict=True):
            systems = matrix(graph), matrix(nx.restricted_view(graph, [], [link]))
            states, truth = [x0.ravel().astype(object)] * 2, {}
            for order in range(1, degree * len(graph) + 1):
                states = [system @ state for system, state in zip(systems, states, strict=True)]
                for node, size in enumerate((states[1] - states[0]).reshape(x0.shape) @ c[0]):
                    if size:
                        truth.setdefault(node, (order, size))
            assert {p: k for p, k in enumerate(column) if k} == {
                p: k for p, (k, _) in truth.items()
            }
            run = lw.simulate(
                graph,
                until=0.1,
                step=0.1,
                fail=link,
                at=0,
                x0=x0,
                model=model,
                agent=AGENTS[degree],
            )
            assert {jump.node: (jump.order, jump.size) for jump in run.jumps} == truth


def test_the_relative_degree_is_exact():
    agent = np.diag([-1, -2, -3]), [[0.1], [0.2], [0.3]], [[1, 1, -1]]  # in floats, C B is not 0
    assert np.asarray(lw.relation_matrix(nx.DiGraph([(0, 1)]), agent=agent)).max() == 2


def test_a_saved_placement_and_a_certificate_keep_the_agent(tmp_path):
    graph = lw.read_network("ieee14")
    placement = lw.place(
        graph, "isolate", 5, agent=control.ss(*VEHICLE, 0), certificate=tmp_path / "c.json"
    )
    assert (
        placement.cost == lw.place(graph, "isolate", 2).cost != lw.place(graph, "isolate", 5).cost
    )
    saved = lw.Placement.from_json(placement.to_json())
    assert lw.check(graph, saved).ambiguous == placement.ambiguous
    assert "relative degree 2" in lw.verify(graph, tmp_path / "c.json").problem


def test_a_platoon_is_diagnosed_and_assessed():
    platoon, options = (
        nx.path_graph(6),
        {"agent": signal.StateSpace(*VEHICLE, 0), "model": "two-way"},
    )
    sampling = {"until": 6, "step": 0.03, "noise": 1e-4} | options
    healthy = lw.simulate(platoon, sensors=[1, 4], **sampling).trace
    assert lw.diagnose(platoon, healthy, **options).verdict == "healthy"
    run = lw.simulate(platoon, sensors=[1, 4], fail=(2, 3), at=1.5, **sampling)
    found = lw.diagnose(platoon, run.trace, **options)
    assert set(found.candidates[0]) == {2, 3} and found.time == pytest.approx(1.5, abs=0.1)
    assert (2, 3) in lw.diagnose_jumps(
        platoon, {j.node: j.order for j in run.jumps}, **options
    ).candidates
    assert lw.assess(platoon, [1, 4], **sampling).found > 0.8


def test_agent_files(cli, write):
    matrices = dict(zip("ABC", VEHICLE, strict=True))
    write(json.dumps(matrices), "agent.json")
    io.savemat("agent.mat", matrices)
    np.savez("agent.npz", **matrices)
    for suffix in ("json", "mat", "npz"):
        assert cli(f"place cycle:6 --order 4 --agent agent.{suffix} --json").json["cost"] == 3


@pytest.mark.parametrize(
    ("agent", "cause"),
    [
        ((np.eye(2), np.eye(2), [[1, 0]]), "2 inputs and 1 output"),
        ((np.eye(2), [[1], [0]], np.eye(2)), "1 input and 2 outputs"),
        ((*VEHICLE, [[1]]), "feedthrough"),
        (control.ss(*VEHICLE, 0, 0.1), "discrete time"),
        ((np.eye(2), [[1], [0]], [[0, 1]]), "never reaches"),
    ],
)
def test_agents_that_are_refused(agent, cause):
    with pytest.raises(lw.InputError, match=cause):
        lw.place(nx.cycle_graph(3), agent=agent)
