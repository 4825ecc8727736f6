"""Agents that differ, and any linear system."""

import json
import random

import control
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, signal, sparse

import linkwatch as lw
from helpers import oracle
from helpers.all_options import LOAD, MACHINE, VEHICLE
from helpers.figures import layer
from linkwatch.core.checker.derive import derive

MACHINES = {
    "ieee14": [1, 2, 3, 6, 8],
    "ieee30": [1, 2, 5, 8, 11, 13],
    "ieee57": [1, 2, 3, 6, 8, 9, 12],
}
CHAIN = np.array([[-1, 0, 0], [2, -3, 0], [0, 1, -0.5]])
KINDS = {"machine": dict(zip("ABC", MACHINE, strict=True), nodes=MACHINES["ieee14"])}


def in_other_coordinates(agent, change):
    (a, b, c), back = (np.array(m, dtype=float) for m in agent), np.linalg.inv(change)
    return change @ a @ back, change @ b, c @ back


def random_case(seed):
    """Few kinds of agent with small entries, so that paths often cancel."""
    chance, numbers = random.Random(seed), np.random.default_rng(seed)
    model, channels = chance.choice(["one-way", "two-way"]), chance.choice([1, 1, 2])
    graph = oracle.random_graph(seed, 5, model == "one-way", least=3)
    if seed % 3 == 0:
        graph = nx.cycle_graph(chance.choice([3, 5]))
    entries = [0, 0, 0, 1, 1, -1, 2, 0.5]
    kinds = [
        [numbers.choice(entries, shape) for shape in ((n, n), (n, channels), (channels, n))]
        for n in (chance.randint(1, 3) for _ in range(2))
    ]
    agents = {node: chance.choices(kinds, [3, 1])[0] for node in graph}
    changes = {
        node: np.eye(n := len(agents[node][0])) + numbers.uniform(-0.3, 0.3, (n, n))
        for node in graph
    }
    return graph, model, agents, {p: in_other_coordinates(agents[p], changes[p]) for p in graph}


def columns_of(problem):
    """By the solver's method, once the checker's has agreed."""
    matrix, posed = lw.relation_matrix(problem), problem._posed
    checked = derive(posed).signatures(np.arange(len(posed.failures)), posed.allowed).toarray()
    assert ((checked != 0) == (np.asarray(matrix).T != 0)).all()
    assert posed.agent.response.degree > 1 or (checked == np.asarray(matrix).T).all()
    return {
        e: {p: k for p, k in zip(matrix.nodes, column, strict=True) if k}
        for e, column in zip(matrix.failures, np.asarray(matrix).T.tolist(), strict=True)
    }


def up_to(columns, order):
    return {e: {p: k for p, k in own.items() if k <= order} for e, own in columns.items()}


@pytest.mark.parametrize(
    ("name", "costs"), [("ieee14", [4, 3]), ("ieee30", [7, 5]), ("ieee57", [13, 9])]
)
def test_machines_among_loads(name, costs):
    problem = lw.Problem(
        lw.read_network(name),
        "isolate",
        model="two-way",
        agents=dict.fromkeys(MACHINES[name], MACHINE),
    )
    plans = [lw.place(problem, order=order) for order in (3, 4)]
    assert [(plan.cost, plan.status) for plan in plans] == [(cost, "optimal") for cost in costs]


