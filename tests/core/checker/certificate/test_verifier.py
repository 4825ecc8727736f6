"""No change to a certificate makes the verifier accept a false bound."""

import copy
import gzip
import json
import random
import subprocess
import sys

import networkx as nx
import pytest

import linkwatch as lw
from helpers import STORED, oracle
from helpers.forgery import mutate, places


@pytest.mark.parametrize("seed", range(6))
def test_no_mutation_proves_a_bound_above_the_optimum(seed, file):
    chance = random.Random(seed)
    graph = nx.random_regular_graph(3, 10, seed=seed)
    options = {"goal": ["detect", "isolate"][seed % 2], "order": 2, "model": "one-way"}
    options["costs"] = {node: chance.choice([1, 1, 1 + seed % 3]) for node in graph}
    optimum = oracle.Oracle(graph, **options).optimum()
    lw.place(graph, certificate=file, **options)
    honest = json.loads(file.read_text())
    # With a sensor on every node the placement no longer caps what the proof may claim.
    total = sum(options["costs"].values())
    honest["placement"] |= {"sensors": list(graph), "cost": total, "status": "feasible"}
    paths = [("proof", *path) for path in places(honest["proof"])]
    kinds = {}
    for path in paths:
        kinds.setdefault(tuple(key for key in path if isinstance(key, str)), []).append(path)
    refused = 0
    for _ in range(150):
        forged = copy.deepcopy(honest)
        for part in forged["proof"]["parts"] * chance.randrange(2):
            part["target"] += 5
        mutate(forged, chance.choice(chance.choice(list(kinds.values()))), chance)
        file.write_text(json.dumps(forged | {"lower_bound": -1}))
        reason = lw.verify(graph, file).reason  # it names the bound if the proof holds
        refused += "shows a bound" not in reason
        assert "shows a bound" not in reason or float(reason.split()[-1]) <= optimum, forged
    assert 40 < refused < 150


def test_the_stored_certificate_verifies_without_any_solver():
    script = (
        "import sys, linkwatch as lw\n"
        f"print(lw.verify(lw.read_network('ieee57'), {str(STORED / 'certificate-1.json.gz')!r}).lower_bound)\n"
        "print([m for m in sys.modules if m.startswith(('pulp', 'highspy', 'pysat', 'linkwatch.milp'))])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "10\n[]\n"


def test_a_row_loses_no_more_nodes_than_the_redundancy(file):
    ring = nx.cycle_graph(6, nx.DiGraph)
    lw.place(ring, order=3, redundancy=1, certificate=file)
    forged = json.loads(file.read_text())
    forged["proof"]["less"][0].append(0)
    file.write_text(json.dumps(forged))
    assert "shortened by too many" in lw.verify(ring, file).reason


def counters(proof):
    sizes = [6, 22, 122, 860, 7000]
    cores = [
        {
            "false": [],
            "lemmas": [],
            "lives": [],
            "weight": 0,
            "level": 0,
            "members": list(range(1, n + 1)),
        }
        for n in sizes
    ]
    return {
        "reductions": [],
        "parts": [
            {"nodes": list(range(6)), "target": 2, "cores": [*cores, cores[-1] | {"level": 7000}]}
        ],
    }


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (counters, "far more work"),
        (lambda proof: {"reductions": [0] * 10**6}, "more reductions"),
        (lambda proof: {"junk": [[]] * 2 * 10**6}, "larger than the limit"),
    ],
)
def test_a_small_file_cannot_ask_for_much_work(change, reason, file):
    ring = nx.cycle_graph(6, nx.DiGraph)
    lw.place(ring, certificate=file)
    forged = json.loads(file.read_text())
    forged["proof"] |= change(forged["proof"])
    file.write_bytes(gzip.compress(json.dumps(forged).encode()))
    assert reason in lw.verify(ring, file).reason
