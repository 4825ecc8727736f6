"""The public surface."""

import inspect
import re
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import linkwatch as lw


def test_every_public_name_loads():
    assert {"place", "verify", "assess", "alternatives"} < set(lw.__all__) <= set(dir(lw))


@pytest.mark.parametrize("name", lw.__all__)
def test_a_public_docstring_opens_with_a_sentence(name):
    item = getattr(lw, name)
    members = [m for n, m in vars(item).items() if n[0] != "_"] if inspect.isclass(item) else []
    members = [m for m in members if inspect.isroutine(m) or isinstance(m, property)]
    for documented in (item, *members):
        opening = (inspect.getdoc(documented) or "").split("\n\n")[0]
        assert len(opening.split()) >= 3 and opening.endswith((".", "?", '."', '?"')), documented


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


def test_no_two_classes_share_a_name():
    folders = "api cli compare core dynamics greedy instances milp plots".split()
    files = [path for name in folders for path in Path(__file__).parents[2].glob(f"{name}/**/*.py")]
    names = Counter(
        n
        for path in files
        for n in re.findall(r"^class (\w+)", path.read_text(encoding="utf-8"), re.M)
    )
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []
