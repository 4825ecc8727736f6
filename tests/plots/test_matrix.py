"""The heat map."""

import networkx as nx
import numpy as np

import linkwatch as lw
from linkwatch import plots


def test_the_heat_map_shows_the_matrix(ax):
    relation = lw.relation_matrix(lw.read_network("cycle:5"))
    assert (
        plots.plot_matrix(relation, ax).images[0].get_array().filled(0) == np.asarray(relation)
    ).all()


def test_a_large_matrix_has_names_and_not_indices(ax):
    relation = lw.relation_matrix(nx.path_graph([f"bus {i}" for i in range(300)]), 2)
    plots.plot_matrix(relation, ax)
    for ticks in (ax.get_xticklabels(), ax.get_yticklabels()):
        assert len(ticks) >= 3 and all(tick.get_text().startswith("bus") for tick in ticks)