@pytest.mark.parametrize("first", range(0, 60, 15))
@pytest.mark.slow
def test_the_relation_is_that_of_the_definition_in_any_coordinates(first):
    for seed in range(first, first + 15):
        graph, model, agents, rounded = random_case(seed)
        which = "all" if seed % 4 == 0 else "links"
        truth = oracle.agent_columns(graph, agents, model, None, which)
        for given in agents, rounded:
            problem = lw.Problem(graph, model=model, agents=given, failures=which)
            assert columns_of(problem) == truth, seed
            assert columns_of(problem.replace(order=3)) == up_to(truth, 3), seed


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 140, 20))
def test_so_is_that_of_the_same_network_as_one_system(first):
    for seed in range(first, first + 20):
        graph, model, agents, rounded = random_case(seed)
        truth, sets = oracle.agent_columns(graph, agents, model), oracle.failure_sets(graph, model)
        for given in (agents, rounded) * bool(sets):
            matrix, outputs = oracle.agent_system(graph, given)
            changes = {e: (matrix() - matrix(arcs)).astype(float) for e, arcs in sets.items()}
            outputs = {site: rows.astype(float) for site, rows in outputs.items()}
            system = lw.read_system(matrix().astype(float), outputs, changes)
            assert columns_of(lw.Problem(system)) == truth, seed
            assert columns_of(lw.Problem(system, order=2)) == up_to(truth, 2), seed


@pytest.mark.parametrize("seed", range(200, 216))
def test_the_predicted_jumps_are_those_of_a_simulation(seed):
    graph, model, agents, _ = random_case(seed)
    options = {"until": 0.1, "step": 0.1, "model": model, "agents": agents, "seed": seed}
    healthy = lw.simulate(graph, **options)
    for link, column in list(columns_of(lw.Problem(graph, model=model, agents=agents)).items())[:3]:
        run = lw.simulate(graph, fail=link, at=0, **options)
        jumps = [
            (run.derivative(k)[0] - healthy.derivative(k)[0]).reshape(len(graph), -1)
            for k in range(9)
        ]
        seen = {p: k for k in range(8, 0, -1) for p in graph if abs(jumps[k][p]).max() > 1e-8}
        assert seen == up_to({link: column}, 8)[link]
        assert {jump.node: jump.order for jump in run.jumps} == column
        for jump in (jump for jump in run.jumps if jump.order < 9):
            assert np.atleast_1d(jump.size) == pytest.approx(jumps[jump.order][jump.node], abs=1e-7)
        if column:
            observed = dict.fromkeys(graph, 0) | column
            assert link in lw.diagnose_jumps(graph, observed, model=model, agents=agents).candidates


@pytest.mark.parametrize(
    "change",
    [
        [[1, 0.3], [0.7, 1.1]],
        [[1e6, 3e5], [7e-7, 1.1e-6]],
        [[1e-9, 0], [0, 1e9]],
        [[1, 1], [1, 1.01]],
    ],
)
def test_an_agents_coordinates_do_not_matter(change):
    vehicle = in_other_coordinates(VEHICLE, np.array(change))
    plan = lw.place(lw.read_network("path:8"), "isolate", 4, model="one-way", agent=vehicle)
    assert (plan.cost, plan.status) == (4, "optimal")


def test_a_small_term_is_kept_and_one_near_the_line_gets_a_note():
    def plan(term):
        return lw.place(
            nx.DiGraph([(0, 1)]), order=1, agent=(VEHICLE[0], [[term], [1]], VEHICLE[2])
        )

    assert (plan(1e-4).complete, plan(1e-4).notes) == (True, ())
    assert plan(1e-12).complete and "rounding error" in plan(1e-12).notes[0]
    assert not plan(2e-17 / 3).complete


@pytest.mark.parametrize(
    "machine",
    [
        ([1], [1, 2, 0]),
        {"num": [3], "den": [3, 6, 0]},
        signal.TransferFunction([1], [1, 2, 0]),
        signal.ZerosPolesGain([], [0, -2], 1),
        signal.StateSpace(*MACHINE, 0),
        control.tf([1], [1, 2, 0]),
        control.ss(*MACHINE, 0),
    ],
    ids=range(7),
)
def test_the_forms_of_an_agent(machine):
    ring = nx.cycle_graph(5)  # node 0 misses the link 2--3, if the agents at 1 and 4 are the same
    matrix = lw.relation_matrix(ring, model="two-way", agents={1: machine, 4: MACHINE}).to_frame()
    assert (matrix.loc[0, "2--3"], matrix.loc[1, "2--3"]) == (0, 3)


