"""The structured formats, their quirks and limits, and the named networks."""

import gzip
import io
import json
import random

import networkx as nx
import pytest
from scipy import io as scipy_io

import linkwatch as lw
import oracle
from linkwatch.instances import limits
from linkwatch.instances.families import DIRECTED, FAMILIES


def by_networkx(writer, **options):
    def write(graph):
        writer(graph, file := io.BytesIO(), **options)
        return file.getvalue()

    return write


def matrix_market(graph):
    symmetry = "general" if graph.is_directed() else "symmetric"
    scipy_io.mmwrite(
        file := io.BytesIO(), nx.to_scipy_sparse_array(graph, dtype=float), symmetry=symmetry
    )
    return file.getvalue()


def matpower(graph):
    buses = "".join(f"\t{node}\t1\t0;\n" for node in graph)
    branches = "".join(
        f"\t{a}\t{b}\t0\t{1 / w!r}\t0\t0\t0\t0\t0\t0\t1;\n"
        for a, b, w in graph.edges(data="weight")
    )
    return f"function mpc = case\nmpc.bus = [\n{buses}];\nmpc.branch = [\n{branches}];\n".encode()


WRITERS = {
    "csv": lambda g: nx.to_pandas_edgelist(g).to_csv(index=False).encode(),
    "tsv": lambda g: nx.to_pandas_edgelist(g).to_csv(sep="\t").encode(),
    "edges": by_networkx(nx.write_weighted_edgelist),
    "adjacency": lambda g: nx.to_pandas_adjacency(g).to_csv().encode(),
    "graphml": by_networkx(nx.write_graphml),
    "gexf": by_networkx(nx.write_gexf),
    "gml": by_networkx(nx.write_gml),
    "json": lambda g: json.dumps(
        nx.node_link_data(g, edges="links" if len(g) % 2 else "edges")
    ).encode(),
    "mtx": matrix_market,
    "matpower": matpower,
}


def sample(seed, directed):
    graph = nx.convert_node_labels_to_integers(oracle.random_graph(seed, 14, directed, 9), 1)
    for _, _, data in graph.edges(data=True):
        data["weight"] = random.Random(seed := seed + 1).choice([0.25, 0.5, 2.0])
    return graph


@pytest.mark.parametrize("name", WRITERS)
def test_a_written_network_reads_back_the_same(name, write):
    is_list = name in ("csv", "tsv", "edges")
    for seed in range(12):
        graph = sample(seed, directed=seed % 2 == 0 and name != "matpower")
        data = WRITERS[name](graph)
        path = write(gzip.compress(data) if seed % 3 == 0 else data, "unnamed")
        undirected = not graph.is_directed() and (is_list or name == "adjacency")
        weight = "susceptance" if name == "matpower" else "weight"
        read = lw.read_network(
            path, undirected=undirected, weight=weight, format=name if seed > 9 else None
        )
        read = nx.relabel_nodes(read, int)
        assert read.is_directed() == graph.is_directed()
        assert is_list or list(read) == list(graph)
        assert read.number_of_edges() == graph.number_of_edges()
        assert all(read[a][b][weight] == w for a, b, w in graph.edges(data="weight"))


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files_raise_only_our_error(name, write):
    chance, refused = random.Random(name), 0
    clean = WRITERS[name](sample(1, False))
    for trial in range(150):
        data = bytearray(gzip.compress(clean, mtime=0) if trial % 25 == 0 else clean)
        for _ in range(chance.randint(1, 3)):
            at, span = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 5, 40, 10**6])
            junk = [
                b"",
                b"\n",
                b'"',
                b"[",
                b"]",
                b",",
                b"-1",
                b"1e999",
                b"null",
                b"\xff",
                data[at // 2 : at],
            ]
            data[at : at + span] = chance.choice(junk)
        try:
            lw.read_network(write(bytes(data), "damaged"), weight=[None, "weight"][trial % 2])
        except lw.InputError as error:
            assert "damaged" in str(error) and "\n" not in str(error)
            refused += 1
    assert refused > 30


def test_gml_with_repeated_labels_and_undeclared_parallel_edges(write):
    text = """Creator "graph [ maker"\ngraph [
      node [ id 0 label "None" ] node [ id 1 label "None" ] node [ id 2 label "Köln" ]
      edge [ source 0 target 1 w 1e-3 ] edge [ source 1 target 0 w 2 ] edge [ source 1 target 2 w 1 ] ]"""
    graph = lw.read_network(write(text, "zoo.gml"), weight="w")
    assert list(graph.edges(data="w")) == [(0, 1, 2.001), (1, 2, 1)]
    assert "1 parallel link merged" in graph.graph["note"] and "named by id" in graph.graph["note"]
    assert list(lw.read_network(write(text.replace("None", "Ulm", 1), "zoo.gml"))) == [
        "Ulm",
        "None",
        "Köln",
    ]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("coordinate real symmetric\n% note\n3 3 4\n1 1 9.5\n2 1 -9.5\n3 2 0\n3 3 1\n", [(1, 2)]),
        ("coordinate pattern general\n3 3 2\n3 1\n1 2", [(1, 2), (3, 1)]),
        ("coordinate complex hermitian\n2 2 1\n2 1 0 1\n", [(1, 2)]),
        ("coordinate real general\n2 2 1\n2 1 0,5\n", [(2, 1)]),
        ("array real general\n2 2\n0\n1\n0\n0\n", [(2, 1)]),
        ("array integer skew-symmetric\n3 3\n0\n4\n0\n", [(1, 3)]),
    ],
)
def test_matrix_market(text, edges, write):
    assert list(lw.read_network(write("%%MatrixMarket matrix " + text)).edges) == edges


