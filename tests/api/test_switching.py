"""Networks that switch between topologies, and sensors of several types."""

import gzip
import json

import networkx as nx
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import linkwatch as lw
from helpers.all_options import Case, sensors_of

SHAPES = {
    "ring": nx.cycle_graph(24),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 6)),
    "tree": nx.full_rary_tree(2, 24),
}
TYPES = {"cheap": (1, 1), "dear": (3, 2.5)}
ISOLATE = {"goal": "isolate", "model": "two-way"}
EDGES = "source,target,topology\n1,2,line\n2,3,line\n1,2,ring\n2,3,ring\n3,1,ring\n"


def cases(first, count):
    drawn = map(Case, range(first, first + count))
    return [case for case in drawn if case.types or isinstance(case.options["graph"], dict)]


def test_three_shapes_together_and_merged():
    alone = [lw.place(graph, order=3, **ISOLATE).cost for graph in SHAPES.values()]
    plan = lw.place(SHAPES, order=3, **ISOLATE)
    assert (alone, plan.cost, plan.status, plan.failures) == ([6, 4, 7], 8, "optimal", 85)
    assert all(lw.check(graph, plan.sensors, order=3, **ISOLATE) for graph in SHAPES.values())
    merged = lw.place(nx.compose_all(SHAPES.values()), order=3, **ISOLATE)
    report = lw.check(SHAPES, merged)
    each = {name: lw.check(graph, merged).covered for name, graph in SHAPES.items()}
    assert merged.cost == 5 and not report.ok
    assert {name: verdict["covered"] for name, verdict in report.topologies.items()} == each
    assert {name.partition(": ")[0] for group in report.confused for name in group} <= set(SHAPES)
    assert "Topology ring:" in report.summary() and "Topology tree:" in plan.summary()


@pytest.mark.parametrize(
    ("network", "both", "dear"),
    [
        ("ieee14", 7.5, 7.5),
        ("ieee30", 13, 15),
        pytest.param("ieee57", 23.5, 25, marks=pytest.mark.slow),
        ("shapes", 16.5, 20),
    ],
)
def test_the_least_cost_with_types(network, both, dear):
    graph = SHAPES if network == "shapes" else lw.read_network(network)
    plan = lw.place(graph, sensor_types=TYPES, **ISOLATE)
    assert (plan.cost, plan.status, tuple(plan.types)) == (both, "optimal", plan.sensors)
    assert lw.place(graph, sensor_types={"dear": TYPES["dear"]}, **ISOLATE).cost == dear
    assert lw.Placement.from_json(plan.to_json()) == plan and lw.check(graph, plan).ok
    cheaper = dict.fromkeys(plan.sensors, "cheap")
    assert not lw.check(graph, cheaper, sensor_types=TYPES, **ISOLATE).ok


@pytest.mark.parametrize("first", range(0, 600, 150))
@pytest.mark.slow
def test_all_of_planning_agrees_with_brute_force(first, tmp_path):
    for case in cases(first, 150):
        problem, best = case.problem(), case.optimum()
        if best is None:
            continue
        found = lw.alternatives(problem, limit=3000)
        assert set(map(frozenset, found.placements)) == best.placements, case
        plan = lw.place(problem)
        assert lw.check(problem.graph, lw.Placement.from_json(plan.to_json())).score == plan.score
        for method in ("greedy", "pruned", "pairs") * ("limits" not in case.options):
            sensors = sensors_of(lw.place(problem, method=method))
            assert sensors in case.subsets and case.is_admitted(sensors), case
        if not case.is_scored and "limits" not in case.options:
            lw.place(problem, certificate=tmp_path / "proof.json")
            verdict = lw.verify(problem.graph, tmp_path / "proof.json")
            assert verdict.valid and verdict.optimal, (case, verdict.reason)


def test_the_model_and_the_linear_bound_are_those_of_the_definition():
    for case in cases(600, 120):
        if max(case.options.get("costs", {1: 1}).values()) > 100 or not (best := case.optimum()):
            continue
        if case.is_scored:
            assert "importance" in case.options or (
                lw.pulp_model(case.problem()).solve().score == pytest.approx(float(best.score))
            )
            continue
        assert lw.pulp_model(case.problem()).solve().cost == pytest.approx(float(best.cost))
        sites = sorted(case.allowed)
        rows = [(row, min(room, case.depth), len(row)) for row, room in case.room.items()]
        rows += [(set(own), int(None not in own), 1) for own in case.choices]
        for nodes, least, most in case.options.get("limits", ()):
            group = {site for site in sites if case.nodes([site]) <= set(nodes)}
            rows.append((group, least or 0, len(nodes) if most is None else most))
        members, least, most = zip(*rows, strict=True)
        matrix = [[site in row for site in sites] for row in members]
        costs = [float(case.cost([site])) for site in sites]
        relaxed = optimize.milp(costs, constraints=(matrix, least, most), bounds=(0, 1))
        assert lw.lp_bound(case.problem()) == pytest.approx(relaxed.fun, abs=1e-6), case


