"""Certificates prove the optimum, and no change to one makes the verifier accept a false bound."""

import copy
import gzip
import json
import random
import subprocess
import sys
from itertools import product
from pathlib import Path

import networkx as nx
import pytest

import linkwatch as lw
import oracle
from linkwatch.core.checker.certificate import clauses, reading

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


@pytest.mark.parametrize(("costs", "sites"), list(product([0, 1], repeat=2)))
def test_the_optimum_is_certified(costs, sites, file):
    for seed in range(15):
        graph, options = oracle.random_plan(
            8000 + 100 * costs + 50 * sites + seed, costs, sites, 0, 0
        )
        lw.place(graph, certificate=file, **options)
        verdict, optimum = lw.verify(graph, file), oracle.Oracle(graph, **options).optimum()
        assert (verdict.valid, verdict.cost, verdict.lower_bound) == (True, optimum, optimum), seed


def places(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key)
        if isinstance(item, dict | list):
            yield from places(item, (*path, key))


def mutate(certificate, path, chance):
    holder = certificate
    for key in path[:-1]:
        holder = holder[key]
    value, how = holder[path[-1]], chance.randrange(6)
    if how == 0:
        del holder[path[-1]]
    elif how == 1 and isinstance(holder, list):
        holder.append(copy.deepcopy(value))
    elif type(value) in (int, float) and how < 5:
        holder[path[-1]] = chance.choice(
            [value + 1, value - 1, -value, 2 * value, chance.randrange(9)]
        )
    elif isinstance(value, list) and how < 5:
        holder[path[-1]] = chance.choice([value[1:], value[::-1], [*value, chance.randrange(1, 9)]])
    else:
        holder[path[-1]] = chance.choice([None, "x", [], {}, True, 10**30, 0.5, [[]], float("nan")])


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


def test_every_claim_of_the_placement_is_checked(file):
    graph, chance = lw.read_network("ieee14"), random.Random(0)
    lw.place(graph, "isolate", 2, costs={3: 2}, require=[1], forbid=[9], certificate=file)
    honest = json.loads(file.read_text())
    assert honest["placement"]["ambiguous"]
    for path in places({key: honest[key] for key in ("schema", "lower_bound", "placement")}):
        forged = copy.deepcopy(honest)
        mutate(forged, path, chance)
        file.write_text(json.dumps(forged))
        if verdict := lw.verify(graph, file):
            placement = lw.Placement.from_dict(forged["placement"])
            report = lw.check(graph, placement)
            assert report.ok and len(report.ambiguous) == len(placement.ambiguous), path
            assert verdict.lower_bound == forged["lower_bound"] <= placement.cost, path
    for change in (
        {"ambiguous": []},
        {"sensors": honest["placement"]["sensors"][:-1]},
        {"cost": 1},
    ):
        file.write_text(json.dumps(honest | {"placement": honest["placement"] | change}))
        assert not lw.verify(graph, file)


def test_another_network_is_refused_but_another_order_of_the_same_is_not(file):
    graph = lw.read_network("ieee30")
    lw.place(graph, "isolate", 3, model="two-way", certificate=file)
    assert lw.verify(nx.Graph([(str(b), str(a)) for a, b in list(graph.edges)[::-1]]), file).optimal
    graph.add_edge(1, 30)
    assert "another network" in lw.verify(graph, file).reason
    assert "another network" in lw.verify(lw.read_network("ieee57"), file).reason


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "damaged"),
        (b'{"schema": 1}', "no usable field"),
        (b'{"schema": 2}', "schema 2"),
        (b'{"a":' * 200_000, "nested too deeply"),
        (gzip.compress(b" " * 2**21), "larger than the limit"),
        (gzip.compress(b'{"schema": 1}')[:-9], "damaged"),
    ],
    ids=range(6),
)
def test_files_that_are_no_certificates(content, reason, file, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 2**20)
    file.write_bytes(content)
    assert reason in lw.verify(nx.path_graph(3), file).reason


@pytest.mark.parametrize("interpreted", [0, 10**6])
def test_clauses_follow_only_if_they_are_implied(interpreted, monkeypatch):
    monkeypatch.setattr(clauses, "_INTERPRETED", interpreted)
    verdicts = []
    for seed in range(300):
        chance = random.Random(seed)
        drawn = [
            [chance.choice([-1, 1]) * chance.randint(1, 5) for _ in range(chance.randint(1, 3))]
            for _ in range(9)
        ]
        checker = clauses.Clauses()
        for clause in drawn[:7]:
            checker.assume(clause)
        for clause in drawn[7:]:
            checker.derive(clause, seed % 3)
        models = [{*signs} for signs in product(*([v, -v] for v in range(1, 6)))]
        models = [m for m in models if all(m & {*clause} for clause in drawn[:7])]
        verdicts.append(checker.all_follow(5, reading.Allowance(0, 0)))
        assert not verdicts[-1] or all(m & {*clause} for m in models for clause in drawn[7:]), seed
    assert 30 < sum(verdicts) < 270


def test_when_time_runs_out_both_commands_say_that_the_bound_is_less(cli):
    network = "barabasi-albert:400,seed=2"
    made = cli(f"place {network} --goal isolate --order 3 --time-limit 2 --certificate p.json.gz")
    checked = cli(f"verify {network} p.json.gz")
    assert made.code == checked.code == 0
    assert "less than the cost" in made.out and "less than the cost" in checked.out


def test_the_commands(cli, write):
    write("from,to,w\na,b,1\na,b,2\nb,c,3\nc,a,3\nc,d,1\n")
    cli("place network.csv --undirected --weight w --model two-way --certificate p.json")
    verdict = cli("verify network.csv p.json --undirected --json")
    assert (verdict.code, verdict.json["valid"], verdict.json["lower_bound"]) == (0, True, 1)
    verdict = cli("verify ieee14 p.json --json")
    assert (verdict.code, verdict.json["valid"]) == (1, False) and verdict.json["reason"]
    for flag in ("--budget 2", "--method greedy"):
        assert cli(f"place cycle:5 --certificate q.json {flag}").code == 2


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
