"""A placement's JSON, its stored form and its summary."""

import json

import networkx as nx
import pytest

import linkwatch as lw
from helpers import STORED


def test_json_reads_back_the_same_and_other_text_is_refused():
    placement = lw.place(
        lw.read_network("ieee14"), "isolate", 3, budget=4, forbid=[1], redundancy=1
    )
    assert lw.Placement.from_json(placement.to_json()) == placement
    for text in ("", "[]", '{"schema": 1}', json.dumps(placement.to_dict() | {"schema": 2})):
        with pytest.raises(lw.InputError):
            lw.Placement.from_json(text)


def test_what_schema_1_stored_still_opens_whole():
    text = (STORED / "placement-1.json").read_text()
    placement = lw.Placement.from_json(text)
    assert json.loads(text).items() <= placement.to_dict().items()
    assert lw.check(lw.read_network("ieee14"), placement).covered == placement.covered
    records = lw.load_study(STORED / "study-1")
    assert [(r["method"], r["cost"]) for r in records] == [("exact", 6), ("greedy", 7)]


def test_the_advice_to_switch_model_comes_only_when_it_would_help():
    assert "Real dynamics" not in lw.place(nx.cycle_graph(5, nx.DiGraph), "isolate").summary()
    assert "Real dynamics" in lw.place(lw.read_network("ieee14"), "isolate").summary()