def test_a_certificate_is_for_its_own_topologies_and_types(tmp_path):
    path = tmp_path / "proof.json.gz"
    lw.place(SHAPES, sensor_types=TYPES, certificate=path, **ISOLATE)
    assert lw.verify(dict(reversed(SHAPES.items())), path).optimal
    assert not lw.verify(SHAPES | {"ring": nx.path_graph(24)}, path).valid
    assert not lw.verify(SHAPES["ring"], path).valid
    content = json.loads(gzip.decompress(path.read_bytes()))
    content["placement"]["sensor_types"][0][1] = 2
    (tmp_path / "forged.json").write_text(json.dumps(content))
    assert not lw.verify(SHAPES, tmp_path / "forged.json").valid


def test_an_edge_list_with_a_column_or_several_files(cli, write):
    write(EDGES, "modes.csv")
    write("source,target\n1,2\n2,3\n", "line.csv")
    write("source,target\n1,2\n2,3\n3,l\n", "ring.csv")
    assert "--topologies topology" in cli("place modes.csv").err
    plan = cli("place modes.csv --topologies topology --order 1 --json").json
    assert (plan["cost"], list(plan["topologies"])) == (3, ["line", "ring"])
    assert "only the topology ring has these nodes" in cli("place line.csv ring.csv").out
    assert "ring: 3->l" in cli("check line.csv ring.csv --sensors 2,3").out
    assert "has no 'mode'" in cli("place modes.csv --topologies mode").err


@pytest.mark.parametrize(
    "command",
    [
        "simulate ieee14 ieee30 --until 1 --step 0.1",
        "diagnose ieee14 ieee30 log.csv",
        "diagnose ieee14 ieee30 --jumps 1:1",
        "diagnose modes.csv --topologies topology --jumps 1:1",
        "watch ieee14 ieee30 log.csv",
        "assess ieee14 ieee30 --sensors 1 --noise 0.1 --step 0.1 --until 1",
    ],
)
def test_the_dynamics_take_one_network(command, cli, write):
    write(EDGES, "modes.csv")
    result = cli(command)
    assert result.code == 2 and "not several topologies" in result.err


def test_types_on_the_command_line(cli, write):
    write("Type;Price;Order\ncheap;1;1\ndear;2,5;3\n", "types.csv")
    problem = "ieee30 --goal isolate --model two-way --sensor-types types.csv"
    result = cli(f"place {problem} --require 6:cheap,10 --json --plot plan.png")
    assert result.json["types"]["6"] == "cheap" and "10" in result.json["types"]
    write(result.out, "plan.json")
    assert cli("check ieee30 --placement plan.json").code == 0
    assert cli(f"check {problem} --sensors 6:cheap,10:dear").code == 1
    assert "needs its type" in cli(f"check {problem} --sensors 6").err
    assert "leave out --order" in cli(f"place {problem} --order 2").err
    assert "two types" in cli(f"place {problem} --require 6:cheap,6:dear").err
    assert "none to trade" in cli(f"tradeoff {problem}").err


def test_a_tradeoff_over_the_budget_with_types():
    ring = lw.read_network("cycle:6")
    rows = lw.tradeoff(ring, over="budget", sensor_types=TYPES, require=[1]).placements
    assert (rows[0].cost, rows[0].covered, rows[-1].cost, rows[-1].covered) == (1, 1, 5, 6)


def test_a_panel_for_each_topology_on_one_layout():
    plan = lw.place(SHAPES, sensor_types=TYPES, **ISOLATE)
    panels = Figure(figsize=(10, 4)).subplots(1, 3)
    lw.plots.plot_placement(SHAPES, plan, panels)
    spots = [
        {tuple(xy) for layer in ax.collections if layer.get_label() == "dear sensor" for xy in layer.get_offsets()}
        for ax in panels
    ]  # fmt: skip
    assert spots[0] == spots[1] == spots[2] and len(spots[0]) == list(plan.types.values()).count(
        "dear"
    )
    assert [ax.get_title().split()[1] for ax in panels] == list(SHAPES)


@pytest.mark.slow
def test_a_study_takes_both(tmp_path):
    settings = {"goals": ["isolate"], "models": ["two-way"], "tie_breaks": 2}
    records = lw.run_study(tmp_path, {"formation": SHAPES}, sensor_types=TYPES, **settings)
    assert (records[0]["cost"], records[0]["nodes"]) == (16.5, 24)
    assert all(lw.check(SHAPES, r["sensors"], sensor_types=TYPES, **ISOLATE) for r in records)


def test_a_row_of_totals_is_no_type_of_sensor(write):
    path = write("type,order,price\ncheap,1,1\ndear,3,2\nTotal,4,3\n")
    with pytest.raises(lw.InputError, match="line 4: 'Total' seems to be a row of totals"):
        lw.Problem(lw.read_network("cycle:4"), sensor_types=path)


def test_topologies_whose_names_look_alike_get_a_note():
    plan = lw.place({"ring": nx.cycle_graph(3), "RING": nx.path_graph(3)})
    assert any("RING" in note and "ring" in note for note in plan.notes)
