"""Files as the real writers save them, and objects as programs hold them."""

import ast
import io
import json
import random
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

import linkwatch as lw
from linkwatch.instances import limits


def sample(seed, directed=True, names=False):
    """Nodes from 1, none without a link."""
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(n := chance.randint(9, 14), 2 * n, seed=seed, directed=directed)
    graph.add_edges_from((node, (node + 1) % n) for node in list(nx.isolates(graph)))
    for _, _, data in graph.edges(data=True):
        data["weight"] = chance.choice([0.25, 0.5, 2.5])
    return nx.relabel_nodes(graph, lambda v: f"{'abcdefghijklmn'[v]}x" if names else v + 1)


def saved(writer):
    def write(*arguments, **options):
        writer(file := io.BytesIO(), *arguments, **options)
        return file.getvalue()

    return write


def by_networkx(writer, **options):
    return lambda graph: saved(lambda file: writer(graph, file, **options))()


def workbook(frame, **options):
    return saved(lambda file: frame.to_excel(file, **options))()


def laplacian(graph):
    listens = nx.to_numpy_array(graph).T
    return np.diag(listens.sum(axis=1)) - listens


def as_text(matrix, **options):
    return saved(np.savetxt)(matrix, **{"delimiter": ","} | options)


def ends(graph):
    return np.array(list(graph.edges))


def metis(graph):
    rows = (" ".join(map(str, graph[node])) for node in graph)
    return "\n".join([f"{len(graph)} {graph.number_of_edges()}", *rows]).encode()


edges = nx.to_pandas_edgelist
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


def assert_same(read, graph, weighted):
    def links(g, name):
        return {
            (name(a), name(b)): weighted and w for a, b, w in g.to_directed().edges(data="weight")
        }

    shift = int(0 in read)  # NumPy's files count from 0
    assert links(read, lambda v: str(v + 1) if shift else str(v)) == links(graph, str)
    assert len(read) == len(graph)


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
    assert kind == "pajek" or "--names name" in lw.read_network(path).graph["note"]


@pytest.mark.parametrize(
    ("convert", "names"),
    [
        (laplacian, False),
        (lambda g: sparse.csr_array(-laplacian(g)), False),
        (lambda g: nx.to_numpy_array(g, nonedge=np.nan), False),
        (lambda g: np.array([(a, b, w) for a, b, w in g.edges(data="weight")]), False),
        (edges, True),
        (lambda g: nx.to_pandas_adjacency(g).iloc[:, ::-1], True),
        (lambda g: igraph.Graph.from_networkx(g, vertex_attr_hashable="name"), True),
    ],
)
def test_objects_in_the_library(convert, names):
    graph = sample(5, names=names)
    assert_same(lw.read_network(convert(graph), weight="weight"), graph, True)
    assert lw.place(convert(graph), weight="weight").cost == lw.place(graph).cost


GRAPHML = '<graphml><graph edgedefault="{}"><node id="a"/><node id="b"/><node id="c"/>{}</graph></graphml>'
GEXF = '<gexf><graph{}><nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>{}</edges></graph></gexf>'
MIXED = {
    "gephi": "Source,Target,Type\na,b,Undirected\nb,c,Directed\n",
    "flag": "from,to,bidirectional\na,b,TRUE\nb,c,FALSE\n",
    "road map": "u,v,oneway\na,b,no\nb,a,no\nc,b,-1\n",
    "arrows": "a <-> b\nc <- b\n",
    "service": "from,to,directed,status\na,b,0,1\nb,c,1,1\nc,a,1,0\n",
    "graphml": GRAPHML.format("undirected", '<edge source="a" target="b"/><edge source="b" target="c" directed="1"/>'),
    "yed": GRAPHML.format("directed", '<edge source="a" target="b"><data key="g"><Arrows source="standard" target="standard"/></data></edge><edge source="b" target="c"/>'),
    "gexf": GEXF.format("", '<edge source="a" target="b" type="mutual"/><edge source="b" target="c" type="directed"/>'),
    "pajek": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edgeslist\n1 2\n*Matrix\n0 0 0\n0 0 1\n0 0 0\n',
    "dot": 'digraph "x" { /* -> */ edge [dir=none]; a:n -> {"b"}; subgraph s { edge [dir=back] c -> b } k=v }',
    "vis": '{"nodes": ["a", "b", "c"], "edges": [{"from": "a", "to": "b"}, {"from": "b", "to": "c", "arrows": {"to": true}}]}',
    "gml": 'Creator Gephi\ngraph [ directed 1 # 19"\n node [ id a odd INF ] node [ id b ] node [ id c ] edge [ source a target b directed 0 ] edge [ source b target c ] ]',
    "colons": "a: b\nb: a, c\nc:\n",
    "sif": "a\tpd\tb\nb\tpd\ta\nb\tpd\tc\n",
}  # fmt: skip


@pytest.mark.parametrize("name", MIXED)
def test_directions_that_a_file_states(name, write):
    graph = lw.read_network(write(MIXED[name], "unnamed"))
    assert sorted(graph.edges) == [("a", "b"), ("b", "a"), ("b", "c")] and len(graph) == 3


@pytest.mark.parametrize(
    ("heading", "nodes", "directed"),
    [
        ("% sym unweighted", 3, False),
        ("% asym", 3, True),
        ("% bip", 4, False),
        ("# Undirected graph: x", 3, False),
        ("# directed: false", 3, False),
    ],
)
def test_headings(heading, nodes, directed, write):
    graph = lw.read_network(write(f"{heading}\n1 2\n2 3\n"))
    assert (len(graph), graph.is_directed(), graph.number_of_edges()) == (nodes, directed, 2)


