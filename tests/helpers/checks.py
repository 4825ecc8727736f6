"""Random sensors on random networks."""

import random
from collections import defaultdict

from helpers import oracle


def random_case(seed, most):
    chance = random.Random(seed)
    model = chance.choice(["paper", "paper", "one-way", "two-way"])
    graph = oracle.random_graph(seed, most, model != "two-way" and chance.random() < 0.5)
    options = {
        "goal": chance.choice(["detect", "isolate", "isolate"]),
        "order": chance.choice([None, None, 1, 2, 3, 7]),
        "model": model,
        "forbid": [node for node in graph if chance.random() < 0.1],
        "redundancy": chance.choice([0, 0, 1, 2]),
    }
    share = chance.choice([0.3, 0.7, 0.9, 1])
    sensors = {v for v in graph if v not in options["forbid"] and chance.random() < share}
    return graph, sensors, options


def sharing(columns, nodes):
    sets = defaultdict(list)
    for failure, column in columns.items():
        sets[frozenset((p, k) for p, k in column.items() if p in nodes)].append(failure)
    return sets
