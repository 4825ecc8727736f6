"""Networks by name, and the causes that bad files are given."""

import gzip

import pytest

import linkwatch as lw
from helpers.graphml import GRAPHML, PAIR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format("&a;"), "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "secret.txt">]>' + GRAPHML.format("&a;"), "entities"),
        (GRAPHML.format("<a>" * 100), "nested deeper"),
        (GRAPHML.format(PAIR + PAIR), "more than one graph"),
        (GRAPHML.format(PAIR.replace('target="b"', 'target="c"')), "undeclared node 'c'"),
        (GRAPHML.format("\n<graph>"), "line 2: invalid XML"),
        ("graph [" + " a [" * 100_000, "nested deeper"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "undefined target"),
        ('{"nodes":' + "[" * 100_000, "nested deeper"),
        (
            '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}',
            "unlisted node 0",
        ),
        ('{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', "both called 1"),
        ('{"nodes": [],\n"edges": [}', "line 2: invalid JSON"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 0\n", "not square"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n", "promises 2"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1\n", "line 3.*from 1 to 2"),
        ("%%MatrixMarket matrix coordinate real general\n99999999999 99999999999 0\n", "limit of"),
        ("mpc.bus = [1 1];\nmpc.branch = [\n1 2 0 0 0 0 0 0 0 0 1];", "line 3.*unlisted bus 2"),
        (gzip.compress(b"1,2\n" * 50, mtime=0)[:-6], "damaged gzip"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_files_name_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.read_network(write(text))


@pytest.mark.parametrize(
    "spec",
    [
        "cycle",
        "cycle:0",
        "cycle:x",
        "cycle:3x3",
        "cycle:5,seed=1",
        "regular:3",
        "hypercube:99",
        "grid:9999x9999",
        "ieee119",
        "topohub:../x",
        "topohub:no/such",
    ],
)
def test_a_bad_family_or_name_is_refused(spec):
    with pytest.raises(lw.InputError):
        lw.read_network(spec)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("ieee14", 14, 20), ("ieee30", 30, 41), ("ieee57", 57, 78), ("ieee118", 118, 179), ("ieee300", 300, 409),
        ("abilene", 12, 15), ("geant", 22, 36), ("germany50", 50, 88), ("grid:3x4", 12, 17), ("topohub:sndlib/polska", 12, 18),
    ],
)  # fmt: skip
def test_a_named_network_has_its_published_size(name, nodes, edges):
    graph = lw.read_network(name)
    assert (len(graph), graph.number_of_edges(), graph.is_directed()) == (nodes, edges, False)
