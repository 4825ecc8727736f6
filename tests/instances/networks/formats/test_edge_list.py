"""Edge lists, and tables that only look like them."""

import ast

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.tables import CLEAN
from helpers.writers import by_networkx


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("NA,007\n007,7\n", [("NA", "007"), ("007", "7")]),
        ("1,2\n2,3\n", [("1", "2"), ("2", "3")]),
        ("a,b\nc,d\n", [("a", "b"), ("c", "d")]),
        ("n1 n2\nn3 n4\n", [("n1", "n2"), ("n3", "n4")]),
        ("node1,node2\nnode2,node3\n", [("node1", "node2"), ("node2", "node3")]),
        ('"Paris, TX",Rome\n', [("Paris, TX", "Rome")]),
        ("Paris, TX\tRome, NY\n", [("Paris, TX", "Rome, NY")]),
        ('"New York" Boston\n', [("New York", "Boston")]),
        ('"#1",Router #2\n', [("#1", "Router #2")]),
        ("1 2 {'weight': 3, 'a': 1}\n2 3 {}\n", [("1", "2"), ("2", "3")]),
        ("1\t2\n2 3\n", [("1", "2"), ("2", "3")]),
        ("0 1 0\n0 0 1\n0 0 0\n", [(1, 2), (2, 3)]),
        (",1,2\n1,0,1\n2,0,0\n", [("1", "2")]),
        ("source,target\n", []),
    ],
)
def test_odd_names_and_small_matrices_give_their_links(text, edges, write):
    assert list(lw.read_network(write(text)).edges) == edges


@pytest.mark.parametrize(
    ("text", "flag", "options", "first"),
    [
        ("Von,Nach\nBonn,Ulm\n", "--header", {"header": True}, ("Bonn", "Ulm")),
        ("Aue,Hof\nBonn,Ulm\n", "--no-header", {"header": False}, ("Aue", "Hof")),
        ("source,target\ntarget,x\n", "--no-header", {"header": False}, ("source", "target")),
        ("nr,von,nach\n1,5,6\n", "--columns", {"columns": ["von", "nach"]}, ("5", "6")),
        ("0,1,2\n1,1,3\n2,3,4\n3,2,4\n", "--columns 2,3", {"columns": [2, 3]}, ("1", "2")),
        ("7 5\n1 2\n2 3\n3 1\n3 4\n4 1\n", "counts.*--header", {"header": True}, ("1", "2")),
        ("0,1\n2,3\n3,1\n1,2\n", "--header", {"header": True}, ("2", "3")),
        ("a;b;c\nb;d\n", "--format adjlist", {"format": "adjlist"}, ("a", "b")),
        ("a,to,b\nb,to,c\n", "--columns 1,3", {"columns": [1, 3], "header": False}, ("a", "b")),
        (
            "from,to,status\na,b,open\nb,c,closed\n",
            "--only",
            {"only": {"status": ["closed"]}},
            ("b", "c"),
        ),
        ("0,1\n1,0\n", "--format", {"format": "edges"}, ("0", "1")),
        ("0,1\n1,0\n", "--format", {"format": "adjacency"}, (1, 2)),
        ("a,b;c\nd,e;f\n", "--delimiter", {"delimiter": ";", "header": False}, ("a,b", "c")),
        ("a b 0,5\nb c 1,5\n", "--delimiter", {"delimiter": "space"}, ("a", "b")),
        (
            "Łódź,Kraków\n".encode("cp1250") + b"\x8d,Krak\xf3w\n",
            "--encoding",
            {"encoding": "cp1250"},
            ("Łódź", "Kraków"),
        ),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_file_that_could_mean_two_things_names_the_option(text, flag, options, first, write):
    with pytest.raises(lw.InputError, match=flag):
        lw.read_network(write(text))
    assert next(iter(lw.read_network(write(text), **options).edges)) == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "no links"),
        ("1,2\n3\n4,5\n", "line 2: a link needs two nodes"),
        ("1,2\n3,\n", "line 2: a link needs two nodes"),
        ("1;2\n2,3\n3,4\n4,1\n", "line 1: data or a title"),
        ("1,2\n2,3\n3;4\n", "line 3"),
        ("source,target\nWashington, DC,Boston\n", "line 2: 3 cells"),
        ("1 2 3\n2 3\n3 1 2 4\n4 3\n", "line 2: 2 cells"),
        ("New York Boston\nLos Angeles Boston\nSan Jose Boston\n", "line 1"),
        ('1,2\n"2,3\n3,4\n', "line 2: badly quoted"),
        ("a,#1\n#1,b\n", "line 2: is '#1' a comment"),
        ("IEEE 14\n1 2\n2 3\n", "line 1.*--header"),
        ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n".replace("4 5", "4 5", 1), "line 1.*--header"),
        (",a,b\na,0,1\n", "not square"),
        (",a,b\na,0,x\nb,1,0\n", "line 2: 'x' is not a number"),
        ("0,1,0,0\n0,0,1,0\n0,0,0,1\n", "--format"),
        ("a,é\n".encode() + "é,b\n".encode("cp1252"), "line 2.*--encoding"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (b"1,2\n2,3\n3,4\n\x00\x01", "line 4: control character"),
        ("nodedef>name VARCHAR\na\n", "GDF.*source,target"),
        ("1 ash\n2 elm\n#\n1 2\n2 1\n", "line 3.*list nodes"),
        ("Id,Label\n1,ash\n2,elm\n", "table of nodes"),
        ("from,to,direction\na,b,0\nb,c,1\n", "line 2: which way"),
        (b"\x80\x04\x95", "pickle"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_bad_tables_name_the_line_and_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=f"network.csv.*{message}"):
        lw.read_network(write(text))


@pytest.mark.parametrize("row", ["#N/A,Bonn,1", "Bonn,#REF!,1", "#NAME?,#NAME?,1"])
def test_a_spreadsheet_error_is_neither_a_comment_nor_a_node(row, write):
    with pytest.raises(lw.InputError, match=r"line 5.*spreadsheet"):
        lw.read_network(write(CLEAN + row))


def test_tuple_nodes_and_numpy_weights(write):
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, np.float64(2), "weight")
    for writer in (nx.write_edgelist, nx.write_weighted_edgelist):
        graph = lw.read_network(write(by_networkx(writer)(grid)), undirected=True, weight="weight")
        assert nx.utils.edges_equal(nx.relabel_nodes(graph, ast.literal_eval).edges, grid.edges)
