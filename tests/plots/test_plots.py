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
