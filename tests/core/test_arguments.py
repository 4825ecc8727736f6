"""Python values mean what they print as, in every argument, or are refused."""

import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import linkwatch as lw

PATH, QUESTION = nx.path_graph(8), {"order": 2, "model": "one-way"}
MARKED = np.isin(np.arange(8), [3, 6])
READINGS = np.array([[0.3, 0.0], [0.1, 0.2]])

TAKES_NODES = {
    "forbid": lambda nodes: lw.place(PATH, forbid=nodes, **QUESTION),
    "require": lambda nodes: lw.place(PATH, require=nodes, **QUESTION),
    "keep": lambda nodes: lw.place(PATH, keep=nodes, **QUESTION),
    "limits": lambda nodes: lw.place(PATH, limits=[(nodes, 0, 1)], **QUESTION),
    "check": lambda nodes: lw.check(PATH, nodes, **QUESTION),
    "explain": lambda nodes: lw.explain(PATH, nodes, **QUESTION),
    "simulate": lambda nodes: lw.simulate(PATH, until=1, step=0.5, sensors=nodes),
    "Monitor": lambda nodes: lw.Monitor(PATH, nodes),
}
TAKES_VALUES = {
    "costs": lambda series: lw.Problem(PATH, costs=series),
    "importance": lambda series: lw.Problem(lw.read_signatures(np.eye(2)), importance=series),
    "undetected": lambda series: lw.Problem(lw.read_impacts(READINGS), objective="impact", undetected=series),
    "read_impacts": lambda series: lw.read_impacts(READINGS, undetected=series),
    "margin": lambda series: lw.read_signatures(READINGS, margin=series),
    "x0": lambda series: lw.simulate(nx.path_graph(2), until=1, step=0.5, x0=series),
    "jumps": lambda series: lw.diagnose_jumps(PATH, series),
    "readings": lambda series: lw.diagnose_readings(lw.read_signatures(READINGS, margin=0.1), series),
    "update": lambda series: lw.Monitor(PATH, [0, 1]).update(0, series),
}  # fmt: skip


@pytest.mark.parametrize("call", TAKES_NODES)
def test_a_mask_is_never_read_as_the_nodes_0_and_1(call):
    masks = MARKED, MARKED.tolist(), pd.Series(MARKED), MARKED * 1, dict(enumerate(MARKED))
    for mask in masks:
        with pytest.raises(lw.InputError, match="it is a mask"):
            TAKES_NODES[call](mask)
    with pytest.raises(lw.InputError, match="unknown node True"):
        TAKES_NODES[call]([True, 3])
    for nodes in np.array([0, 1]), pd.Series([0, 1], index=[5, 6]), PATH.subgraph([0, 1]).nodes:
        TAKES_NODES[call](nodes)


@pytest.mark.parametrize("call", TAKES_VALUES)
def test_a_label_with_two_values_is_refused(call):
    for given in pd.Series([2, 1, 1], index=[0, 0, 1]), {0: 2, "0": 1, 1: 1}:
        with pytest.raises(lw.InputError, match=r"listed twice|has two"):
            TAKES_VALUES[call](given)
    TAKES_VALUES[call](pd.Series([1, 1, 1], index=[0, 0, 1]))


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16"])
def test_narrow_floats_gain_no_digits(kind):
    def series(*values):
        return pd.Series(values, dtype=kind)

    assert lw.place(PATH, costs=series(*[0.1] * 8), budget=0.3, **QUESTION).cost == 0.3
    assert lw.place(lw.read_signatures(np.eye(2)), importance=series(0.1, 0.2), budget=2).score == 0.3  # fmt: skip
    assert lw.place(lw.read_signatures(READINGS, margin=series(0.3, 0.1))).complete
    assert lw.read_signatures(READINGS, thresholds=series(0.1, 0.3)).codes.nnz == 3
    unseen = lw.read_impacts(READINGS, undetected=series(0.7, 0.9))
    assert lw.place(unseen, objective="impact", budget=0).score == 0.8
    links = pd.DataFrame({"source": [0, 1], "target": [1, 2], "weight": series(0.1, 0.3)})
    assert [w for *_, w in lw.read_network(links).edges(data="weight")] == [0.1, 0.3]


def test_narrow_weights_cancel_as_they_print():
    def orders(kind):
        graph = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 5), (4, 5)])
        weights = {(0, 2): 0.1, (0, 3): 0.2, (1, 4): 0.3}
        nx.set_edge_attributes(graph, {e: kind(weights.get(e, 1)) for e in graph.edges}, "w")
        matrix = nx.to_numpy_array(graph, weight="w", dtype=kind)
        return [
            np.asarray(lw.relation_matrix(g, 3, model="two-way", weight=name)).tolist()
            for g, name in ((graph, "w"), (matrix, "weight"))
        ]

    assert orders(np.float32) == orders(float) and orders(float)[0][5][0] == 0


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])  # fmt: skip
def test_a_copy_of_a_problem_is_the_same_problem(clone, write):
    graph, costs = PATH.copy(), write("node,cost\n1,5\n", "costs.csv")
    problems = [
        lw.Problem(graph, costs=costs, limits=[([0, 1], 1, None)], **QUESTION),
        lw.Problem(graph.subgraph(range(6)), importance={(0, 1): 2}, **QUESTION),
    ]
    before = [(plan.failures, plan.cost) for plan in map(lw.place, problems)]
    graph.remove_node(3)
    costs.unlink()
    assert [(plan.failures, plan.cost) for plan in map(lw.place, map(clone, problems))] == before
    assert lw.place(clone(problems[1]).replace()).failures == 6
    with pytest.raises(TypeError):
        clone(problems[1]).importance[0, 1] = 3


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"Ts": 0.1}, "discrete time"),
        ({"Ts": -1}, "discrete time"),
        ({"sample_time": 0.1}, "discrete time"),
        ({"E": [[1, 0], [0, 0]]}, "descriptor"),
        ({"InputDelay": 0.2}, "delay"),
        ({"Ts": 0, "E": np.eye(2), "InputDelay": 0}, None),
        ({"E": np.zeros((0, 0))}, None),
    ],
)
def test_an_agents_file_holds_nothing_that_is_ignored(more, cause, tmp_path):
    vehicle = {"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[1, 0]]}
    savemat(path := tmp_path / "agent.mat", vehicle | more)
    for agent in path, vehicle | more:
        if cause is None:
            assert lw.place(PATH, order=4, agent=agent).cost == lw.place(PATH, order=2).cost
        else:
            with pytest.raises(lw.InputError, match=cause):
                lw.Problem(PATH, agent=agent)
