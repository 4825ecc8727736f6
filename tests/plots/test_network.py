"""A placement on its network."""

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
