"""Grid and graph files in forms that are allowed, and seldom seen."""

import io
import json

import networkx as nx
import numpy as np
import pytest
from scipy import io as scipy_io

import linkwatch as lw

BUSES = "".join(f"{n} 1 0 0;\n" for n in range(1, 5))
BRANCHES = "1 2 0 0.1 0 0 0 0 0 0 1;\n3 4 0 0.1 0 0 0 0 0 0 1;\n"
CASE = f"mpc.bus = [\n{BUSES}];\nmpc.branch = [\n{BRANCHES}];\n"
RAW = """0, 100.0, 33, 0, 1, 60.0
title

1,'A',138.0,1
2,'B',138.0,1
3,'C',138.0,1
0 / END OF BUS DATA
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
0 / END OF GENERATOR DATA
1,2,'1',0.0,0.1
0 / END OF BRANCH DATA
2,3,0,'1',1,1,1,0,0,2,'T',1
0.0,0.1,100
1.0,0.0
1.0,0.0
0 / END OF TRANSFORMER DATA
Q
"""
PIPES = "[JUNCTION]\nA\nB\nC\nD\n[PIPE]\n8 A B 1 1\n9 B C 1 1\n10 C D 1 1\n11 D A 1 1\n[STATUS]\n"


def links(graph):
    return sorted("".join(map(str, sorted(link))) for link in graph.edges)


def test_matpowers_dc_lines_are_links(write, tmp_path):
    path = write(CASE + "mpc.dcline = [\n2 3 1 10;\n1 4 0 10;\n];\n", "case.m")
    assert links(lw.read_network(path)) == ["12", "23", "34"]
    tables = {"bus": BUSES, "branch": BRANCHES, "dcline": "2 3 1 10;"}
    case = {k: np.loadtxt(io.StringIO(v.replace(";", "")), ndmin=2) for k, v in tables.items()}
    scipy_io.savemat(path := tmp_path / "case.mat", {"mpc": case})
    assert links(lw.read_network(path)) == ["12", "23", "34"]


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(2, 11) = 0;",
        "mpc.branch([1, 2], BR_STATUS) = 0;",
        "mpc.branch(2, :) = [];",
        "mpc.branch(end + 1, :) = mpc.branch(1, :);",
        "mpc.branch(1, k) = 0;",
        "mpc.branch(1, 3:11) = 0;",
        "mpc.bus(4, BUS_TYPE) = NONE;",
    ],
)
def test_matpower_code_that_may_change_the_links_is_refused(statement, write):
    with pytest.raises(lw.InputError, match=r"line 11.* may change which links"):
        lw.read_network(write(CASE + statement, "case.m"))


def test_matpower_code_that_only_scales_is_passed_over(write):
    code = "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 2;\nmpc.bus(1, 2) = 3;\n"
    assert links(lw.read_network(write(CASE + code, "case.m"))) == ["12", "34"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("'T'", "'D'ARCY T'"),
        ("'T'", "'JAMES' T'"),
        ("'B'", "'O'NEIL'S'"),
        ("'", ""),
        ("1,2,", "// a remark\n1,2,"),
        ("33,", "33.0,"),
        (", 33, 0, 1, 60.0", " / PSS/E-33.2"),
        (", 33, 0, 1, 60.0", ""),
    ],
)
def test_raw_files(old, new, write):
    assert links(lw.read_network(write(RAW.replace(old, new, 20), "case.txt"))) == ["12", "23"]
    switched_off = RAW.replace("'T',1", "'T',0").replace(old, new, 20)
    assert links(lw.read_network(write(switched_off, "case.txt"))) == ["12"]


@pytest.mark.parametrize("text", [RAW[:24], "0 100.0\nt\n\n1, 1, 5.0,'Town',138.0, 1\n0\n0\n0\n"])
def test_raw_files_that_cannot_be_read_are_still_known(text, write):
    with pytest.raises(lw.InputError, match="PSS/E"):
        lw.read_network(write(text, "case.txt"))


def test_a_transformer_that_gives_its_loss(write):
    text = RAW.replace("'1',1,1,1", "'1',1,3,1").replace("0.0,0.1,100", "3000000,0.1,50")
    assert lw.read_network(write(text, "case.raw"))[2][3]["reactance"] == pytest.approx(0.16)


@pytest.mark.parametrize(
    ("statuses", "left"),
    [
        ("9 10 Closed", ["AB", "AD"]),
        ("9 CLOSED\n9 100", ["AB", "AD", "CD"]),
        ("8 11 closed\n9 open", ["BC"]),
    ],
)
def test_epanets_statuses(statuses, left, write):
    assert links(lw.read_network(write(f"{PIPES}{statuses}\n[END]\n", "net.txt"))) == left


def test_one_undirected_link_of_graphology(write):
    edges = [{"source": "a", "target": "b"}, {"source": "b", "target": "c", "undirected": True}]
    path = write(json.dumps({"nodes": [{"key": key} for key in "abc"], "edges": edges}), "g.json")
    assert sorted(lw.read_network(path).edges) == [("a", "b"), ("b", "c"), ("c", "b")]


@pytest.mark.parametrize("edges", [[[1, 2], [2, 3]], [[1, 2, {"w": 2}], [2, 3, {"w": 1}]]])
def test_json_whose_links_are_lists(edges, write):
    path = write(json.dumps({"nodes": [1, 2, 3], "edges": edges}), "g.json")
    assert links(lw.read_network(path)) == ["12", "23"]


def test_unsigned_matrix_market(write):
    text = "%%MatrixMarket matrix coordinate unsigned-integer general\n3 3 2\n1 2 1\n2 3 1\n"
    assert links(lw.read_network(write(text, "m.mtx"))) == ["12", "23"]


def test_gexf_with_a_type_of_link(tmp_path):
    nx.write_gexf(nx.Graph([("a", "b", {"type": "cable"})]), path := tmp_path / "g.gexf")
    graph = lw.read_network(path)
    assert not graph.is_directed() and graph["a"]["b"]["type"] == "cable"


def test_the_weight_in_a_dynamic_gexf(write):
    def graph(*weights):
        values = "".join(f'<attvalue for="weight" value="{w}" start="{w}"/>' for w in weights)
        text = f"""<gexf><graph mode="dynamic"><attributes class="edge" mode="dynamic">
            <attribute id="weight" title="Weight" type="double"/></attributes>
            <nodes><node id="a"/><node id="b"/></nodes><edges>
            <edge source="a" target="b"><attvalues>{values}</attvalues></edge></edges></graph></gexf>"""
        return lw.read_network(write(text, "g.gexf"))

    assert graph(2.5)["a"]["b"]["weight"] == 2.5
    with pytest.raises(lw.InputError, match="changes over time"):
        lw.place(graph(1, 2), model="two-way", weight="weight")
