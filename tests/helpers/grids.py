"""What the tests of the grids share."""


def links(pairs):
    """Of a graph or a list, without their directions."""
    return {frozenset(pair[:2]) for pair in getattr(pairs, "edges", pairs) if pair[0] != pair[1]}