def test_matpower_service_status_comments_and_code(write):
    text = """function mpc = feeder
    mpc.bus = [ %% in kW [not MW]
        1 3 0; 2 1 135/sqrt(3); 3, 1, 0
        9 4 0;
    ];
    %{
    mpc.branch = [ 1 3 0 1 0 0 0 0 0 0 1 ];
    %}
    mpc.branch = [
        1 2 0 0.5 0 0 0 0 0 0 1;
        2 3 0 0.5 0 ... continued
            0 0 0 0 0 1;
    %   1 3 0 0.5 0 0 0 0 0 0 1;
        1 3 0 0.5 0 0 0 0 0 0 0;
        3 9 0 0.5 0 0 0 0 0 0 1;
    ];
    mpc.branch(:, 11) = 1; system('touch ran');
    """
    graph = lw.read_network(write(text, "feeder.m"))
    assert list(graph) == [1, 2, 3, 9] and list(graph.edges) == [(1, 2), (2, 3)]
    assert "left out: 2" in graph.graph["note"] and "not run" in graph.graph["note"]


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
PAIR = '<graph edgedefault="directed"><node id="é"/><node id="b"/><edge source="é" target="b"/></graph>'


def test_graphml_defaults_and_declared_encodings(write):
    key = '<key id="k" for="edge" attr.name="w" attr.type="double"><default>2</default></key>'
    for encoding in ("ISO-8859-1", "UTF-16"):
        text = f'<?xml version="1.0" encoding="{encoding}"?>' + GRAPHML.format(key + PAIR)
        graph = lw.read_network(write(text.encode(encoding)), weight="w")
        assert list(graph.edges(data="w")) == [("é", "b", 2)]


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


def test_the_size_limit_holds_after_decompression(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with pytest.raises(lw.InputError, match="limit of 1 MiB"):
        lw.read_network(write(gzip.compress(b"1,2\n" * 2**20)))


@pytest.mark.parametrize("name", FAMILIES)
def test_families_are_seeded_and_numbered_from_one(name):
    family = FAMILIES[name]
    spec = f"{name}:{family.size_for(16)}"
    graph = lw.read_network(spec)
    assert list(graph) == list(range(1, 17)) and graph.is_directed() == (name in DIRECTED)
    assert list(graph.edges) == list(lw.read_network(spec).edges) != []
    if family.seeded:
        assert list(graph.edges) != list(lw.read_network(spec + ",seed=1").edges)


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
def test_bad_names(spec):
    with pytest.raises(lw.InputError):
        lw.read_network(spec)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("ieee14", 14, 20), ("ieee30", 30, 41), ("ieee57", 57, 78), ("ieee118", 118, 179), ("ieee300", 300, 409),
        ("abilene", 12, 15), ("geant", 22, 36), ("germany50", 50, 88), ("grid:3x4", 12, 17), ("topohub:sndlib/polska", 12, 18),
    ],
)  # fmt: skip
def test_named_networks(name, nodes, edges):
    graph = lw.read_network(name)
    assert (len(graph), graph.number_of_edges(), graph.is_directed()) == (nodes, edges, False)
