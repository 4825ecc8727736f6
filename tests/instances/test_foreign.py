"""A refusal names the real cause, and what it advises gives the true network."""

import bz2
import gzip
import lzma

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import linkwatch as lw

GRAPH = nx.wheel_graph(6)
TABLE = nx.to_pandas_edgelist(GRAPH).to_csv(index=False)
LEDA = "LEDA.GRAPH\nstring\nint\n-2\n6\n" + "".join(f"|{{{node}}}|\n" for node in GRAPH) + "10\n"
LEDA += "".join(f"{a + 1} {b + 1} 0 |{{1}}|\n" for a, b in GRAPH.edges)


def refusal(path):
    with pytest.raises(lw.InputError) as caught:
        lw.read_network(path)
    return str(caught.value)


def is_true(path, **options):
    return nx.is_isomorphic(lw.read_network(path, **options), GRAPH)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Clear\nNew Circuit.x bus1=a\nNew Line.l bus1=a bus2=b\n", "an OpenDSS script"),
        ("! feeder\nRedirect lines.dss\n", "an OpenDSS script"),
        ("module powerflow;\nobject node {\n name a;\n}\n", "GridLAB-D"),
        ("$$General;ID(a:40);Descr(a:40)\n1;Version\n", "PowerFactory"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_table_of_the_links_is_advised(tmp_path, text, cause):
    (path := tmp_path / "network.txt").write_text(text)
    assert cause in refusal(path) and "headed source,target, with --undirected" in refusal(path)
    path.write_text(TABLE)
    assert is_true(path, undirected=True)


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        ("read_leda", LEDA),
        ("read_graph6", nx.to_graph6_bytes(GRAPH).decode()),
        ("read_sparse6", nx.to_sparse6_bytes(GRAPH).decode()),
        ("read_multiline_adjlist", "\n".join(nx.generate_multiline_adjlist(GRAPH)) + "\n"),
    ],
)
def test_a_reader_of_networkx_is_advised(tmp_path, reader, text):
    (path := tmp_path / "network").write_text(text)
    assert reader in refusal(path)
    nx.write_graphml(getattr(nx, reader)(path), tmp_path / "x.graphml")
    assert is_true(tmp_path / "x.graphml")


@pytest.mark.parametrize("packer", [bz2, lzma])
def test_gzip_is_advised(tmp_path, packer):
    (path := tmp_path / "links").write_bytes(packer.compress(TABLE.encode()))
    assert "use gzip" in refusal(path)
    path.write_bytes(gzip.compress(TABLE.encode()))
    assert is_true(path, undirected=True)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csc_array])
def test_an_admittance_matrix(tmp_path, kind):
    admittances = nx.laplacian_matrix(GRAPH).toarray() * (2 - 9j)
    io.savemat(path := tmp_path / "y.mat", {"Y": kind(admittances), "base": 100})
    for given in (path, kind(admittances), pd.DataFrame(admittances)):
        assert "complex, as an admittance matrix Y is" in refusal(given)
    io.savemat(path, {"Y": kind(abs(admittances) * (1 - np.eye(6)))})
    assert is_true(path, undirected=True)


def test_a_title_does_not_hide_a_pajek_file(tmp_path):
    (path := tmp_path / "x.net").write_text("a small net\n\n*Vertices 3\n*Arcs\n1 2\n2 3\n")
    graph = lw.read_network(path)
    assert graph.number_of_edges() == 2 and "title on line 1" in graph.graph["note"]
