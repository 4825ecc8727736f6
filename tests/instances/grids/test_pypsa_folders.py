"""PyPSA's folders and networks."""

import pytest

import linkwatch as lw
from helpers.grids import links

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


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


def test_names_are_text_and_a_blank_is_the_default(write):
    write("name\n1.1\n1.10\nNA\n#4\n", "buses.csv")
    lines = "name,bus0,bus1,x,active\nl,1.1,NA,0.5,\nm,1.10,NA,,True\nn,NA,#4,,False\n"
    graph = lw.read_network(folder := write(lines, "lines.csv").parent)
    assert links(graph) == links([("1.1", "NA"), ("1.10", "NA")]) and len(graph) == 4
    assert graph["1.1"]["NA"]["reactance"] == 0.5
    assert lw.read_network(folder, keep_closed=True).number_of_edges() == 3
    write(lines + "o,1.1,2,,\n", "lines.csv")
    with pytest.raises(lw.InputError, match="the line o ends at the unlisted bus 2"):
        lw.read_network(folder)
