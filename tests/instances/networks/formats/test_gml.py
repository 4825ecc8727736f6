"""GML."""

import linkwatch as lw


def test_gml_with_repeated_labels_and_undeclared_parallel_edges(write):
    text = """Creator "graph [ maker"\ngraph [
      node [ id 0 label "None" ] node [ id 1 label "None" ] node [ id 2 label "Köln" ]
      edge [ source 0 target 1 w 1e-3 ] edge [ source 1 target 0 w 2 ] edge [ source 1 target 2 w 1 ] ]"""
    graph = lw.read_network(write(text, "zoo.gml"), weight="w")
    assert list(graph.edges(data="w")) == [(0, 1, 2.001), (1, 2, 1)]
    assert "1 parallel link merged" in graph.graph["note"] and "named by id" in graph.graph["note"]
    assert list(lw.read_network(write(text.replace("None", "Ulm", 1), "zoo.gml"))) == [
        "Ulm",
        "None",
        "Köln",
    ]
