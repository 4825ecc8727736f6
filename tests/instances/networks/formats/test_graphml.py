"""GraphML."""

import linkwatch as lw
from helpers.graphml import GRAPHML, PAIR


def test_graphml_defaults_and_declared_encodings(write):
    key = '<key id="k" for="edge" attr.name="w" attr.type="double"><default>2</default></key>'
    for encoding in ("ISO-8859-1", "UTF-16"):
        text = f'<?xml version="1.0" encoding="{encoding}"?>' + GRAPHML.format(key + PAIR)
        graph = lw.read_network(write(text.encode(encoding)), weight="w")
        assert list(graph.edges(data="w")) == [("é", "b", 2)]
