"""A problem is stated once, and every option reaches it from every function and command."""

import dataclasses
import pickle
from functools import partial

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch._problem import CHOICE, OPTIONS, READINGS, VERDICT, Options
from linkwatch.core.objectives import OBJECTIVES, Objective
from linkwatch.planning import posing

# For each option, its value as a keyword and as a flag. A new option fails the test without one.
VALUES = {
    "goal": ("isolate", "isolate"), "order": (3, "3"), "model": ("two-way", "two-way"), "weight": ("w", "w"),
    "agent": ("agent.json", "agent.json"), "costs": ("price", "price"), "require": (("1",), "1"), "forbid": (("2",), "2"),
    "redundancy": (1, "1"), "budget": (4, "4"), "failures": ("nodes", "nodes"), "simultaneous": (2, "2"), "importance": ("risk", "risk"),
    "objective": ("impact", "impact"), "limits": ("limits.csv", "limits.csv"), "undetected": (9, "9"),
    "sensor_types": ("types.csv", "types.csv"), "agents": ("agents.json", "agents.json"),
}  # fmt: skip
FUNCTIONS = {
    "place": lw.place,
    "alternatives": lw.alternatives,
    "tradeoff": lw.tradeoff,
    "export_model": lambda graph, **options: lw.export_model(graph, "model.lp", **options),
    "relation_matrix": lw.relation_matrix,
    "check": lambda graph, **options: lw.check(graph, [], **options),
    "explain": lambda graph, **options: lw.explain(graph, [], **options),
}
COMMANDS = {
    "place": CHOICE, "alternatives": CHOICE, "tradeoff": CHOICE, "export --out m.lp": CHOICE, "check --sensors 1": VERDICT, "matrix": READINGS,
}  # fmt: skip


class Arrived(BaseException):
    """Carries the options out of the call, before any work is done."""


@pytest.fixture
def arrival(monkeypatch):
    def stop(problem):
        raise Arrived(problem.options)

    def options_of(call, *arguments, **keywords):
        with pytest.raises(Arrived) as arrived:
            call(*arguments, **keywords)
        return arrived.value.args[0]

    monkeypatch.setattr(posing, "pose", stop)
    return options_of


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_option_reaches_the_problem_from_a_function(function, arrival):
    keywords = {option.name: VALUES[option.name][0] for option in OPTIONS}
    assert arrival(FUNCTIONS[function], nx.path_graph(3), **keywords) == keywords


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_reaches_the_problem_from_a_command(command, arrival, cli, write):
    write("source,target,w\n1,2,1\n")
    taken = [o.name for o in OPTIONS if o.metadata["bears_on"] <= COMMANDS[command]]
    flags = [word for name in taken for word in ("--" + name.replace("_", "-"), VALUES[name][1])]
    arrived = arrival(cli, f"{command} network.csv", *flags)
    assert {name: arrived[name] for name in taken} == {name: VALUES[name][0] for name in taken}


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_every_option_reaches_the_answer(option, write, monkeypatch):
    monkeypatch.chdir(write('{"A": [[0]], "B": [[2]], "C": [[1]]}', "agent.json").parent)
    graph = nx.cycle_graph(map(str, range(5)))
    nx.set_edge_attributes(graph, 2, "w"), nx.set_edge_attributes(graph, 3, "risk")
    nx.set_node_attributes(graph, 2, "price")
    write("sites,least,most\n1;2,1,\n", "limits.csv")
    write("type,order,price\ncheap,1,1\n", "types.csv")
    write('{"lag": {"A": [[-1]], "B": [[1]], "C": [[1]], "nodes": ["1"]}}', "agents.json")
    objective = "impact" if option.name == "undetected" else "covered"
    plain = lw.Problem(graph, model="one-way", objective=objective)
    changed = plain.replace(**{option.name: VALUES[option.name][0]})
    before, after = (lw.place(problem).to_dict() for problem in (plain, changed))
    field = {"failures": "can_fail", "undetected": "undetected_impact"}.get(
        option.name, option.name
    )
    assert after[field] != before.get(field)


def test_a_problem_stands_in_for_a_graph_and_its_options(tmp_path):
    graph, options = lw.read_network("ieee14"), {"model": "two-way", "forbid": [4], "costs": {2: 3}}
    problem = lw.Problem(graph, "isolate", 2, **options)
    placement = lw.place(problem, solver="maxsat")
    assert placement.sensors == lw.place(graph, "isolate", 2, solver="maxsat", **options).sensors
    assert lw.check(problem, placement).ok and not lw.check(problem, placement.sensors[1:]).ok
    assert lw.alternatives(problem, limit=1).cost == placement.cost
    assert lw.tradeoff(problem, over="budget").placements[-1].cost == placement.cost
    assert (lw.relation_matrix(problem).orders != lw.relation_matrix(graph, 2, model="two-way").orders).nnz == 0  # fmt: skip
    assert (
        lw.place(problem, "detect").goal == "detect" and lw.place(problem, order=None).order is None
    )
    assert lw.place(pickle.loads(pickle.dumps(problem))).cost == placement.cost
    lw.export_model(problem, tmp_path / "model.lp")


def test_a_problem_does_not_change():
    graph, costs = nx.cycle_graph(4, nx.DiGraph), {0: 5}
    problem = lw.Problem(graph, order=1, costs=costs, require=(node for node in [1]))
    costs[0] = 9
    graph.add_edge(3, 4)
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.order = 2
    with pytest.raises(TypeError):
        problem.costs[0] = 1
    assert (lw.place(problem).cost, lw.place(problem).require) == (8, (1,))


def test_a_misspelt_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="'budgets'"):
        lw.place(nx.path_graph(3), budgets=1)


def test_the_typed_options_are_the_keyword_fields_of_a_problem():
    fields = {f.name: f.type for f in dataclasses.fields(lw.Problem) if f.kw_only}
    assert fields == Options.__annotations__


@pytest.mark.parametrize("call", [lw.place, lw.pulp_model, partial(lw.place, method="pairs"), partial(lw.check, sensors=[0])])  # fmt: skip
def test_an_objective_that_is_only_named_is_refused_by_every_layer(call, monkeypatch):
    named = Objective(name="spread", score_name="Spread", goals=("detect",))
    monkeypatch.setitem(OBJECTIVES, "spread", named)
    with pytest.raises(lw.SolverError, match="the objective 'spread' is unknown to the"):
        call(nx.cycle_graph(5), objective="spread", budget=1)