def test_a_transfer_matrix():
    plane = control.tf([[[1], [0]], [[0], [1]]], [[[1, 0, 0], [1]], [[1], [1, 0]]])
    path = nx.path_graph(3, nx.DiGraph)
    assert np.asarray(lw.relation_matrix(path, model="one-way", agent=plane))[:, 0].tolist() == [
        0,
        1,
        2,
    ]
    assert lw.simulate(path, until=1, step=1, agent=plane, sensors=[2]).trace.nodes == (
        "2[0]",
        "2[1]",
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"agents": {9: LOAD}}, "unknown node 9"),
        ({"agents": {2: (np.eye(2), np.eye(2), np.eye(2))}}, "node 2 has 2 outputs"),
        ({"agents": {1: (np.eye(2), [[1]], [[1, 0]])}}, "node 1: the agent has 2 states"),
        ({"agents": {1: ([1, 0], [1, 1])}}, "node 1: the agent has direct feedthrough"),
        ({"agents": {"a": KINDS["machine"] | {"nodes": [1]}, "b": KINDS["machine"] | {"nodes": [1]}}}, "node 1 has two agents"),
        ({"agents": {1: MACHINE}, "model": "paper"}, "identical agents"),
    ],
)  # fmt: skip
def test_agents_that_do_not_fit(options, cause):
    with pytest.raises(lw.InputError, match=cause):
        lw.place(nx.cycle_graph(4), **{"model": "two-way"} | options)


def test_a_file_of_kinds_from_the_plan_to_the_diagnosis(cli, write, ax):
    write(json.dumps(KINDS), "agents.json")
    write("[machine]\nnum = [1]\nden = [1, 2, 0]\nnodes = [1, 2, 3, 6, 8]\n", "agents.toml")
    question = "ieee14 --model two-way --agents agents.json"
    assert (
        cli(
            "place ieee14 --model two-way --agents agents.toml --goal isolate --order 3 --json"
        ).json["cost"]
        == 4
    )
    saved = cli(f"place {question} --goal isolate --order 3 --json --certificate proof.json").out
    write(saved, "plan.json")
    assert cli("check ieee14 --placement plan.json").code == 0
    assert (
        "the agent machine at 1, 2, 3, 6, 8"
        in cli("verify ieee14 proof.json --require-optimal").out
    )
    assert (
        "2 (order 2"
        in cli(
            f"simulate {question} --until 1 --step 0.1 --fail 2 4 --at 0.5 --out log.csv --sensors 2,4"
        ).err
    )
    assert cli(f"diagnose {question} --jumps 2:2,4:1 --json").json["candidates"] == [[2, 4]]
    assert "cannot yet be judged" in cli(f"diagnose {question} log.csv").err
    assert (
        "cannot yet be judged"
        in cli("assess ieee14 --placement plan.json --noise 0.1 --step 0.1 --until 1").err
    )
    lw.plots.plot_placement(lw.read_network("ieee14"), lw.Placement.from_json(saved), ax)
    assert len(layer(ax, "agent: machine").get_offsets()) == 5


def test_a_system_from_each_kind_of_file(cli, write):
    np.save("m.npy", CHAIN)
    sparse.save_npz("m.npz", sparse.csr_array(CHAIN))
    io.savemat("m.mat", {"A": sparse.csc_array(CHAIN), "C": [[0, 1, 0], [0, 0, 1]]})
    io.mmwrite("m.mtx", sparse.coo_array(CHAIN))
    np.savetxt("m.csv", CHAIN, delimiter=",")
    pd.DataFrame(CHAIN, list("abc"), list("abc")).to_csv("named.csv")
    for name, last in {
        "m.npy": 2,
        "m.npz": 2,
        "m.mat": 3,
        "m.mtx": 3,
        "m.csv": 3,
        "named.csv": "c",
    }.items():
        assert cli(f"place {name} --format system --goal isolate --order 2 --json").json[
            "sensors"
        ] == [last]
        assert cli(f"place {name} --format system --order 1 --json").json["cost"] == 2
    assert cli("place m.mat --format system --outputs C --json").json["sensors"] == [2]
    write("site,c,b,a\nend,1,0,0\nboth,0,1,0\nboth,0,0,1\n", "c.csv")
    write("failure,row,column,value\nleak,a,a,0.5\ncut,c,b,1\n", "d.csv")
    system = "named.csv --format system --outputs c.csv --changes d.csv"
    assert cli(f"matrix {system}").out.split() == ["node,leak,cut", "end,3,1", "both,1,0"]
    write(cli(f"place {system} --json --certificate proof.json --plot plan.png").out, "plan.json")
    assert (
        cli(f"check {system} --placement plan.json").code
        == cli(f"verify {system} proof.json").code
        == 0
    )
    assert "--outputs" in cli("check named.csv --placement plan.json").err
    assert cli("verify named.csv --format system proof.json").code == 1


