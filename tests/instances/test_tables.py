"""Edge lists, matrices, costs and traces, as people and spreadsheets save them."""

import gzip

import numpy as np
import pytest

import linkwatch as lw
from linkwatch.core.names import NodeIndex
from linkwatch.instances.tables.node_values import read_node_values
from linkwatch.instances.tables.rows import TableOptions
from linkwatch.instances.tables.traces import read_log

CLEAN = "source,target,weight\nKöln,Bonn,0.5\nBonn,Trier,2\nTrier,Köln,1.25\n"
LINKS = [("Köln", "Bonn", 0.5), ("Bonn", "Trier", 2), ("Trier", "Köln", 1.25)]
BODY = CLEAN.partition("\n")[2]
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ö", "o\u0308", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and no header": BODY.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " ,\u00a0"),
    "excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "comments": "# roads\n" + CLEAN.replace("2\n", "2 # the long one\n% more\n"),
    "commented header": "# weight,target,source\n0.5,Bonn,Köln\n2,Trier,Bonn\n1.25,Köln,Trier\n",
    "title": "Roads from north to south, 2024\n\n" + CLEAN,
    "title and no header": "Roads\n" + BODY,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "no header": BODY,
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "other names and order": "id,TO,Weight (km),From_Node\n1,Bonn,0.5,Köln\n2,Trier,2,Bonn\n3,Köln,1.25,Trier\n",
    "numbered names": CLEAN.replace("source,target", "node1,node2"),
    "foreign names": CLEAN.replace("source,target", "von,nach"),
    "pandas index": ",source,target,weight\n0,Köln,Bonn,0.5\n1,Bonn,Trier,2\n2,Trier,Köln,1.25\n",
    "joined files": CLEAN.replace("2\n", "2\n\ufeffsource,target,weight\n"),
    "matrix": ",Köln,Bonn,Trier\nKöln,0,0.5,0\nBonn,0,0,2\nTrier,1.25,0,0\n",
    "matrix with gaps": "x;Trier;Köln;Bonn\nKöln;;;0,5\nBonn;2;;\nTrier;;1,25;\n",
    "matrix with no corner": "Köln,Bonn,Trier\nKöln,0,0.5,0\nBonn,0,0,2\nTrier,1.25,0,0\n",
    "matrix named on top": "Köln,Bonn,Trier\n0,0.5,0\n0,0,2\n1.25,0,0\n",
}


@pytest.mark.parametrize("variant", SAME)
def test_every_way_of_saving_gives_the_same_network(variant, write):
    graph = lw.read_network(write(SAME[variant]), weight="weight")
    assert list(graph.edges(data="weight")) == LINKS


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
def test_names_and_shapes(text, edges, write):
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
        ("nodedef>name VARCHAR\na\n", "GDF.*Gephi"),
        ("1 ash\n2 elm\n#\n1 2\n2 1\n", "line 3.*list nodes"),
        ("Id,Label\n1,ash\n2,elm\n", "table of nodes"),
        ("from,to,direction\na,b,0\nb,c,1\n", "line 2: which way"),
        (b"\x80\x04\x95", "pickle"),
    ],
)
def test_bad_tables_name_the_line_and_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=f"network.csv.*{message}"):
        lw.read_network(write(text))


def test_parallel_links_loops_and_the_note(write):
    path = write("from,to,w\na,b,0.1\na,b,0.2\nb,a,0.3\nc,c,1\n")
    graph = lw.read_network(path, undirected=True, weight="w")
    assert list(graph) == ["a", "b", "c"] and list(graph.edges(data="w")) == [("a", "b", 0.3)]
    assert (
        "3 nodes, 1 undirected link, 2 parallel links merged, 1 self-loop dropped"
        in graph.graph["note"]
    )
    with pytest.raises(lw.InputError, match="merged from parallel"):
        lw.place(lw.read_network(path), weight="w")
    with pytest.raises(lw.InputError, match="different weights"):
        lw.read_network(write("from,to,w\na,b,1\nb,a,2\n"), undirected=True, weight="w")
    with pytest.raises(lw.InputError, match=r"line 3.*positive"):
        lw.read_network(write("from,to,w\na,b,1\nb,a,0\n"), weight="w")


def costs(path, **options):
    return read_node_values(path, "cost", TableOptions(**options), NodeIndex("ab"))[0]


@pytest.mark.parametrize(
    "text",
    [
        "node,cost\na,1.5\nb,0\n",
        "a;1,5\nb;0\n",
        "Prices\nnote,Cost (EUR),NODE\nx,1.5,a\n,0,b\n",
        'a,"1,5"\nb,0\n',
    ],
)
def test_cost_tables(text, write):
    assert costs(write(text)) == {"a": 1.5, "b": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,cost\na,1,5\n", "line 2: 3 cells"),
        ("a,1,5\n", "line 1: 3 cells"),
        ("a,1\na,2\n", "line 2.*twice"),
        ("a,1\nb,-2\n", "line 2.*negative"),
        ("a,1\nb,inf\n", "line 2.*not a number"),
        ("a,1\nb,1e999\n", "line 2.*too large"),
        ("node,cost\na,\n", "line 2.*missing"),
        ("a,1\nc,1\n", "line 2: unknown node 'c'"),
        ('a,"1,234"\n', "--decimal"),
        ("a;1.234\n", "--decimal"),
    ],
)
def test_bad_cost_tables(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        costs(write(text))


def test_the_decimal_mark_can_be_stated(write):
    assert [str(costs(write("a;1.234\n"), decimal=m)["a"]) for m in ".,"] == ["1.234", "1234"]


def trace_in(path):
    log = read_log(path, TableOptions(), NodeIndex("2tab"))
    return log.trace, log.remarks


@pytest.mark.parametrize("missing", ["NA", "#N/A"])
def test_traces(missing, write, tmp_path):
    trace, remarks = trace_in(write(f"Log 7\n2;Time (s);t;note\n1,5;0;;ok\n{missing};0,5;-2e-3;\n"))
    assert trace.nodes == ("2", "t") and trace.times.tolist() == [0, 0.5]
    assert "'note' is not a node" in remarks[-1]
    np.testing.assert_equal(trace.values, [[1.5, np.nan], [np.nan, -0.002]])
    trace.save(tmp_path / "again.csv")
    np.testing.assert_equal(trace_in(tmp_path / "again.csv")[0].values, trace.values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n1,2\n", "needs a header"),
        ("time,a,a\n0,1,2\n", "same name"),
        ("time,a,b\n0,1\n", "line 2: 2 cells"),
        ("time,a\n,1\n", "line 2.*missing"),
        ("time,a\n0,x\n", "line 2.*not a number"),
        ("time,a\n0,1\n#DIV/0!,2\n", "line 3.*not a number"),
        ("time,A\n0,1\n", "line 1: unknown node 'A'"),
    ],
)
def test_bad_traces(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        trace_in(write(text))


@pytest.mark.parametrize("row", ["#N/A,Bonn,1", "Bonn,#REF!,1", "#NAME?,#NAME?,1"])
def test_a_spreadsheet_error_is_neither_a_comment_nor_a_node(row, write):
    with pytest.raises(lw.InputError, match=r"line 5.*spreadsheet"):
        lw.read_network(write(CLEAN + row))


def test_a_name_typed_with_a_combining_accent_finds_its_node(write):
    assert lw.check(lw.read_network(write(CLEAN)), ["Ko\u0308ln"]).sensors == ("Köln",)
