"""Where nodes are drawn."""

import networkx as nx
import pytest
from matplotlib.figure import Figure

import linkwatch as lw
from helpers.figures import layer
from linkwatch import plots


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
