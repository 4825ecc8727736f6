"""A library's error names keywords, and a command's error names flags."""

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core.wording import worded


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("raise --time-limit, or lower --simultaneous", "raise time_limit, or lower simultaneous"),
        ("need --model one-way or --model two-way", 'need model="one-way" or model="two-way"'),
        ("Say --header, or --no-header if it is", "Say header=True, or header=False if it is"),
        ("say --columns FAILURE,SENSOR", "say columns=[FAILURE, SENSOR]"),
        ('with --skip "Failure rate", or say --use x if it is', 'with skip=["Failure rate"], or say use=["x"] if it is'),
        ("--only status=VALUE keeps", 'only={"status": [VALUE]} keeps'),
        ("--only covered=VALUE,VALUE", 'only={"covered": [VALUE, VALUE]}'),
        ("Choose with --rows field=level", 'Choose with rows={"field": ["level"]}'),
        ("say --columns 2,3; or --columns 1,2.", "say columns=[2, 3]; or columns=[1, 2]."),
        ("say --unseen 0 if", "say unseen=[0] if"),
        ("the link a--b, and the node '--order'", "the link a--b, and the node '--order'"),
    ],
)  # fmt: skip
def test_flags_become_keywords(flags, keywords):
    assert worded(flags) == worded(keywords) == keywords


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"time_limit": -1}, "--time-limit -1"), ({"order": 0}, "--order 0"), ({"simultaneous": 2}, "--simultaneous 2"),
        ({"require": [9]}, "--require 9"), ({"budget": -1}, "--budget -1"), ({"solver": "abacus"}, "--solver abacus"),
        ({"goal": "find"}, "--goal find"), ({"keep": [1], "method": "pairs"}, "--keep 1 --method pairs"),
    ],
)  # fmt: skip
def test_each_caller_is_told_in_its_own_words(keywords, flags, cli):
    assert flags.split()[0] in cli(f"place cycle:3 {flags}").err
    with pytest.raises(lw.InputError) as error:
        lw.place(nx.cycle_graph(3), **keywords)
    assert next(iter(keywords)) in str(error.value) and "--" not in str(error.value)
