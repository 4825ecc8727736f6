"""The public surface."""

import networkx as nx

import linkwatch as lw


def test_every_public_name_loads():
    assert {"place", "verify", "assess", "alternatives"} < set(lw.__all__) <= set(dir(lw))
    assert all(getattr(lw, name).__doc__ for name in lw.__all__)


def test_every_result_has_a_notebook_display_with_its_names_escaped():
    graph = nx.cycle_graph(["<b>x", "y", "z"], nx.DiGraph)
    placement = lw.place(graph, require=["<b>x"])
    run = lw.simulate(graph, until=1, step=0.02, fail=("<b>x", "y"), at=0.3, noise=1e-4)
    results = [
        placement, run, run.trace, lw.check(graph, []), lw.relation_matrix(graph),
        lw.alternatives(graph), lw.diagnose(graph, run.trace),
        lw.assess(graph, placement, noise=1e-3, step=0.02, until=1),
    ]  # fmt: skip
    for result in results:
        assert "&lt;b&gt;x" in result._repr_html_() and "<b>x" not in result._repr_html_()
    assert "<table" in lw.tradeoff(graph)._repr_html_()
