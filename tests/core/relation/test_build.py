"""The relation of every model."""

import pytest

from helpers import oracle
from helpers.relations import assert_all_agree


@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
def test_random_networks_have_the_orders_of_the_definition(model):
    for seed in range(60):
        graph = oracle.random_graph(seed, 11, directed=model != "two-way" and seed % 3 > 0)
        assert_all_agree(graph, model, [None, 1, 2, 3, 5][seed % 5])
