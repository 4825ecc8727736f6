"""The efficient heuristics pick the same nodes as a literal reading of their definitions."""

from collections import Counter

import pytest

import linkwatch as lw
from helpers import oracle


def signatures(columns, sensors):
    return Counter(tuple(column.get(p, 0) for p in sensors) for column in columns)


def f_d(columns, sensors):
    return sum(not any(p in column for p in sensors) for column in columns)


def f_i(columns, sensors):
    return sum(count for count in signatures(columns, sensors).values() if count > 1)


def f_pairs(columns, sensors):
    return sum(count * (count - 1) // 2 for count in signatures([*columns, {}], sensors).values())


def literal(f, graph, columns, start=()):
    sensors = list(start)
    while f(columns, sensors) and len(sensors) < len(graph):
        sensors.append(
            min((v for v in graph if v not in sensors), key=lambda v: f(columns, [*sensors, v]))
        )
    return sensors


@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
def test_same_picks_as_printed(model):
    for seed in range(50):
        graph = oracle.random_graph(seed, 13, model != "two-way" and seed % 4 > 0)
        order = [None, 2, 3][seed % 3]
        columns = list(oracle.columns(graph, model, order).values())
        groups = [column for i, column in enumerate(columns) if column not in columns[:i]]
        assert lw.routine_1(graph, order, model=model) == literal(f_d, graph, columns)
        printed = literal(f_i, graph, columns)
        assert lw.routine_2(graph, order, model=model) == ([] if f_i(columns, printed) else printed)

        found = {
            method: set(lw.place(graph, "isolate", order, model=model, method=method).sensors)
            for method in ("greedy", "pairs", "pruned")
        }
        assert found["greedy"] == set(literal(f_d, graph, columns, literal(f_i, graph, groups)))
        assert found["pairs"] == set(literal(f_pairs, graph, groups))
        truth, pruned = oracle.Oracle(graph, "isolate", order, model), found["pruned"]
        assert pruned <= found["greedy"] and truth.meets(pruned)
        assert not any(truth.meets(pruned - {node}) for node in pruned)


@pytest.mark.parametrize("method", ["greedy", "pruned", "pairs"])
def test_heuristics_respect_costs_and_fixed_sites(method):
    graph = lw.read_network("ieee30")
    plain = lw.place(graph, "isolate", method=method)
    costs = dict.fromkeys(plain.sensors, 50)
    placement = lw.place(graph, "isolate", method=method, costs=costs, require=[6], forbid=[30])
    assert placement.status == "feasible" and 6 in placement.sensors and 30 not in placement.sensors
    assert placement.cost < 50 * len(plain.sensors)
    with pytest.raises(lw.InputError, match="exact"):
        lw.place(graph, method=method, limits=[([1, 2], 1, None)])
