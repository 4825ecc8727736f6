"""The formats that pypowsybl reads."""

import logging
import re
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import linkwatch as lw
from helpers.grids import links

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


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


@pytest.fixture
def profiles(tmp_path):
    pypowsybl = pytest.importorskip("pypowsybl")
    zipfile.ZipFile(pypowsybl.network.create_ieee14().save_to_binary_buffer("CGMES")).extractall(
        tmp_path
    )
    return {path.stem.rpartition("_")[2]: path for path in tmp_path.iterdir()}


def test_every_branch_of_a_cgmes_set_is_read(profiles, tmp_path):
    graph = lw.read_network(tmp_path)
    assert "left out" not in graph.graph["note"] and "boundary" not in graph.graph["note"]
    assert all("reactance" in data for *_, data in graph.edges(data=True))


def test_an_entity_cannot_hide_in_another_encoding(profiles, tmp_path):
    text = profiles["TP"].read_text().replace("<rdf:RDF", "<!DOCTYPE x><rdf:RDF", 1)
    with zipfile.ZipFile(path := tmp_path / "set.zip", "w") as archive:
        archive.writestr("TP.xml", text.replace("UTF-8", "UTF-16").encode("utf-16"))
        archive.write(profiles["EQ"], "EQ.xml")
    with pytest.raises(lw.InputError, match="declares entities"):
        lw.read_network(path)


def test_a_set_without_its_boundary_says_so(profiles, tmp_path):
    voltages = r"<cim:BaseVoltage rdf:ID[\s\S]*?</cim:BaseVoltage>"
    profiles["EQ"].write_text(re.sub(voltages, "", profiles["EQ"].read_text()))
    with pytest.raises(lw.InputError, match="lacks its boundary"):
        lw.read_network(tmp_path)


def test_threads_leave_logging_and_warnings_as_they_were(write):
    pytest.importorskip("pypowsybl")
    lw.read_network(path := write(UCTE))  # whatever importing does is done
    before = logging.root.manager.disable, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {len(graph) for graph in pool.map(lw.read_network, [path] * 12)} == {3}
    assert (logging.root.manager.disable, warnings.filters) == before


def test_without_the_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    with pytest.raises(lw.InputError, match=r'UCTE.*pip install "linkwatch\[grids\]"'):
        lw.read_network(write(UCTE))
