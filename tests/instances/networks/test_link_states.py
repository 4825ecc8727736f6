"""Directions that a file states."""

import pandas as pd
import pytest

import linkwatch as lw
from helpers.writers import MIXED


@pytest.mark.parametrize("name", MIXED)
def test_directions_that_a_file_states(name, write):
    graph = lw.read_network(write(MIXED[name], "unnamed"))
    assert sorted(graph.edges) == [("a", "b"), ("b", "a"), ("b", "c")] and len(graph) == 3


def with_columns(tmp_path, header, *rows):
    lines = [f"from,to,{header}", *(f"n{i},n{i + 1},{row}" for i, row in enumerate(rows))]
    (path := tmp_path / "links.csv").write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(
    "header", ["from_status,to_status", "status1,status2", "connected0,initial_status"]
)
def test_a_state_for_each_end(tmp_path, header):
    path = with_columns(tmp_path, header, "1,1", "0,1", "1,0", "1,1")
    assert list(lw.read_network(path).edges) == [("n0", "n1"), ("n3", "n4")]


@pytest.mark.parametrize(
    ("name", "live", "dead"),
    [
        ("initial_status", "Open", "Closed"),
        ("opened", "True", "False"),
        ("state", "closed", "open"),
        ("breakerPosition", "1", "0"),
        ("op_status", "N", "X"),
        ("Zustand", "on", "off"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_column_that_speaks_of_state_is_asked_about(tmp_path, name, live, dead):
    path = with_columns(tmp_path, name, live, dead, live)
    with pytest.raises(lw.InputError, match=f"--only {name}="):
        lw.read_network(path)
    assert lw.read_network(path, only={name: [live]}).number_of_edges() == 2


def test_other_columns_of_two_values_are_not(tmp_path):
    path = with_columns(tmp_path, "state,buried,colour", "OH,1,red", "IN,0,blue", "OH,1,red")
    assert lw.read_network(path).number_of_edges() == 3


@pytest.mark.parametrize("header", ["bus0,bus1,km", "from_bus,to_bus,km", "from,to,diameter"])
def test_lines_and_pipes_that_are_read_one_way_bring_a_warning(tmp_path, header):
    (path := tmp_path / "lines.csv").write_text(f"{header}\na,b,3\nb,c,4\n")
    graph = lw.read_network(path)
    assert graph.is_directed() and "undirected=True" in graph.graph["note"].split("warning: ")[1]
    assert "warning" not in lw.read_network(path, undirected=True).graph["note"]
    with pytest.warns(UserWarning, match="read as one-way"):
        lw.place(pd.read_csv(path))
