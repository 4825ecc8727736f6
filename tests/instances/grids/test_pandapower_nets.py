"""pandapower's files and networks, against its own topology."""

import json
import sys

import networkx as nx
import pytest

import linkwatch as lw
from helpers.grids import links

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


@pytest.fixture
def net():
    pp = pytest.importorskip("pandapower")

    net = pp.create_empty_network()
    for i, name in enumerate("abcdefg"):
        pp.create_bus(net, 20, name=name, geodata=(i, 2 * i), in_service=name != "g")
    for tail, head, is_live in (
        (0, 1, True),
        (1, 2, True),
        (0, 2, False),
        (1, 3, True),
        (0, 6, True),
    ):
        pp.create_line(net, tail, head, 1, "NAYY 4x50 SE", in_service=is_live)
    pp.create_switch(net, 1, 3, "l", closed=False)
    pp.create_switch(net, 0, 5, "b")
    pp.create_transformer3w(net, 2, 3, 4, "63/25/38 MVA 110/20/10 kV")
    return net


def test_pandapower(net, tmp_path):
    pp = pytest.importorskip("pandapower")

    pp.control.ConstControl(net, "load", "p_mw", [])
    pp.to_excel(net, book := str(tmp_path / "net.xlsx"))
    with pytest.raises(lw.InputError, match=r"from_excel, and save it with to_json"):
        lw.read_network(book)
    pp.to_json(net, path := str(tmp_path / "net.json"))
    pp.to_json(pp.from_excel(book), advised := str(tmp_path / "advised.json"))
    own = nx.relabel_nodes(pp.topology.create_nxgraph(net), net.bus.name.to_dict())
    for graph in map(lw.read_network, (path, advised, net)):
        assert links(graph) == links(own) == links(["ab", "bc", "af", "cd", "ce", "de"])
        assert graph.nodes["c"]["y"] == 4 and "3 links left out" in graph.graph["note"]
    assert lw.place(net, model="two-way").status == "optimal"


@pytest.mark.parametrize("where", ["top", "cell", "path"])
def test_nothing_that_a_pandapower_file_names_is_loaded(net, tmp_path, monkeypatch, where):
    pp = pytest.importorskip("pandapower")

    (tmp_path / "planted.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    content, planted = json.loads(pp.to_json(net)), {"_module": "planted", "_class": "Thing"}
    table = json.loads((bus := content["_object"]["bus"])["_object"])
    table["data"][0][0] = planted
    (tmp_path / "other.json").write_text(json.dumps(table))
    if where == "top":
        content["_object"]["name"] = planted
    else:
        bus["_object"] = json.dumps(table) if where == "cell" else str(tmp_path / "other.json")
    (tmp_path / "net.json").write_text(json.dumps(content))
    with pytest.raises(lw.InputError, match="is refused"):
        lw.read_network(tmp_path / "net.json")
    assert "planted" not in sys.modules


def plain_file(name="a", **tables):
    def frame(columns, *rows):
        content = {"columns": columns, "index": list(range(len(rows))), "data": rows}
        return {"_module": "pandas", "_class": "DataFrame", "_object": json.dumps(content)}

    buses = frame(["name", "in_service"], [name, True], ["b", True], ["c", False])
    columns = ["from_bus", "to_bus", "length_km", "x_ohm_per_km", "in_service"]
    content = {"bus": buses, "line": frame(columns, [0, 1, 2, 0.25, True], [1, 2, 1, 1, True])}
    content |= {key: frame(["bus"], *rows) for key, rows in tables.items()}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content})  # fmt: skip


def test_a_file_is_read_without_pandapower_and_every_record_is_accounted_for(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandapower", None)
    graph = lw.read_network(path := write(plain_file(vsc=[[0], [1]])))
    assert (graph["a"]["b"]["length"], graph["a"]["b"]["reactance"]) == (2, 0.5)
    for words in ("2 vsc records left out", "1 node left out", "1 link left out"):
        assert words in graph.graph["note"]
    assert links(lw.read_network(path, keep_closed=True)) == links(["ab", "bc"])


def test_a_key_that_only_pandas_would_read_as_a_module_loads_nothing(write, monkeypatch):
    monkeypatch.syspath_prepend(write("class X: pass", "marker.py").parent)
    with pytest.raises(lw.InputError, match="is refused"):
        lw.read_network(write(plain_file({"_module\ud800": "marker", "_class": "X"})))
    assert "marker" not in sys.modules


def test_a_file_from_before_version_2_says_so(write):
    with pytest.raises(lw.InputError, match="too old"):
        lw.read_network(
            write(json.dumps({"bus": {"name": {"0": "a"}}, "trafo": {}, "ext_grid": {}}))
        )
