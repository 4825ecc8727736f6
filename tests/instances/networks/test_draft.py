"""Tidying a network."""

import pytest

import linkwatch as lw
from helpers.tables import CLEAN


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


def test_a_name_typed_with_a_combining_accent_finds_its_node(write):
    assert lw.check(lw.read_network(write(CLEAN)), ["Ko\u0308ln"]).sensors == ("Köln",)


def test_names_that_differ_only_in_case_get_a_note(write):
    graph = lw.read_network(write("from,to\nash,elm\nelm,ASH\n"))
    assert len(graph) == 3 and "kept apart: 'ash' and 'ASH'" in graph.graph["note"]


def test_a_markdown_fence_is_no_row(write):
    assert list(lw.read_network(write("```csv\nfrom,to\na,b\n```\n")).edges) == [("a", "b")]
    table = lw.read_signatures(write("```csv\nSensor,Coverage\nA,['f']\nB,['g']\n```\n"))
    assert lw.place(table).nodes == 2
