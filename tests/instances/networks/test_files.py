"""Every format, as its real writers save it, whole and damaged."""

import gzip
import io
import json
import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

import linkwatch as lw
from helpers import oracle
from helpers.writers import (
    MIXED,
    assert_same,
    by_networkx,
    edges,
    laplacian,
    sample,
    saved,
)


def workbook(frame, **options):
    return saved(lambda file: frame.to_excel(file, **options))()


def as_text(matrix, **options):
    return saved(np.savetxt)(matrix, **{"delimiter": ","} | options)


def ends(graph):
    return np.array(list(graph.edges))


def metis(graph):
    rows = (" ".join(map(str, graph[node])) for node in graph)
    return "\n".join([f"{len(graph)} {graph.number_of_edges()}", *rows]).encode()


# Name: (writer, what it keeps of d: direction, u: lack of it, n: names, w: weights)
WRITERS = {
    "adjlist": (by_networkx(nx.write_adjlist), "dn"),
    "dictionaries": (by_networkx(nx.write_edgelist), "dnw"),
    "dictionaries with commas": (by_networkx(nx.write_edgelist, delimiter=","), "dnw"),
    "pajek": (by_networkx(nx.write_pajek), "dunw"),
    "gexf": (by_networkx(nx.write_gexf, version=max(nx.readwrite.gexf.GEXF.versions)), "dunw"),
    "cytoscape": (lambda g: json.dumps(nx.cytoscape_data(g)).encode(), "dunw"),
    "records": (lambda g: edges(g).to_json(orient="records").encode(), "dnw"),
    "pandas index": (lambda g: edges(g).set_axis(range(3), axis=1).to_csv().encode(), "dnw"),
    "r table": (lambda g: edges(g).to_csv(sep=" ", quoting=2, index_label=False).encode(), "dnw"),
    "workbook": (lambda g: workbook(edges(g), startrow=3, startcol=2), "dnw"),
    "workbook matrix": (lambda g: workbook(nx.to_pandas_adjacency(g), startcol=1), "dnw"),
    "booleans": (lambda g: (nx.to_pandas_adjacency(g) > 0).to_csv().encode(), "dn"),
    "blanks": (lambda g: nx.to_pandas_adjacency(g, nonedge=np.nan).to_csv().encode(), "dnw"),
    "infinities": (lambda g: as_text(nx.to_numpy_array(g, nonedge=np.inf)), "dw"),
    "laplacian": (lambda g: as_text(laplacian(g), fmt="%g"), "dw"),
    "minus laplacian": (lambda g: as_text(-laplacian(g), delimiter=" "), "dw"),
    "named laplacian": (lambda g: pd.DataFrame(laplacian(g), list(g), list(g)).to_csv().encode(), "dnw"),
    "laplacian mtx": (lambda g: saved(scipy_io.mmwrite)(sparse.coo_array(laplacian(g))), "duw"),
    "incidence": (lambda g: as_text(nx.incidence_matrix(g, oriented=g.is_directed()).toarray(), fmt="%d"), "du"),
    "ends": (lambda g: as_text(ends(g).T, fmt="%d"), "d"),
    "npy": (lambda g: saved(np.save)(nx.to_numpy_array(g)), "dw"),
    "npz": (lambda g: saved(np.savez_compressed)(L=laplacian(g), size=len(g)), "dw"),
    "sparse npz": (lambda g: saved(sparse.save_npz)(nx.to_scipy_sparse_array(g)), "dw"),
    "mat": (lambda g: saved(scipy_io.savemat)({"A": nx.to_numpy_array(g), "n": 3, "s": "text"}), "dw"),
    "suitesparse": (
        lambda g: saved(scipy_io.savemat)({"Problem": {"A": nx.to_scipy_sparse_array(g).tocsc(), "b": np.eye(2)}}, do_compression=True),
        "dw",
    ),
    "metis": (metis, "u"),
    "pace": (lambda g: f"c x\np ds {len(g)} {g.number_of_edges()}\n".encode() + as_text(ends(g), fmt="%d", delimiter=" "), "u"),
}  # fmt: skip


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


STATED_WRITERS = {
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


def sparse_sample(seed, directed):
    graph = nx.convert_node_labels_to_integers(oracle.random_graph(seed, 14, directed, 9), 1)
    for _, _, data in graph.edges(data=True):
        data["weight"] = random.Random(seed := seed + 1).choice([0.25, 0.5, 2.0])
    return graph


@pytest.mark.parametrize("name", STATED_WRITERS)
def test_a_written_network_reads_back_the_same(name, write):
    is_list = name in ("csv", "tsv", "edges")
    for seed in range(12):
        graph = sparse_sample(seed, directed=seed % 2 == 0 and name != "matpower")
        data = STATED_WRITERS[name](graph)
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
def test_round_trips_with_no_name_to_go_by(name, write):
    writer, keeps = WRITERS[name]
    for seed in range(8):
        directed = "u" not in keeps or ("d" in keeps and seed % 2 == 0)
        graph = sample(seed, directed, names="n" in keeps and seed % 4 < 2)
        read = lw.read_network(
            write(writer(graph), "unnamed"), weight="weight" if "w" in keeps else None
        )
        assert_same(read, graph, "w" in keeps)


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek", "dot"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_igraphs_files_and_names(kind, directed, tmp_path):
    graph = sample(3, directed, names=True)
    other = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    if kind == "pajek":  # older releases take its labels from this
        other.vs["id"] = other.vs["name"]
    other.write(str(path := tmp_path / "unnamed"), kind)
    assert_same(lw.read_network(path, names=None if kind == "pajek" else "name"), graph, True)
    assert kind == "pajek" or 'names="name"' in lw.read_network(path).graph["note"]


JUNK = [
    b"",
    b"\n",
    b'"',
    b"[",
    b"]",
    b"{",
    b"}",
    b",",
    b" ",
    b"-1",
    b"0",
    b"1e999",
    b"*",
    b"null",
    b"\xff",
    b"\0",
]


MIXED_NAMES = [f"mixed {name}" for name in MIXED]


def damaged(clean, chance):
    data = bytearray(clean)
    for _ in range(chance.randint(1, 3)):
        at, span = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 1, 5, 40, 10**6])
        data[at : at + span] = chance.choice([*JUNK, data[at // 2 : at]])
    return bytes(data)


def refusals(name, clean, trials, write):
    """How many damaged copies are refused. The others must read, and none may crash."""
    chance, refused = random.Random(name), 0
    for trial in range(trials):
        data = damaged(gzip.compress(clean, mtime=0) if trial % 25 == 24 else clean, chance)
        try:
            lw.read_network(write(data, "damaged"), weight=[None, "weight"][trial % 2])
        except lw.InputError as error:
            assert "damaged" in str(error) and "\n" not in str(error)
            refused += 1
    return refused


@pytest.mark.parametrize("name", [*(STATED_WRITERS | WRITERS), *MIXED_NAMES])
def test_damage_gives_a_network_or_an_input_error(name, write):
    if name in MIXED_NAMES:
        assert refusals(name, MIXED[name.removeprefix("mixed ")].encode(), 60, write)
    if name in WRITERS:
        assert refusals(name, WRITERS[name][0](sample(1, "d" in WRITERS[name][1])), 60, write)
    if name in STATED_WRITERS:
        assert refusals(name, STATED_WRITERS[name](sparse_sample(1, False)), 150, write) > 30
