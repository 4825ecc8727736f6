from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import linkwatch as lw
from linkwatch import plots
from linkwatch.core.output import whole_file


@pytest.fixture
def ax():
    return Figure().subplots()


def layer(ax, name):
    return next(item for item in ax.collections if item.get_label().startswith(name))


def test_sensors_sit_at_the_files_coordinates_and_ambiguous_links_are_marked(ax):
    graph = lw.read_network("germany50")
    placement = lw.place(graph, "isolate")
    assert plots.plot_placement(graph, placement, ax) is ax
    assert layer(ax, "sensor").get_offsets().tolist() == [
        graph.nodes[v]["pos"] for v in placement.sensors
    ]
    assert len(layer(ax, "ambiguous").get_segments()) == sum(map(len, placement.ambiguous)) > 0


def test_nodes_without_coordinates_settle_between_their_neighbours(ax):
    graph = nx.path_graph(3)
    graph.add_nodes_from(
        [(0, {"Longitude": 0, "Latitude": 0}), (2, {"Longitude": 4, "Latitude": 2})]
    )
    plots.plot_placement(graph, lw.place(graph, require=[0, 1, 2]), ax)
    assert layer(ax, "sensor").get_offsets()[1].tolist() == pytest.approx([2, 1])


@pytest.mark.parametrize(
    "graph", [nx.Graph(), nx.empty_graph(2), nx.DiGraph([("$\\bad$", "_b"), (1, 2)])]
)
def test_odd_networks_can_be_drawn(graph, tmp_path):
    axes = Figure().subplots(2)
    plots.plot_placement(graph, lw.place(graph), axes[0])
    plots.plot_matrix(lw.relation_matrix(graph), axes[1])
    axes[0].figure.savefig(tmp_path / "figure.png")
    assert len(axes[0].texts) >= len(graph)


def test_the_heat_map_shows_the_matrix(ax):
    relation = lw.relation_matrix(lw.read_network("cycle:5"))
    assert (
        plots.plot_matrix(relation, ax).images[0].get_array().filled(0) == np.asarray(relation)
    ).all()


@pytest.mark.parametrize(
    ("command", "name", "magic"),
    [
        ("place ieee14 --goal isolate", "a.png", b"\x89PNG"),
        ("matrix cycle:5", "a.svg", b"<?xml"),
        ("tradeoff cycle:6", "a.pdf", b"%PDF"),
        ("simulate cycle:5 --until 2 --step 0.1 --fail 1 2 --at 1", "a.PNG", b"\x89PNG"),
    ],
)
def test_each_command_writes_its_figure(command, name, magic, cli):
    assert cli(command, "--plot", name).code == 0
    assert [path.name for path in Path().iterdir()] == [name]
    assert Path(name).read_bytes().startswith(magic)


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    path = write("old")
    with pytest.raises(lw.InputError, match="No space"), whole_file(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_under_a_budget_all_that_is_not_covered_shows_with_the_planning_options(ax):
    graph = lw.read_network("ieee14")
    placement = lw.place(
        graph, "isolate", model="one-way", budget=1, costs={3: 2}, require=[1], forbid=[4]
    )
    plots.plot_placement(graph, placement, ax)
    confused = len(layer(ax, "confused").get_segments())
    assert (
        confused == placement.failures - placement.covered > 0 and "Confused" in placement.summary()
    )
    assert [len(layer(ax, name).get_offsets()) for name in ("required", "forbidden")] == [1, 1]
    assert sorted(set(layer(ax, "_cost").get_array())) == [1, 2]


def test_a_large_matrix_has_names_and_not_indices(ax):
    relation = lw.relation_matrix(nx.path_graph([f"bus {i}" for i in range(300)]), 2)
    plots.plot_matrix(relation, ax)
    assert all(
        tick.get_text().startswith("bus") for tick in ax.get_xticklabels() + ax.get_yticklabels()
    )


def test_a_name_that_no_font_has_is_reported(cli, write):
    write("source,target\na,\U0001e5d0\U00016e40x\n")
    result = cli("place network.csv --require a --plot a.png")
    assert result.code == 0 and "no installed font has" in result.err


def test_a_locked_file_keeps_the_result_beside_it(write, tmp_path, monkeypatch):
    path, replace = write("old"), Path.replace

    def refuse(draft, target):
        if target == path:
            raise PermissionError
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(lw.InputError, match="open in another program"), whole_file(path) as draft:
        draft.write_text("new")
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["new", "old"]