def test_a_system_takes_the_options_of_planning(tmp_path):
    graph = lw.read_network("ieee14")
    m = -nx.laplacian_matrix(graph) - sparse.eye_array(14)
    changes = {
        (a, b): sparse.coo_array(([1.0, -1], ([j, j], [i, j])), (14, 14))
        for i, a in enumerate(graph)
        for j, b in enumerate(graph)
        if graph.has_edge(a, b)
    }
    system = lw.read_system(m, dict(zip(graph, np.eye(14), strict=True)), changes)
    ducts = {"duct": [(1, 2), (2, 3)], "other": [(4, 5)]}
    for options in (
        {"order": 2, "redundancy": 1, "costs": {4: 3}},
        {"objective": "impact", "budget": 2},
        {"sensor_types": {"cheap": (1, 1), "dear": (3, 2.5)}},
        {"order": 2, "failures": ducts, "simultaneous": 2, "goal": "isolate"},
    ):
        plan, twin = lw.place(system, **options), lw.place(graph, model="one-way", **options)
        assert (plan.cost, plan.score, plan.failures) == (twin.cost, twin.score, twin.failures)
        assert lw.check(system, lw.Placement.from_json(plan.to_json())).score == plan.score
    records = lw.run_study(
        tmp_path, {"grid": system}, goals=["detect"], orders=[1, 2], tie_breaks=1
    )
    assert [r["cost"] for r in records if r["method"] == "exact"] == [14, 4]


def test_a_saved_system_is_posed_again(cli, tmp_path):
    system = lw.read_system(CHAIN, {"x": [[0, 1, 0], [1, 0, 0]], "y": [0, 0, 2]})
    lw.run_study(tmp_path / "study", {"chain": system}, goals=["isolate"], orders=[1], tie_breaks=0)
    command = (tmp_path / "study/worst/commands.txt").read_text().splitlines()[-1]
    again = cli(command.removeprefix("linkwatch ").replace("worst/", "study/worst/") + " --json")
    assert again.json["methods"]["exact"]["sensors"] == ["x", "y"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones((2, 3)),), "square"),
        ((CHAIN * 1j,), "real numbers"),
        ((CHAIN * np.nan,), "not finite"),
        ((CHAIN, {"x": [1, 0]}), "the output of 'x' needs a column"),
        ((CHAIN, None, {"f": np.eye(2)}), "the failure 'f' must be a matrix of M's shape"),
    ],
)
def test_systems_that_are_refused(arguments, cause):
    with pytest.raises(lw.InputError, match=cause):
        lw.read_system(*arguments)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (CHAIN, "is this a system matrix"),
        (np.array([[-1, 1, 0], [2, -4, 3], [0, 1, -5]]), "is this a system matrix"),
        (CHAIN * [[1], [-1], [1]], "negative entry -2"),
        (np.array([[0, 1], [-1, -0.5]]), "negative entry -1"),
    ],
)
def test_a_system_matrix_is_not_taken_for_a_network(matrix, cause):
    with pytest.raises(lw.InputError, match=f"{cause}.*read_system"):
        lw.place(matrix)
    assert lw.read_network(matrix, format="adjacency").number_of_edges()
