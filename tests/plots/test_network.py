"""A placement on its network."""

import networkx as nx
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

import linkwatch as lw
from helpers.figures import layer
from linkwatch import plots


def test_sensors_sit_at_the_files_coordinates_and_ambiguous_links_are_marked(ax):
    graph = lw.read_network("germany50")
    placement = lw.place(graph, "isolate")
    assert plots.plot_placement(graph, placement, ax) is ax
    assert layer(ax, "sensor").get_offsets().tolist() == [
        graph.nodes[v]["pos"] for v in placement.sensors
    ]
    assert len(layer(ax, "ambiguous").get_segments()) == sum(map(len, placement.ambiguous)) > 0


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


def test_a_failed_node_is_marked_on_the_node_and_what_is_covered_shows_too(ax):
    graph = lw.read_network("ieee14")
    placement = lw.place(graph, order=1, model="two-way", failures="nodes", budget=1)
    plots.plot_placement(graph, placement, ax)
    rings = [len(layer(ax, name).get_offsets()) for name in ("covered", "undetected")]
    assert rings == [placement.covered, 14 - placement.covered]
    assert sum(isinstance(item, LineCollection) for item in ax.collections) == 1  # the grey links


def test_a_set_of_links_is_tied_to_its_name(ax):
    graph, ducts = lw.read_network("ieee14"), {"north": [(1, 2), (6, 13), (7, 8)], "old": [(4, 9)]}
    plots.plot_placement(graph, lw.place(graph, model="two-way", failures=ducts), ax)
    assert len(layer(ax, "_set north").get_segments()) == 3
    assert "north" in [text.get_text() for text in ax.texts]


@pytest.fixture
def town():
    graph = nx.path_graph(["J1", "J2", "J3", "J4"])
    nx.set_node_attributes(graph, {node: (k, k % 2) for k, node in enumerate(graph)}, "pos")
    nx.set_edge_attributes(graph, {link: f"P{k}" for k, link in enumerate(graph.edges)}, "name")
    return graph


def table_of(failures):
    return lw.read_signatures(pd.DataFrame([[1, 1, 0], [0, 0, 0]], ["J2", "J4"], failures))


@pytest.mark.parametrize(
    ("failures", "are_nodes"),
    [(["J1", "J2", "J3"], True), (["leak J1", "leak J2", "leak J3"], True), (["P0", "P1", "P2"], False), (["J1--J2", "J3-J2", "J3->J4"], False)],
)  # fmt: skip
def test_a_table_is_drawn_on_a_map_with_its_failures(failures, are_nodes, town, ax):
    table = table_of(failures)
    plots.plot_placement(table, lw.place(table), ax, network=town)
    assert layer(ax, "sensor").get_offsets().tolist() == [[1, 1]]
    missed = layer(ax, "undetected")
    drawn = missed.get_offsets() if are_nodes else missed.get_segments()[0]
    assert drawn.tolist() == [[2, 0], [3, 1]][: 2 - are_nodes]


def test_failures_that_name_no_place_are_left_off_and_a_sensor_off_the_map_is_refused(town, ax):
    table = table_of(["burst", "fire", "flood"])
    assert "not shown" in plots.plot_placement(table, lw.place(table), ax, network=town).get_title()
    with pytest.raises(lw.InputError, match="J2 has a sensor, but is no node"):
        plots.plot_placement(table, lw.place(table), ax, network=nx.path_graph(3))


def test_the_command_line_draws_a_table_on_a_map(cli, write):
    write("site,1,2\n3,1,0\n4,0,1\n")
    assert cli("place network.csv --format signatures --plot p.png --map ieee14").code == 0
    assert "--plot" in cli("place network.csv --format signatures --map ieee14").err


def test_a_tables_plot_keeps_every_site_and_prints_its_symbols(ax):
    table = lw.read_signatures([["up", 0], ["up", "down"], [0, 0]])
    plots.plot_placement(table, lw.place(table), ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["1", "0", "2"]
    assert sorted(text.get_text() for text in ax.texts) == ["down", "up", "up"]
