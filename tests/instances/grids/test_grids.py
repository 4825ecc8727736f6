"""Each format of a field, against its library's own topology."""

import json
import sys
import zipfile

import networkx as nx
import pytest

import linkwatch as lw

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


def links(pairs):
    return {frozenset(pair[:2]) for pair in getattr(pairs, "edges", pairs) if pair[0] != pair[1]}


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


def test_pypsa(tmp_path):
    pypsa = pytest.importorskip("pypsa")

    grid = pypsa.Network()
    grid.add("Bus", list("abcde"), x=[0, 1, 2, 3, 4])
    grid.add("Line", ["1", "2"], bus0="a", bus1=["b", "c"], active=[True, False])
    grid.add("Transformer", "t", bus0="b", bus1="c")
    grid.add("Link", "k", bus0="c", bus1="d", bus2="e")
    grid.export_to_csv_folder(tmp_path)
    for graph in map(lw.read_network, (tmp_path, grid)):
        assert links(graph) == links(grid.graph(include_inactive=False)) | links(["ce"])
        assert graph.nodes["d"]["x"] == 3 and "1 link left out" in graph.graph["note"]
    (tmp_path / "lines.csv").write_text("name;bus0;bus1\n1;a;b\n")
    with pytest.raises(lw.InputError, match="have commas"):
        lw.read_network(tmp_path)


def test_epanet(tmp_path):
    wntr = pytest.importorskip("wntr")

    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("a", coordinates=(5, 6))
    for name in "bcde":
        model.add_junction(name)
    model.add_pump("p", "a", "b", "POWER", 50)
    model.add_valve("v", "c", "d")
    for ends, status in (("bc", "OPEN"), ("de", "OPEN"), ("be", "CLOSED")):
        model.add_pipe(ends, *ends, initial_status=status)
    wntr.network.write_inpfile(model, path := str(tmp_path / "water.inp"))
    for graph in map(lw.read_network, (path, model)):
        assert links(graph) == links(model.to_graph()) - links(["be"]) and not graph.is_directed()
        assert graph.nodes["a"]["y"] == 6


RAW = """0, 100.0, 33, 0, 0, 60.0 / made up


{buses}
0 / END OF BUS DATA
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
0 / END OF GENERATOR DATA
7, 8,'1', 0.01, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 1
7, 9,'1', 0.01, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0
0 / END OF BRANCH DATA
8, 9, 10,'1',1,1,1, 0, 0, 2,' ', 1
0, 0.1, 100, 0, 0.1, 100, 0, 0.1, 100, 1, 0
{windings}
0 / END OF TRANSFORMER DATA
Q
""".format(
    buses="\n".join(f"{n},'BUS {n}', 138.0, 1, 1, 1, 1, 1.0, 0.0" for n in range(7, 11)),
    windings="\n".join(["1.0, 0, 0, 0, 0, 0, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0"] * 3),
)
UCTE = """##C 2007.05.01
##N
##ZFR
{nodes}
##L
FAAAAA11 FBBBBB11 1 0 0.0000 10.000 0.000000   5000
FBBBBB11 FCCCCC11 1 8 0.0000 10.000 0.000000   5000
FAAAAA11 FCCCCC11 1 0 0.0000 10.000 0.000000   5000
""".format(
    nodes="\n".join(
        f"F{c * 5}11              0 0        0.00000 0.00000 0.00000 0.00000" for c in "ABC"
    )
)


def test_psse_whatever_the_file_is_called(tmp_path):
    pytest.importorskip("pypowsybl")
    (path := tmp_path / "case.txt").write_text(RAW)
    graph = lw.read_network(path)
    assert links(graph) == links([(7, 8), (8, 9), (8, 10), (9, 10)])
    assert "BUS 7" in lw.read_network(path, names="name")
    path.write_text(RAW.replace("33, 0, 0, 60", "30, 0, 0, 60"))
    with pytest.raises(lw.InputError, match="only versions"):
        lw.read_network(path)


def test_ucte(tmp_path):
    pytest.importorskip("pypowsybl")
    (path := tmp_path / "grid.uct").write_text(UCTE)
    assert links(lw.read_network(path)) == links([("FAAAAA11", f"F{c * 5}11") for c in "BC"])


def test_cgmes_as_an_archive_or_a_folder(tmp_path):
    pypowsybl = pytest.importorskip("pypowsybl")

    grid = pypowsybl.network.create_ieee14()
    grid.update_lines(id="L1-2-1", connected2=False)
    (path := tmp_path / "grid.zip").write_bytes(grid.save_to_binary_buffer("CGMES").getvalue())
    zipfile.ZipFile(path).extractall(tmp_path / "grid")
    own = nx.Graph(grid.get_branches().query("connected2")[["bus1_id", "bus2_id"]].values.tolist())
    for graph in map(lw.read_network, (path, tmp_path / "grid", grid)):
        assert nx.is_isomorphic(graph, own) and graph.number_of_edges() == 19
    profile = next((tmp_path / "grid").iterdir())
    profile.write_text(profile.read_text().replace("<rdf:RDF", "<!DOCTYPE x><rdf:RDF", 1))
    with pytest.raises(lw.InputError, match="declares entities"):
        lw.read_network(tmp_path / "grid")


@pytest.mark.parametrize(
    ("text", "module", "name"),
    [
        (RAW, "pypowsybl", "PSS/E"),
        (UCTE, "pypowsybl", "UCTE"),
        ("[JUNCTIONS]\na 1\n", "wntr", "EPANET"),
        ('{"_module": "pandapower.auxiliary"}', "pandapower", "pandapower"),
    ],
)
def test_without_the_extra(tmp_path, monkeypatch, text, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    (path := tmp_path / "grid").write_text(text)
    with pytest.raises(lw.InputError, match=rf'{name}.*pip install "linkwatch\[grids\]"'):
        lw.read_network(path)
