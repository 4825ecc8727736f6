"""Pieces of GraphML."""

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'


PAIR = '<graph edgedefault="directed"><node id="é"/><node id="b"/><edge source="é" target="b"/></graph>'