def test_tuple_nodes_and_numpy_weights(write):
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, np.float64(2), "weight")
    for writer in (nx.write_edgelist, nx.write_weighted_edgelist):
        graph = lw.read_network(write(by_networkx(writer)(grid)), undirected=True, weight="weight")
        assert nx.utils.edges_equal(nx.relabel_nodes(graph, ast.literal_eval).edges, grid.edges)


def test_several_variables_and_a_matpower_struct(write):
    path = write(saved(scipy_io.savemat)({"A": np.eye(3, k=1), "B": np.eye(3, k=-1)}), "two.mat")
    with pytest.raises(lw.InputError, match=r"A, B.*--variable"):
        lw.read_network(path)
    assert list(lw.read_network(path, variable="B").edges) == [(2, 1), (3, 2)]
    branch = np.zeros((2, 13))
    branch[:, [0, 1, 3, 10]] = [[1, 7, 0.5, 1], [7, 9, 0.5, 0]]
    case = {"mpc": {"version": "2", "bus": [[1, 3], [7, 1], [9, 1]], "branch": branch}}
    graph = lw.read_network(write(saved(scipy_io.savemat)(case), "case.mat"))
    assert (list(graph), list(graph.edges)) == ([1, 7, 9], [(1, 7)])


def test_one_workbook_for_links_and_costs(cli):
    book = openpyxl.Workbook()
    for row in (
        ["Our grid"],
        [],
        [None, "From", "To", None, "see below"],
        [None, 1, 2],
        [None, 2, 3],
        [None, 3, 1],
        [],
        [None, "Source: us"],
    ):
        book.active.append(row)
    book.create_sheet("prices").append(["node", "cost"])
    book["prices"].append([1, 0.25])
    book.save("all.xlsx")
    placement = cli("place all.xlsx --costs all.xlsx --json").json
    assert (placement["failures"], placement["cost"]) == (3, 1.25)


def test_limits_hold_after_decompression_and_nothing_is_unpickled(write, monkeypatch):
    nested = {"A": np.eye(2)}
    for _ in range(80):
        nested = {"inner": nested}
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2**21)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    for content, cause in (
        (saved(np.save)(np.array([{}, {}])), "never unpickled"),
        (saved(np.savez_compressed)(np.zeros((600, 600))), "limit of 1 MiB"),
        (
            saved(scipy_io.savemat)({"A": np.zeros((600, 600))}, do_compression=True),
            "limit of 1 MiB",
        ),
        (saved(scipy_io.savemat)(nested), "nested deeper"),
        (bomb.getvalue(), "limit of 1 MiB"),
        (saved(book.save)(), "cells"),
        ("digraph " + "{" * 500, "nested deeper"),
        ("*Vertices 999999999\n", "limit of"),
        ("p edge 999999999 1\ne 1 2\n", "limit of"),
    ):
        with pytest.raises(lw.InputError, match=cause):
            lw.read_network(write(content))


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


@pytest.mark.parametrize("name", [*WRITERS, *(f"mixed {name}" for name in MIXED)])
def test_damage_gives_a_network_or_an_input_error(name, write):
    chance = random.Random(name)
    if name in WRITERS:
        clean = WRITERS[name][0](sample(1, "d" in WRITERS[name][1]))
    else:
        clean = MIXED[name.removeprefix("mixed ")].encode()
    outcomes = set()
    for trial in range(60):
        data = bytearray(clean)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.choice([0, 1, 1, 1, 5, 10**6])] = chance.choice(
                [*JUNK, data[at // 2 : at]]
            )
        try:
            outcomes.add(
                len(
                    lw.read_network(
                        write(bytes(data), "damaged"), weight=[None, "weight"][trial % 2]
                    )
                )
            )
        except lw.InputError as error:
            outcomes.add("refused")
            assert "damaged" in str(error) and "\n" not in str(error)
    assert "refused" in outcomes


SQUARE = "2,-1,0,-1\n-1,2,-1,0\n0,-1,{},-1\n-1,0,-1,2\n"
LINES = "L1,1,2,1.5\nL2,2,3,1.5\nL3,3,4,2\nL4,4,1,1\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SQUARE.format("n/a"), "line 3: 'n/a' is not a number"),
        ("(1),0,0,1\n1,(1),0,0\n0,1,(1),0\n0,1,1,(2)\n", "line 1: which of .* are a link's ends"),
        ("x,a,b,c\na,0,1,1\nb,1,0,oops\nc,1,1,0\n", "'oops' is not a number"),
        ("NaN,1,2,3,4,4\n2,3,3,4,5,1\n", "'NaN' is not a number"),
        ("a;b;c;1\nb;c;;1\nc;d;a;1\nd;a;;1\n", "--format adjlist"),
        ("Our links\na;b;c\nb;c\nc;d;a\nd;a\n", "line 1: a node or a title"),
        (f"name,from,to,length\n-,no.,no.,km\n{LINES}", "line 2: a link or a row of units"),
        (f"name,from,to,length\n{LINES}Total,10,10,6\n", "line 6: a row of totals"),
    ],
)
def test_a_damaged_table_is_not_taken_for_a_list_of_links(text, cause, write):
    with pytest.raises(lw.InputError, match=cause):
        lw.read_network(write(text, "table.csv"))
